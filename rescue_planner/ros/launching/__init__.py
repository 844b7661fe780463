"""Starts nodes, from launch files or as local processes."""
