"""GDAL plumbing: grids, sources, alignment, ground areas, the block engine and writers."""
