"""From an empty form to a mission."""
