"""Reading and writing pictures, sequences and video, with their tags."""
