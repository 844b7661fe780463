"""Coordinates as people write them, reference systems and projections."""
