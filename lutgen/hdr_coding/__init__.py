"""HDR pictures in ordinary PNG and TIFF files, through a composite curve."""
