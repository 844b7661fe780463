"""Writes scenes for other programs: maps, GPS units, drones and Nav2."""
