"""What a host or device needs of a LUT: profiles, video ranges, and the choice of format, layout and size."""
