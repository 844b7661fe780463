"""Plain, immutable descriptions of missions and plans. Units are metres, seconds and radians."""
