"""The jobs of the toolbox group "Scenes and indices", with their pages and their own steps."""
