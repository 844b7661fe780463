"""Our methods for the rescue problem, and the tables that they work on."""
