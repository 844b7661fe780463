"""What a mission shares with those at other radios, and which robots it commands."""
