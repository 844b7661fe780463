# What one station tells all that hear it. Any packet may be lost, repeated or overtaken.
uint8[] data                 # At most 1,200 bytes, so that IP never has to split it.
