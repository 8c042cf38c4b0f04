"""Writing video, with the source's audio and true colour tags."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple, Self

from lutgen.colorimetry.space import Space
from lutgen.errors import InputError, argument, unknown
from lutgen.files import replacing
from lutgen.media.ffmpeg import local, output_of, reading, running
from lutgen.media.tags import PRIMARY_CODES, TRANSFER_CODES, code_of, curve_name, primaries_name
from lutgen.media.video import Coding, Video, fraction, usual_matrix
from lutgen.names import find


class Codec(NamedTuple):
    options: tuple[str, ...]
    layout: str
    depths: tuple[int, ...]
    """The first is the default."""
    holds_alpha: bool = False


CODECS = {
    "h264": Codec(("-c:v", "libx264", "-crf", "16"), "yuv420p", (8, 10)),
    "hevc": Codec(("-c:v", "libx265", "-crf", "16"), "yuv420p", (10, 8, 12)),
    "vp9": Codec(("-c:v", "libvpx-vp9", "-crf", "20", "-b:v", "0", "-row-mt", "1"), "yuv420p", (10, 8)),
    "prores": Codec(("-c:v", "prores_ks"), "yuv422p", (10,), holds_alpha=True),
    "ffv1": Codec(("-c:v", "ffv1", "-level", "3"), "yuv444p", (10, 8, 16), holds_alpha=True),
}
_CONTAINERS = {
    ".mov": ("prores", "h264", "hevc"),
    ".mp4": ("h264", "hevc", "vp9"),
    ".m4v": ("h264", "hevc"),
    ".mkv": ("h264", "hevc", "vp9", "prores", "ffv1"),
    ".webm": ("vp9",),
}


@dataclass(frozen=True)
class VideoOutput:
    path: Path
    codec: str
    coding: Coding
    size: tuple[int, int]
    rate: Fraction

    @classmethod
    def plan(
        cls,
        path: Path,
        space: Space | None,
        size: tuple[int, int],
        rate: Fraction,
        codec: str | None,
        depth: int | str | None,
        alpha: bool,
    ) -> Self:
        allowed = _CONTAINERS.get(path.suffix.lower())
        if allowed is None:
            raise unknown("extension for a video output", path.suffix, _CONTAINERS, str(path))
        is_hdr = bool(space and space.transfer.name in ("pq", "hlg"))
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
        bits = int(depth or (10 if is_hdr else depths[0]))
        coding = Coding(usual_matrix(space), bits, False, alpha and CODECS[codec].holds_alpha, space)
        return cls(path, codec, coding, size, rate)

    def _encoder(self, source: Video | None) -> list[str]:
        coding, space = self.coding, self.coding.space
        primaries = code_of(PRIMARY_CODES, primaries_name(space.primaries) if space else None)
        transfer = code_of(TRANSFER_CODES, curve_name(space.transfer.name) if space else None)
        tags = {"color_primaries": primaries[0] if primaries else 2, "color_trc": transfer[0] if transfer else 2}
        stream = source.stream if source else {}
        fields = {"tt": "tff", "tb": "tff", "bb": "bff", "bt": "bff"}.get(stream.get("field_order", ""))
        # Newer FFmpeg takes its tags from the frames, and older from the options.
        stated = ":".join(f"{key}={value}" for key, value in tags.items())
        filters = [
            f"setparams=range=tv:colorspace={coding.matrix}:{stated}:field_mode={fields or 'prog'}",
            f"scale=in_range=tv:out_range=tv:interl={int(bool(fields))}:flags=bicubic+accurate_rnd",
            f"setsar={fraction(stream.get('sample_aspect_ratio')) or 1}:max=65535",
        ]
        layout = "yuva444p" if coding.alpha else CODECS[self.codec].layout
        options = [*CODECS[self.codec].options, "-vf", ",".join(filters)]
        options += ["-pix_fmt", layout + (f"{coding.bits}le" if coding.bits > 8 else "")]
        options += ["-color_range", "tv", "-colorspace", coding.matrix]
        options += [str(word) for key, value in tags.items() for word in (f"-{key}", value)]
        if fields and self.codec in ("h264", "prores"):
            options += ["-flags", "+ildct"]
        if self.codec == "prores":
            options += ["-profile:v", "4444" if coding.alpha else "hq"]
        if self.codec == "hevc":
            options += ["-x265-params", ":".join(["log-level=error", *_mastering_display(space)])]
            options += ["-tag:v", "hvc1"] * (self.path.suffix.lower() != ".mkv")
        return options

    def _audio(self, source: Video, numbers: Sequence[int] | None, to: Path, warn: Callable[[str], None]) -> None:
        """Cut to the frames, in a file of the output's own kind, which proves that it can hold the codec."""
        start = source.start + (float(numbers[0] / source.rate) if numbers else 0.0)
        cut = ["-ss", f"{start:.6f}"] * (start > 0.05 or bool(numbers and numbers[0]))
        cut += ["-t", f"{float(len(numbers) / source.rate):.6f}"] if numbers else []
        common = ["-nostdin", "-y", *reading(source.path), "-map", "0:a", "-map_chapters", "-1", *cut]
        try:
            output_of("ffmpeg", [*common, "-c:a", "copy", local(to)], source.path, "copy its audio")
        except InputError:
            codec = {".webm": "libopus", ".mov": "pcm_s24le"}.get(self.path.suffix.lower(), "aac")
            output_of("ffmpeg", [*common, "-c:a", codec, "-b:a", "256k", local(to)], source.path, "convert its audio")
            warn(f"{self.path} cannot hold the audio as it is, so it was converted to {codec}; an .mkv keeps it")

    @contextmanager
    def writing(
        self, source: Video | None, numbers: Sequence[int] | None, warn: Callable[[str], None]
    ) -> Iterator[Callable[[bytes], None]]:
        """Yield a function that takes each frame from `Coding.encode`. The file appears only if the block succeeds."""
        with replacing(self.path) as scratch:
            inputs = ["-f", "rawvideo", "-pix_fmt", self.coding.pixel_format, "-s", f"{self.size[0]}x{self.size[1]}"]
            inputs += ["-framerate", str(self.rate), "-i", "pipe:0"]
            kept = ["-map", "0:v"]
            if source:
                inputs += reading(source.path)
                kept += ["-map_metadata", "1", "-map_chapters", "-1" if numbers else "1"]
                timecode = source.stream.get("tags", {}).get("timecode", "")
                kept += ["-metadata", "timecode="] if numbers else ["-timecode", timecode] * bool(timecode)
            if source and source.has_audio:
                audio = scratch.with_name(f"audio-{len(scratch.name)}{scratch.suffix}")
                self._audio(source, numbers, audio, warn)
                inputs += reading(audio)
                kept += ["-map", "2:a", "-c:a", "copy"]
            with running("ffmpeg", [*inputs, *kept, *self._encoder(source), local(scratch)], self.path) as encoder:
                pipe = encoder.process.stdin
                assert pipe

                def write(frame: bytes) -> None:
                    try:
                        pipe.write(frame)
                    except OSError:
                        raise InputError(f"{self.path}: FFmpeg cannot write it ({encoder.complaint()})") from None

                yield write
                with suppress(OSError):
                    pipe.close()
                encoder.finish("write it")


def _mastering_display(space: Space | None) -> list[str]:
    """HDR10's static metadata, as x265 spells it."""
    if space is None or space.transfer.name != "pq":
        return []
    p = space.primaries
    points = {"G": p.green, "B": p.blue, "R": p.red, "WP": p.white}
    corners = "".join(f"{name}({round(x * 50000)},{round(y * 50000)})" for name, (x, y) in points.items())
    return [f"master-display={corners}L({round(space.peak * 10000)},{round(space.black * 10000)})"]
