"""Positions from tracker apps, and the link to a TAK server."""
