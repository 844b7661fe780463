"""The published methods of Shin et al. (2019)."""
