"""Keeps robots that share a floor out of each other's way.

Wherever two ways come close, one robot goes first, and the other is released only as that one
moves on. Where waiting would be slow or endless, one goes round or steps aside.
"""
