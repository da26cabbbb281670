"""The jobs of the toolbox group "Long NDVI series", with their pages and their own steps."""
