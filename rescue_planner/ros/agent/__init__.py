"""The node on each robot."""
