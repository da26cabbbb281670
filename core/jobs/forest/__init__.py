"""The jobs of the toolbox group "Unmixing and forest disturbance", with their pages and their own steps."""
