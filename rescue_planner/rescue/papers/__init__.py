"""The published methods of Geng et al. (2014) and Wang et al. (2024)."""
