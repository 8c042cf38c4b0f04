"""Reading and writing the text that several formats share."""
