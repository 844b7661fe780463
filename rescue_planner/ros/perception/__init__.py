"""Turns messages about people and clues into events on the map."""
