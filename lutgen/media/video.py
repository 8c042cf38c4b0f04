"""Reading video. FFmpeg only decodes and resamples chroma; the matrix and the range are undone here, in float."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.space import Space, legal_span
from lutgen.errors import InputError
from lutgen.media.ffmpeg import output_of, reading, running
from lutgen.media.images import Header, Picture, Pixels, check_size
from lutgen.media.tags import PRIMARY_CODES, TRANSFER_CODES, Tags, named_by, primaries_name

VIDEO_EXTENSIONS = (".mov", ".mp4", ".m4v", ".mkv", ".webm", ".mxf", ".avi", ".ts", ".m2ts", ".mts", ".hevc", ".avif")

_RED_AND_BLUE_WEIGHTS = {
    "bt709": (0.2126, 0.0722),
    "bt2020nc": (0.2627, 0.0593),
    "smpte170m": (0.299, 0.114),
    "bt470bg": (0.299, 0.114),
}


def is_video_path(path: Path) -> bool:
    return path.suffix.lower() in VIDEO_EXTENSIONS


def usual_matrix(space: Space | None) -> str:
    wide = space and (primaries_name(space.primaries) == "rec2020" or space.transfer.name in ("pq", "hlg"))
    return "bt2020nc" if wide else "bt709"


@dataclass(frozen=True)
class Coding:
    """How planes of integer codes stand for R'G'B'."""

    matrix: str
    """FFmpeg's name for it; "gbr" for planes of RGB."""
    bits: int
    full: bool
    alpha: bool
    space: Space | None
    """If its range is legal, R'G'B' is handed over in that range, so that the scaling is not done twice."""
    weights: tuple[float, ...] | None = None
    """For a matrix that is derived from the primaries."""

    @property
    def pixel_format(self) -> str:
        family = ("gbrap", "gbrp") if self.matrix == "gbr" else ("yuva444p", "yuv444p")
        return family[not self.alpha] + (f"{self.bits}le" if self.bits > 8 else "")

    @property
    def range(self) -> str:
        return "pc" if self.full else "tv"

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype("<u2" if self.bits > 8 else "u1")

    @cached_property
    def _to_codes(self) -> tuple[Array, Array]:
        """The matrix and the offset."""
        step, top = 1 << (self.bits - 8), (1 << self.bits) - 1
        floor, luma_span, chroma_span = (0, top, top) if self.full else (16 * step, 219 * step, 224 * step)
        if self.matrix == "gbr":
            rows, offset = np.eye(3)[[1, 2, 0]] * luma_span, np.full(3, float(floor))
        else:
            red, blue = self.weights[::2] if self.weights else _RED_AND_BLUE_WEIGHTS[self.matrix]
            luma = np.array([red, 1 - red - blue, blue])
            chroma = (np.eye(3)[[2, 0]] - luma) / (2 - 2 * np.array([[blue], [red]]))
            rows, offset = np.vstack([luma * luma_span, chroma * chroma_span]), np.array([floor, *[128 * step] * 2])
        low, high = legal_span(self.space.bits) if self.space and self.space.range == "legal" else (0, 1)
        rows = rows / (high - low)
        return rows, offset - rows.sum(axis=1) * low

    def decode(self, data: bytes, height: int, width: int) -> tuple[Pixels, Pixels | None]:
        planes = np.frombuffer(data, self.dtype).reshape(-1, height * width).astype(np.float32)
        rows, offset = self._to_codes
        planes[:3] -= offset[:, None].astype(np.float32)
        rgb = (planes[:3].T @ np.linalg.inv(rows).T.astype(np.float32)).reshape(height, width, 3)
        return rgb, planes[3].reshape(height, width) / np.float32((1 << self.bits) - 1) if self.alpha else None

    def encode(self, rgb: Pixels, alpha: Any) -> bytes:
        rows, offset = self._to_codes
        top = (1 << self.bits) - 1
        planes = rows.astype(np.float32) @ rgb.reshape(-1, 3).T
        planes += offset[:, None].astype(np.float32)
        if self.alpha:
            opacity = np.ones(planes.shape[1]) if alpha is None else alpha.astype(np.float32).ravel()
            planes = np.vstack([planes, opacity * top])
        return bytes(np.rint(np.clip(planes, 0, top, out=planes), out=planes).astype(self.dtype).tobytes())


def fraction(text: object) -> Fraction | None:
    try:
        return Fraction(str(text).replace(":", "/"))
    except (ValueError, ZeroDivisionError):
        return None


def _probe(path: Path, *questions: str) -> Any:
    answer = output_of("ffprobe", ["-of", "json", *questions, *reading(path)], path, "read it")
    return json.loads(answer.decode(errors="replace"))


@dataclass(frozen=True)
class Video:
    path: Path
    stream: Mapping[str, Any]
    container: Mapping[str, Any]
    has_audio: bool

    @classmethod
    def open(cls, path: Path) -> Self:
        if not path.is_file():
            raise InputError(f"{path}: no such file")
        found = _probe(path, "-show_streams", "-show_format")
        streams = found.get("streams", [])
        pictures = [s for s in streams if s.get("width") and not s.get("disposition", {}).get("attached_pic")]
        if not pictures or not pictures[0].get("pix_fmt"):
            raise InputError(f"{path}: holds no video that FFmpeg can decode")
        check_size(path, pictures[0]["width"], pictures[0]["height"])
        return cls(path, pictures[0], found.get("format", {}), any(s.get("codec_type") == "audio" for s in streams))

    @property
    def size(self) -> tuple[int, int]:
        """Width and height, once FFmpeg has turned the picture upright."""
        turns = [entry.get("rotation", 0) for entry in self.stream.get("side_data_list", [])]
        width, height = self.stream["width"], self.stream["height"]
        return (height, width) if any(abs(turn) % 180 == 90 for turn in turns) else (width, height)

    @property
    def _rates(self) -> tuple[Fraction, Fraction]:
        nominal, mean = (fraction(self.stream.get(key)) for key in ("r_frame_rate", "avg_frame_rate"))
        return nominal or mean or Fraction(24), mean or nominal or Fraction(24)

    @property
    def is_uneven(self) -> bool:
        """A variable frame rate. Interlaced streams state their field rate, which is not that."""
        nominal, mean = self._rates
        return all(abs(mean * fields / nominal - 1) > 2e-3 for fields in (1, 2))

    @property
    def rate(self) -> Fraction:
        """Frames are repeated to even out a variable rate, unless its nominal rate is only a time base."""
        nominal, mean = self._rates
        return nominal if nominal < 1.99 * mean else mean.limit_denominator(1001)

    @property
    def start(self) -> float:
        """Seconds from the start of the file to its first picture."""
        stream, file = (fraction(part.get("start_time")) or 0 for part in (self.stream, self.container))
        return max(0.0, float(stream - file))

    @cached_property
    def count(self) -> int:
        """The frames that it claims. An edit list or damage can make it give fewer."""
        if self.is_uneven and (seconds := fraction(self.stream.get("duration") or self.container.get("duration"))):
            return round(seconds * self.rate)
        if stated := fraction(self.stream.get("nb_frames")):
            return int(stated)
        counted = _probe(self.path, "-select_streams", str(self.stream["index"]), "-count_packets", "-show_streams")
        return int(counted["streams"][0].get("nb_read_packets", 0))

    @property
    def tags(self) -> Tags:
        primaries = PRIMARIES.get(named_by(PRIMARY_CODES, self.stream.get("color_primaries")) or "")
        return Tags(primaries, named_by(TRANSFER_CODES, self.stream.get("color_transfer")))

    def side_data(self) -> list[Mapping[str, Any]]:
        """HDR metadata sits on the first frame, on the stream, or on both."""
        first = _probe(
            self.path, "-select_streams", str(self.stream["index"]), "-read_intervals", "%+#8", "-show_frames"
        )
        return [
            entry for part in (*first.get("frames", [])[:1], self.stream) for entry in part.get("side_data_list", [])
        ]

    @property
    def is_rgb(self) -> bool:
        return bool(re.search("rgb|bgr|gbr|pal", self.stream["pix_fmt"]))

    @property
    def has_alpha(self) -> bool:
        return bool(re.search("yuva|gbrap|rgba|bgra|argb|abgr", self.stream["pix_fmt"]))

    @property
    def matrix(self) -> str | None:
        stated = "gbr" if self.is_rgb else self.stream.get("color_space", "unknown")
        return None if stated in ("unknown", "reserved") else str(stated)

    def coding(self, space: Space | None) -> Coding:
        matrix, layout = self.matrix or usual_matrix(space), self.stream["pix_fmt"]
        weights = self.tags.primaries.weights if self.tags.primaries and matrix == "chroma-derived-nc" else None
        if layout.startswith("xyz") or not (self.is_rgb or weights or matrix in _RED_AND_BLUE_WEIGHTS):
            raise InputError(
                f"{self.path}: lutgen cannot undo its coding ({layout}, {matrix}); convert it to RGB first"
            )
        depth = re.search(r"(?:p|gray)(\d+)[lb]e$", layout)
        bits = min(int(depth[1]), 16) if depth else 16 if layout.endswith(("le", "be")) else 8
        full = self.is_rgb or self.stream.get("color_range") == "pc" or layout.startswith(("yuvj", "gray"))
        # RGB codes carry no trustworthy range tag, so they are read as they stand, as a picture's are.
        return Coding(matrix, bits, full, self.has_alpha, None if self.is_rgb else space, weights)

    def read(
        self, numbers: Sequence[int] | None, space: Space | None, warn: Callable[[str], None]
    ) -> Iterator[tuple[int, Callable[[], Picture]]]:
        """Each frame's number, from 0, and a function that gives its picture on any thread."""
        coding, (width, height) = self.coding(space), self.size
        names = tuple("RGBA"[: 3 + coding.alpha])
        window = (0, 0, width, height)
        header = Header(self.path, "video", window, window, names, (0, 1, 2), "A" if coding.alpha else None, "", 1, {})

        def picture_of(data: bytes) -> Callable[[], Picture]:
            def decode() -> Picture:
                rgb, alpha = coding.decode(data, height, width)
                return Picture(header, rgb, {} if alpha is None else {"A": alpha})

            return decode

        filters = [f"fps={self.rate}"] * self.is_uneven
        if numbers:
            filters.append(f"trim=start_frame={numbers[0]}:end_frame={numbers[-1] + 1}")
        filters += [
            f"settb={1 / self.rate},setpts=N",  # or FFmpeg would repeat frames to fill gaps in time
            f"scale={width}:{height}:in_range={coding.range}:out_range={coding.range}"
            ":flags=bicubic+accurate_rnd+full_chroma_int",
        ]
        arguments = [
            *("-nostdin", "-xerror", *reading(self.path), "-map", f"0:{self.stream['index']}"),
            *("-vf", ",".join(filters), "-r", str(self.rate), "-pix_fmt", coding.pixel_format, "-f", "rawvideo", "-"),
        ]
        length = width * height * len(names) * coding.dtype.itemsize
        wanted, first = set(numbers or ()), numbers[0] if numbers else 0
        number = first
        with running("ffmpeg", arguments, self.path) as decoder:
            assert decoder.process.stdout
            while len(data := decoder.process.stdout.read(length)) == length:
                if not numbers or number in wanted:
                    yield number, picture_of(data)
                number += 1
            decoder.finish(f"decode it past frame {number}")
            complaint = decoder.complaint()
            if number <= (numbers[-1] if numbers else self.count - 1 if complaint else 0):
                raise InputError(f"{self.path}: gives only {number} frames ({complaint or 'it ends early'})")
            if complaint:
                warn(f"{self.path} may be damaged: FFmpeg gave {number - first} frames, and said: {complaint}")
