"""The declarations of the toolbox group "Classes and accuracy"."""
