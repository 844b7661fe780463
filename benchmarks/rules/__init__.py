"""Drives real missions at random, and checks after each step that what they say is true."""
