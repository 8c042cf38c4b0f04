"""From footage or its HDR metadata to a recipe or a shot list."""
