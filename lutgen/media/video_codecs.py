"""The containers and codecs that lutgen reads and writes. FFmpeg itself is not loaded for these."""

from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from lutgen.errors import InputError, argument, unknown
from lutgen.names import find

if TYPE_CHECKING:
    from lutgen.media.video import StaticMetadata

VIDEO_EXTENSIONS = (
    *(".mov", ".qt", ".mp4", ".m4v", ".3gp", ".mkv", ".webm", ".mxf", ".avi", ".ts", ".m2t", ".m2ts", ".mts"),
    *(".mpg", ".mpeg", ".vob", ".dv", ".wmv", ".flv", ".y4m", ".hevc", ".avif"),
)
NO_RANGE_FLAG = ("prores", "mpeg1video", "mpeg2video", "dvvideo")
"""Codecs that cannot state a range. FFmpeg calls them all legal."""
_X265_DELAY = 2  # frames; with no more than these, x265 gives packets a time of decoding that it never set


class Codec(NamedTuple):
    encoder: str
    options: dict[str, str]
    layout: str
    depths: tuple[int, ...]
    """The first is the default."""
    holds_alpha: bool = False


class Container(NamedTuple):
    format: str
    codecs: tuple[str, ...]
    """The first is the default."""


CODECS = {
    "h264": Codec("libx264", {"crf": "16"}, "yuv420p", (8, 10)),
    "hevc": Codec("libx265", {"crf": "16"}, "yuv420p", (10, 8, 12)),
    "vp9": Codec("libvpx-vp9", {"crf": "20", "b": "0", "row-mt": "1"}, "yuv420p", (10, 8)),
    "prores": Codec("prores_ks", {"profile": "hq"}, "yuv422p", (10,), holds_alpha=True),
    "ffv1": Codec("ffv1", {"level": "3"}, "yuv444p", (10, 8, 16), holds_alpha=True),
}
CONTAINERS = {
    ".mov": Container("mov", ("prores", "h264", "hevc")),
    ".mp4": Container("mp4", ("h264", "hevc", "vp9")),
    ".m4v": Container("mp4", ("h264", "hevc")),
    ".mkv": Container("matroska", ("h264", "hevc", "vp9", "prores", "ffv1")),
    ".webm": Container("webm", ("vp9",)),
}


def is_video_path(path: Path) -> bool:
    return path.suffix.lower() in VIDEO_EXTENSIONS


def fraction(text: object) -> Fraction | None:
    try:
        return Fraction(str(text).replace(":", "/"))
    except (ValueError, ZeroDivisionError):
        return None


def choose_codec(
    path: Path, size: tuple[int, int], codec: str | None, depth: int | str | None, is_hdr: bool
) -> tuple[str, int]:
    """The codec and its bits. HDR needs ten of them, and few players take that in H.264."""
    if path.suffix.lower() not in CONTAINERS:
        raise unknown("extension for a video output", path.suffix, CONTAINERS, str(path))
    allowed = CONTAINERS[path.suffix.lower()].codecs
    if codec is None:
        codec = "hevc" if is_hdr and allowed[0] == "h264" else allowed[0]
    codec = find("codec", codec, {name: name for name in CODECS}, {"h265": "hevc", "x265": "hevc", "x264": "h264"})
    if codec not in allowed:
        raise InputError(f"{path}: {argument('codec')} must be one of {', '.join(allowed)}, not {codec}")
    depths = CODECS[codec].depths
    if depth is not None and str(depth) not in map(str, depths):
        raise InputError(f"{path}: the depth is {depth}, but {codec} takes {', '.join(map(str, sorted(depths)))}")
    if CODECS[codec].layout == "yuv420p" and (size[0] % 2 or size[1] % 2):
        raise InputError(f"{path}: {codec} needs an even width and height, not {size[0]} x {size[1]}; use ProRes")
    return codec, int(depth or (10 if is_hdr else depths[0]))


def encoder_options(codec: str, has_alpha: bool, hdr: "StaticMetadata", frames: int) -> dict[str, str]:
    options = CODECS[codec].options | {"chroma_sample_location": "left"}
    display = light = ""
    if hdr.peak and (p := hdr.primaries):
        points = {"G": p.green, "B": p.blue, "R": p.red, "WP": p.white}
        corners = "".join(f"{name}({round(x * 50000)},{round(y * 50000)})" for name, (x, y) in points.items())
        display = f"{corners}L({round(hdr.peak * 10000)},{round((hdr.black or 0) * 10000)})"
    if hdr.max_cll:
        light = f"{round(hdr.max_cll)},{round(hdr.max_fall or 0)}"
    if codec == "hevc":
        # Unless it is told not to, x265 states light levels of 0 beside a mastering display.
        stated = [f"master-display={display}"] * bool(display) + [f"max-cll={light}" if light else "cll=0"]
        stated += ["bframes=0"] * (frames <= _X265_DELAY)
        options["x265-params"] = ":".join(["log-level=none", *stated])
    elif codec == "h264" and (
        stated := [f"mastering-display={display}"] * bool(display) + [f"cll={light}"] * bool(light)
    ):
        options["x264-params"] = ":".join(stated)
    elif codec == "prores" and has_alpha:
        options["profile"] = "4444"
    return options
