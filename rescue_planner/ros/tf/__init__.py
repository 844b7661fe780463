"""Transforms between frames, and the robot's pose on the map."""
