"""A grade from pictures, or tables of patches, before and after it."""
