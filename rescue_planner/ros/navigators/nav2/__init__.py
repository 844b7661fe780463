"""The navigator for robots that run Nav2."""
