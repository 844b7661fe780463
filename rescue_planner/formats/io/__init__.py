"""Bytes on disk: reading, writing, decoding and unpacking, whatever the format."""
