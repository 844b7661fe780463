"""Our methods for the search for a walking person."""
