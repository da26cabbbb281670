"""The declarations of the toolbox group "Scenes and indices"."""
