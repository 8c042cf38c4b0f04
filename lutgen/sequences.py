"""Numbered pictures: shot.####.exr or shot.%04d.exr, and ranges of frames."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Self, TypeAlias

from lutgen.errors import InputError, shorten
from lutgen.files import PathLike, refuse_overwriting

MAX_FRAMES = 10_000_000

FramesLike: TypeAlias = str | Iterable[int] | None
"""Frame numbers, or their spelling for `parse_frames`. None stands for all."""

# "take #2" and "100%done" are words, not places for a frame number.
_PLACE = re.compile(r"#++(?!\d)|%(?!d[^\W_])0?(\d{0,2})d")
_PLAIN_PLACE = re.compile(r"[._](#+|%\d*d)\.\w+$|###|%0\dd")  # which nobody would type as part of a name
_RANGE = re.compile(r"(-?\d{1,9})(?:-(-?\d{1,9})(?:x([1-9]\d{0,8}))?)?", re.ASCII)


@dataclass(frozen=True)
class Pattern:
    """A file name with a place for the frame number."""

    folder: Path
    prefix: str
    digits: int
    suffix: str

    @classmethod
    def parse(cls, path: PathLike) -> Self | None:
        """None for a plain file name, which includes that of an existing file. Of several places, the widest counts."""
        path = Path(path)
        places = list(_PLACE.finditer(path.name))
        if not places or path.is_file():
            return None
        digits, start, end = max(
            (len(each[0]) if each[1] is None else int(each[1] or 1), *each.span()) for each in places
        )
        return cls(path.parent, path.name[:start], digits, path.name[end:])

    def __str__(self) -> str:
        return str(self.folder / f"{self.prefix}{'#' * self.digits}{self.suffix}")

    def path(self, number: int) -> Path:
        return self.folder / f"{self.prefix}{number:0{self.digits}d}{self.suffix}"

    def numbers(self) -> list[int]:
        """The frames that exist, in order."""
        shape = re.compile(rf"{re.escape(self.prefix)}(-?\d{{1,9}}){re.escape(self.suffix)}", re.ASCII)
        names = [entry.name for entry in self.folder.iterdir()] if self.folder.is_dir() else []
        matches = filter(None, map(shape.fullmatch, names))
        return sorted(int(match[1]) for match in matches if self.path(int(match[1])).name == match[0])


def parse_frames(frames: str | Iterable[int]) -> list[int]:
    """Frame numbers in order, from "7", "1-100", "1-100x2" or several of those with commas between."""
    numbers: set[int] = set() if isinstance(frames, str) else set(frames)
    for piece in frames.split(",") if isinstance(frames, str) else ():
        match = _RANGE.fullmatch("".join(piece.split()))
        span = range(int(match[1]), int(match[2] or match[1]) + 1, int(match[3] or 1)) if match else range(0)
        if not span:
            raise InputError(f"frames {shorten(frames)}: write rising ranges such as 1-100, 1-100x2 or 1,5,20-30")
        if len(numbers) + len(span) > MAX_FRAMES:
            raise InputError(f"frames {shorten(frames)}: more than the limit of {MAX_FRAMES:,} frames")
        numbers.update(span)
    if not numbers:
        raise InputError("the list of frames is empty")
    return sorted(numbers)


def describe_frames(numbers: Iterable[int], most: int = 6) -> str:
    """Rising numbers as "1-3, 7", cut short after `most` runs."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    pieces = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return ", ".join(pieces[:most] + ["..."] * (len(pieces) > most))


def find_frames(path: PathLike, frames: FramesLike = None) -> dict[int, Path]:
    """The files of a sequence by frame number, in order. A lone picture is frame 0."""
    pattern = Pattern.parse(path)
    if pattern is None:
        if not Path(path).is_file():
            problem = "is a folder; name its frames, as in shot.####.exr" if Path(path).is_dir() else "no such file"
            raise InputError(f"{path}: {problem}")
        if frames is not None:
            raise InputError(
                f"{path}: is one picture, so it has no frames to choose; write a sequence as shot.####.exr"
            )
        return {0: Path(path)}
    present = pattern.numbers()
    if not present:
        raise InputError(f"{path}: no frames found; write one # for each digit of the frame number")
    wanted = present if frames is None else parse_frames(frames)
    if missing := sorted(set(wanted) - set(present)):
        raise InputError(f"{path}: has no frame {describe_frames(missing)}; its frames are {describe_frames(present)}")
    return {number: pattern.path(number) for number in wanted}


def is_still(path: PathLike) -> bool:
    return Pattern.parse(path) is None


def output_frames(output: PathLike, inputs: dict[int, Path], from_still: bool) -> dict[int, Path]:
    """Where each frame goes; a still, to the name as typed. No output may be one of the inputs, under any name."""
    pattern = None if from_still and not _PLAIN_PLACE.search(Path(output).name) else Pattern.parse(output)
    if pattern is None and len(inputs) > 1:
        example = Path(output).with_suffix(f".####{Path(output).suffix}") if Path(output).name else "out.####.exr"
        raise InputError(f"{output}: {len(inputs)} frames need a numbered output, such as {example}")
    outputs = {number: pattern.path(number) if pattern else Path(output) for number in inputs}
    refuse_overwriting(inputs.values(), outputs.values())
    return outputs
