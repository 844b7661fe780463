"""The node that runs the mission."""
