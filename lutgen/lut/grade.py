"""An ASC CDL grade, as a file of grades gives it."""

import re
from dataclasses import dataclass, field

from lutgen.lut.chain import Chain
from lutgen.lut.formulas import cdl_nodes
from lutgen.lut.nodes import ONES, ZEROS, Triple

_MEDIA_EXTENSION = re.compile(
    r"\.(mov|mp4|m4v|mxf|mkv|avi|m2?ts|r3d|braw|ari|arx|crm|nev|cine|dng|exr|dpx|tiff?|png|jpe?g)$", re.IGNORECASE
)


@dataclass(frozen=True)
class Grade:
    name: str = ""
    """The correction's id, or the clip's name."""
    slope: Triple = ONES
    offset: Triple = ZEROS
    power: Triple = ONES
    saturation: float = 1.0
    aliases: tuple[str, ...] = field(default=(), compare=False)
    """The clip's reel and source file."""

    @property
    def chain(self) -> Chain:
        """As in OpenColorIO 2, without the standard's clamps to 0..1, which would ruin linear pictures."""
        return Chain(tuple(cdl_nodes(self.slope, self.offset, self.power, self.saturation, clamps=False)))

    def numbers(self) -> dict[str, object]:
        """The keys of a `cdl` stage."""
        triples = {"slope": list(self.slope), "offset": list(self.offset), "power": list(self.power)}
        return {**triples, "saturation": self.saturation}


def clip_name(grade: Grade, number: int) -> str:
    """Its name without a media file's extension or, if it has none, its number in its list."""
    return _MEDIA_EXTENSION.sub("", grade.name) or f"{number:04}"
