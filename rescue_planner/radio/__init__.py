"""Keeps a mission going beyond radio range: who commands whom, and what is passed on."""
