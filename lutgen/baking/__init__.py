"""From a recipe to verified LUT files."""
