"""Calibrating a display from its readings, and checking the result."""
