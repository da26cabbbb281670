"""Class maps as people get them: their legends, their fill, their groups, and pictures and polygons."""
