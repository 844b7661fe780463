"""Draws scenes: as pictures, and as a web page."""
