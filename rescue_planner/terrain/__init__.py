"""Where robots fit on a map, and the shortest ways between such places."""
