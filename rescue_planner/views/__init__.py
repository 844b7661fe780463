"""Describes plans and missions as scenes, and in words."""
