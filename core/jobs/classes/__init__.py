"""The jobs of the toolbox group "Classes and accuracy", with their pages and their own steps."""
