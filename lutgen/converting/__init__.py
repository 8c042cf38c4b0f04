"""From LUT files to other LUT files, with the error that this adds."""
