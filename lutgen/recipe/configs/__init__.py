"""OpenColorIO configs as the source of a transform. Importing any module here loads OpenColorIO."""
