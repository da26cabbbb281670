"""The declarations of the toolbox group "Long NDVI series"."""
