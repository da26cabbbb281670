"""The declarations of the toolbox group "Change between two dates"."""
