"""The jobs of the toolbox group "Change between two dates", with their pages and their own steps."""
