"""The published methods of Zheng et al. (2019)."""
