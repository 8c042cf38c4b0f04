"""What a video file says of itself."""

import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

from av.stream import Disposition

from lutgen.colorimetry.primaries import PRIMARIES, Primaries
from lutgen.errors import InputError
from lutgen.media.ffmpeg import Filters, explained, open_input, stream_summaries
from lutgen.media.images import check_size
from lutgen.media.tags import PRIMARY_CODES, TRANSFER_CODES, Tags, named_by
from lutgen.media.video_codecs import NO_RANGE_FLAG
from lutgen.media.video_metadata import Metadata
from lutgen.media.video_times import FrameTimes
from lutgen.media.ycbcr import MATRIX_CODES, MATRIX_WEIGHTS

UNSPECIFIED = 2
"""The code of ITU-T H.273 for primaries, a transfer or a matrix that is not stated."""
RANGE_CODES = {"legal": 1, "full": 2}

_CHROMA_DERIVED = 12
_OTHER_MATRICES = {8: "YCgCo", 10: "constant luminance", 11: "YDzDx", 13: "constant luminance", 14: "ICtCp", 15: "IPT"}
_FIELD_ORDERS = {2: "tff", 3: "bff", 4: "tff", 5: "bff"}


class StaticMetadata(NamedTuple):
    """HDR10's mastering display and light levels, in cd/m². None stands for not stated."""

    black: float | None = None
    peak: float | None = None
    max_cll: float | None = None
    max_fall: float | None = None
    primaries: Primaries | None = None


@dataclass(frozen=True, eq=False)
class Video:
    path: Path
    index: int
    """Of the stream that holds the pictures."""
    codec: str
    stored_size: tuple[int, int]
    """Width and height before any rotation."""
    format: Any
    """PyAV's description of the pixel format."""
    codes: Mapping[str, int]
    """FFmpeg's color_primaries, color_trc, colorspace and color_range."""
    fields: str | None
    """Either "tff" or "bff", if it is interlaced."""
    pixel_aspect: Fraction
    rate: Fraction
    """Nominal: each frame has its own time."""
    first_pts: int | None
    side_data: Mapping[str, bytes]
    """Of the first frame, by PyAV's names."""
    summary: str
    """FFmpeg's description of the stream."""
    other_videos: int
    metadata: Metadata

    @classmethod
    def open(cls, path: Path) -> Self:
        if not path.is_file():
            raise InputError(f"{path}: no such file")
        with open_input(path) as container, explained(path, "be decoded"):
            streams = [stream for stream in container.streams.video if is_moving_picture(stream)]
            if not streams or not streams[0].codec_context or not streams[0].width:
                raise InputError(f"{path}: holds no video that FFmpeg can decode")
            stream, context = streams[0], streams[0].codec_context
            check_size(path, context.width, context.height)
            names = "color_primaries", "color_trc", "colorspace", "color_range"
            stated, order = {name: getattr(context, name) for name in names}, context.field_order
            summary, aspect = stream_summaries(container).get(stream.index, ""), stream.sample_aspect_ratio
            context.thread_type = "SLICE"
            frame = next(container.decode(stream), None)
            if frame is None:
                raise InputError(f"{path}: holds no frame that FFmpeg can decode")
            unstated = dict.fromkeys(names, UNSPECIFIED) | {"color_range": 0}
            codes = {name: getattr(frame, name) if code == unstated[name] else code for name, code in stated.items()}
            fields = _FIELD_ORDERS.get(order)
            if frame.interlaced_frame:  # PyAV does not say which field is first, but a filter can ask
                fields = "bff" if Filters("select=eq(interlace_type,BOTTOMFIRST)")(frame) else "tff"
            side_data = {kind.name: bytes(frame.side_data[kind]) for kind in frame.side_data}
            return cls(
                *(path, stream.index, context.codec.canonical_name, (frame.width, frame.height), frame.format, codes),
                *(fields, aspect or Fraction(1), _rate(stream, bool(fields)), frame.pts, side_data, summary),
                *(len(streams) - 1, Metadata.of(container, stream.index)),
            )

    @cached_property
    def times(self) -> FrameTimes:
        return FrameTimes.read(self.path, self.index, self.rate, self.first_pts, bool(self.fields))

    @property
    def display_matrix(self) -> tuple[int, ...] | None:
        """How a player turns and mirrors it."""
        data = self.side_data.get("DISPLAYMATRIX")
        return struct.unpack("9i", data) if data else None

    @property
    def is_rgb(self) -> bool:
        return bool(self.format.is_rgb or self.format.has_palette)

    @property
    def has_alpha(self) -> bool:
        return not self.format.has_palette and any(component.is_alpha for component in self.format.components)

    @property
    def has_hidden_alpha(self) -> bool:
        """As WebM stores it."""
        return bool(re.search(r"^ +alpha_mode *: 1", self.summary, re.MULTILINE | re.IGNORECASE))

    @property
    def chroma_siting(self) -> str:
        """FFmpeg's word for it. Where none is stated, FFmpeg would centre it, but BT.601, 709 and 2020 say left."""
        stated = re.search(r"[( ](left|center|topleft|top|bottomleft|bottom)\), \d+x", self.summary)
        return stated[1] if stated else "left"

    @property
    def bits(self) -> int:
        deepest = max(component.bits for component in self.format.components)
        return next((bits for bits in (8, 10, 12) if bits >= deepest), 16) if deepest not in (9, 14) else int(deepest)

    @property
    def tags(self) -> Tags:
        primaries = PRIMARIES.get(named_by(PRIMARY_CODES, self.codes["color_primaries"]) or "")
        return Tags(primaries, named_by(TRANSFER_CODES, self.codes["color_trc"]))

    @property
    def range(self) -> str | None:
        """Of its codes, if it says. FFmpeg reports HEVC that describes no colour at all as legal."""
        code = self.codes["color_range"]
        if code == RANGE_CODES["full"] or (not code and self.format.name.startswith(("yuvj", "gray"))):
            return "full"
        is_silent = self.codec in NO_RANGE_FLAG or (self.codec == "hevc" and self.codes["colorspace"] == UNSPECIFIED)
        return "legal" if code == RANGE_CODES["legal"] and not is_silent else None

    @property
    def luma_weights(self) -> tuple[float, float] | None:
        """Of red and blue, if it states a YCbCr matrix."""
        code, primaries = self.codes["colorspace"], self.tags.primaries
        if code == _CHROMA_DERIVED and primaries:
            return primaries.weights[0], primaries.weights[2]
        return next((weights for name, weights in MATRIX_WEIGHTS.items() if MATRIX_CODES[name] == code), None)

    @property
    def dolby_vision_profile(self) -> int | None:
        if record := re.search(r"^ +DOVI configuration record: .*?profile: (\d+)", self.summary, re.MULTILINE):
            return int(record[1])
        # A bare stream has no record. FFmpeg's AVDOVIMetadata starts with the place of the RPU's header,
        # whose fifth byte is vdr_rpu_profile, which is 0 in profile 5 alone.
        data = self.side_data.get("DOVI_METADATA")
        return 5 if data and data[struct.unpack_from("N", data)[0] + 4] == 0 else None

    def check_decodable(self) -> None:
        """Refuse signals that would come out in wrong colours if they were taken for YCbCr."""
        # Profiles 10 and 20 also come in forms that any player can show, which have a compatibility id.
        if (profile := self.dolby_vision_profile) == 5 or (profile in (10, 20) and "ity id: 0" in self.summary):
            raise InputError(
                f"{self.path}: is Dolby Vision profile {profile}, which is not YCbCr and has no HDR10 picture; "
                "use the HDR10 or profile 8 version, or the master"
            )
        code = self.codes["colorspace"]
        is_known = self.is_rgb or self.luma_weights or code in (0, UNSPECIFIED, 3)
        if self.format.name.startswith("xyz") or not is_known:
            coding = self.format.name if is_known else _OTHER_MATRICES.get(code, f"matrix {code}")
            raise InputError(f"{self.path}: lutgen cannot undo its coding ({coding}); convert it to RGB first")

    @property
    def static_metadata(self) -> StaticMetadata:
        """FFmpeg puts the container's values on the frame, if the frame has none."""
        found = StaticMetadata()
        if data := self.side_data.get("MASTERING_DISPLAY_METADATA"):
            *ratios, has_primaries, has_levels = struct.unpack_from("22i", data)
            *xy, black, peak = (top / (bottom or 1) for top, bottom in zip(ratios[::2], ratios[1::2], strict=True))
            if has_primaries and all(xy[1::2]):
                found = found._replace(primaries=Primaries(*zip(xy[::2], xy[1::2], strict=True)))
            if has_levels and peak:
                found = found._replace(black=black, peak=peak)
        if data := self.side_data.get("CONTENT_LIGHT_LEVEL"):
            max_cll, max_fall = (float(level) or None for level in struct.unpack_from("2I", data))
            found = found._replace(max_cll=max_cll, max_fall=max_fall)
        return found


def is_moving_picture(stream: Any) -> bool:
    return stream.type == "video" and not stream.disposition & Disposition.attached_pic


def _rate(stream: Any, is_interlaced: bool) -> Fraction:
    """An interlaced stream may state its field rate."""
    guessed, mean = stream.guessed_rate, stream.average_rate
    if is_interlaced and guessed and mean and abs(guessed / mean - 2) < 0.02:
        return Fraction(guessed / 2)
    return Fraction(guessed or mean or 24)
