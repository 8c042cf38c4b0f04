"""From a pipeline to the closest LUT chain: the search for a layout, and the values of its nodes."""
