"""Running a transform over footage."""
