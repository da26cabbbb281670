"""The science: numpy arrays in, numpy arrays out. Bands run along the first axis and NaN is nodata."""
