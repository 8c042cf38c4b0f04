"""Turning a picture upright. Its pixels are turned, because many formats and viewers know no orientation tag."""

from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

Window: TypeAlias = tuple[int, int, int, int]
"""x, y, width, height."""

AXIS_PAIRS = (
    ("XResolution", "YResolution"),
    ("Exif:PixelXDimension", "Exif:PixelYDimension"),
    ("Exif:FocalPlaneXResolution", "Exif:FocalPlaneYResolution"),
)
"""Attributes that change places when rows become columns."""


class Turn(NamedTuple):
    """Mirror the stored picture, then swap its axes."""

    mirror_x: bool = False
    mirror_y: bool = False
    swap: bool = False

    def pixels(self, values: NDArray[Any]) -> NDArray[Any]:
        values = values[:: -1 if self.mirror_y else 1, :: -1 if self.mirror_x else 1]
        return values.swapaxes(0, 1) if self.swap else values

    def window(self, window: Window, frame: Window) -> Window:
        """Where a window lies once the frame, which is the display window, has been turned."""
        x, y, width, height = window
        x = 2 * frame[0] + frame[2] - x - width if self.mirror_x else x
        y = 2 * frame[1] + frame[3] - y - height if self.mirror_y else y
        return (y, x, height, width) if self.swap else (x, y, width, height)


TURNS: dict[object, Turn] = {
    2: Turn(mirror_x=True),
    3: Turn(mirror_x=True, mirror_y=True),
    4: Turn(mirror_y=True),
    5: Turn(swap=True),
    6: Turn(mirror_y=True, swap=True),
    7: Turn(mirror_x=True, mirror_y=True, swap=True),
    8: Turn(mirror_x=True, swap=True),
}
"""By the Orientation tag of Exif and TIFF. 1 is upright."""
