"""The direct tile reader, a faster way to the same pixels as GDAL's. Only `files` and `sources` use it."""
