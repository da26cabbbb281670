"""The declarations of the toolbox group "Unmixing and forest disturbance"."""
