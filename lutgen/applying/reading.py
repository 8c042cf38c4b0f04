"""Footage as signals in the range that a space expects: which range and matrix its codes are taken to have."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lutgen.colorimetry.catalogue import find_space
from lutgen.colorimetry.conventions import Settled, conventional_range, settle
from lutgen.colorimetry.space import Space, legal_span
from lutgen.errors import InputError, argument, shorten
from lutgen.files import PathLike
from lutgen.media.clips import Clip, Warn
from lutgen.media.images import Picture, read_picture
from lutgen.media.tags import primaries_name
from lutgen.media.video_codecs import NO_RANGE_FLAG
from lutgen.media.ycbcr import MATRIX_WEIGHTS, Coding

if TYPE_CHECKING:
    from lutgen.media.video import Video

_OTHER_RANGE = {"full": "legal", "legal": "full"}
_SD_WIDTHS, _SD_HEIGHTS = (704, 720), (480, 486, 576)  # BT.601's rasters, as on DV and DVD


def checked_range(name: str, value: str | None) -> str | None:
    if value is not None and value not in _OTHER_RANGE:
        raise InputError(f"{argument(name)} is {shorten(value)}, but must be full or legal")
    return value


def usual_matrix(space: Space | None) -> str:
    wide = space and (primaries_name(space.primaries) == "rec2020" or space.transfer.name in ("pq", "hlg"))
    return "bt2020nc" if wide else "bt709"


def usual_video_range(space: Space | None) -> str:
    """A recipe that states legal range means video levels, whatever its curve."""
    return conventional_range(space) if space and space.range != "legal" and not space.transfer.is_linear else "legal"


def signal_span(space: Space | None) -> tuple[float, float]:
    """Black and white, in the signals that a transform takes or gives."""
    return space.span if space else (0.0, 1.0)


@dataclass(frozen=True)
class Reader:
    clip: Clip
    space: Space | None
    """None where a LUT does not say."""
    stated_range: str | None = None
    """Of the file's codes, if the user gave it."""

    def __post_init__(self) -> None:
        checked_range("input_range", self.stated_range)
        if self.clip.video:
            self.clip.video.check_decodable()

    @property
    def _own_range(self) -> str:
        return self.space.range if self.space else "full"

    @property
    def range(self) -> Settled[str]:
        video = self.clip.video
        if video and not video.is_rgb:
            return settle(self.stated_range, video.range, usual_video_range(self.space))
        # RGB goes to the transform as it stands, so a recipe that states legal range has stated the file's.
        option = self.stated_range or ("legal" if self._own_range == "legal" else None)
        return settle(option, self.clip.tags.range, "full")

    @property
    def _usual_matrix(self) -> str:
        named, video = self.clip.space_name, self.clip.video
        usual = usual_matrix(self.space or (find_space(named) if named else None))
        is_sd = video and video.stored_size[0] in _SD_WIDTHS and video.stored_size[1] in _SD_HEIGHTS
        return "smpte170m" if is_sd and usual == "bt709" else usual

    def _coding(self, video: "Video") -> Coding:
        if video.is_rgb and self.range.value == self._own_range:
            return Coding(None, video.bits, "full")
        weights = None if video.is_rgb else video.luma_weights or MATRIX_WEIGHTS[self._usual_matrix]
        return Coding(weights, video.bits, self.range.value, signal_span(self.space))

    def warnings(self) -> list[str]:
        """What had to be guessed."""
        video, name, settled = self.clip.video, self.clip.name, self.range
        if not video or video.is_rgb:
            return []
        found, usual = [], usual_video_range(self.space)
        fix = argument("input_range", _OTHER_RANGE[settled.value])
        if video.luma_weights is None and len(video.format.components) > 2:
            found.append(f"{name} does not state its YCbCr matrix, so it is read as {self._usual_matrix}")
        if usual == "full" or video.codec not in NO_RANGE_FLAG:  # video levels are these codecs' own rule
            found += settled.guesses(name, "range", fix)
        if self.space and (settled.origin, settled.value, usual) == ("tags", "legal", "full"):
            found.append(
                f"{name} is tagged as legal range and is read so, but cameras record {self.space.transfer.name} "
                f"in full range; if it is a camera's own file, add {fix}"
            )
        return found

    def frames(self, warn: Warn, keep_half: bool = False) -> Generator[tuple[int, Callable[[], Picture]], None, None]:
        """Each wanted frame's number, and a function that gives its picture on any thread."""
        clip = self.clip
        if clip.video:
            from lutgen.media.video_reader import read_frames

            yield from read_frames(clip.video, self._coding(clip.video), clip.chosen, warn)
        else:
            yield from ((number, partial(self._picture, number, keep_half)) for number in clip.wanted)

    def _picture(self, number: int, keep_half: bool) -> Picture:
        given = self.range.value
        rescales = given != self._own_range
        picture = read_picture(self.clip.files[number], self.clip.layer, keep_half=keep_half and not rescales)
        if not rescales:
            return picture
        bits = int(picture.header.depth) if picture.header.depth.isdigit() else self.space.bits if self.space else 10
        ends = legal_span(bits) if given == "legal" else (0.0, 1.0)
        black, white = signal_span(self.space)
        gain = (white - black) / (ends[1] - ends[0])
        return replace(picture, rgb=(picture.rgb - np.float32(ends[0])) * np.float32(gain) + np.float32(black))


def read_frame(
    footage: PathLike,
    number: int | None = None,
    space: Space | None = None,
    input_range: str | None = None,
    layer: str | None = None,
) -> tuple[Picture, list[str]]:
    """One frame of a video or a sequence, by default the first, upright and as signals of `space`; and any warnings."""
    clip = Clip.open(footage, None if number is None else str(number), layer)
    reader = Reader(replace(clip, chosen=clip.wanted[:1]), space, input_range)
    warnings = reader.warnings()
    [(_, load)] = reader.frames(warnings.append)
    return load(), warnings
