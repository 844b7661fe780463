"""Reads Nav2 maps, rasters, and points, lines and polygons."""
