"""Our methods for the building search."""
