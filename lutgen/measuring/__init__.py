"""Models of measured things: readings of a display, and the regression that fits them."""
