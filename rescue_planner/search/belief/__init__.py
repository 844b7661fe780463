"""Where the missing person may be, from how people walk and what has been found."""
