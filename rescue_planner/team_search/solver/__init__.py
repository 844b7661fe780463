"""Our methods for the team search, and the tables that they work on."""
