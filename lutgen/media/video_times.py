"""When each frame of a video is shown, found without decoding it."""

from array import array
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import av
import numpy as np
from av.stream import Discard
from numpy.typing import NDArray

from lutgen.media.ffmpeg import open_input

CLOCK_JUMP = Fraction(1, 10)
"""A stream whose time goes back by more seconds than this is two recordings joined."""

_INDEXED = ("mov", "matroska", "mxf")  # FFmpeg seeks exactly in these
_LONGEST_REORDERING = 64  # packets
_LEAST_TICKS = 10_000  # a second, in an output, so that a late start or a chapter keeps its place


@dataclass(frozen=True, eq=False)
class FrameTimes:
    count: int
    """The frames that it claims. Damage can make it give fewer."""
    stamps: NDArray[np.int64] | None
    """In rising order, if every frame has its own."""
    tick: Fraction
    """The seconds that timestamps count."""
    rate: Fraction
    container: str
    """FFmpeg's name for the file's format."""

    @classmethod
    def read(cls, path: Path, index: int, rate: Fraction, first: int | None, is_interlaced: bool) -> Self:
        with open_input(path) as container:
            stream: Any = container.streams[index]
            kind, tick = container.format.name.partition(",")[0], stream.time_base
            listed = array("q", (entry.timestamp for entry in stream.index_entries if not entry.is_discard))
            # Reading a whole ProRes master only to count it would take minutes.
            is_listed = kind == "mov" and len(stream.index_entries) == stream.frames  # fragments are not
            if is_listed and stream.codec_context.codec.intra_only and listed[:1].tolist() == [first]:
                return cls(len(listed), np.array(listed), tick, rate, kind)
            found, untimed = _packet_times(container, stream)
            if kind == "hevc" or (kind == "avi" and stream.codec_context.has_b_frames):
                return cls(len(found) + untimed, None, 1 / rate, rate, kind)
            may_code_fields = is_interlaced and stream.codec_context.name == "h264"
        if first is not None:  # a stream that was cut can start with frames that refer to lost ones
            lost = [place for place, stamp in enumerate(found[:_LONGEST_REORDERING]) if stamp < first]
            found = np.delete(found, lost)
        stamps = np.unique(found)
        if may_code_fields and len(stamps) > 1:  # a packet may then hold one field
            steps = np.diff(stamps) * float(tick * rate)
            if untimed or steps.min() < 0.6:
                return cls(len(stamps) - int((steps < 0.6).sum() + 1) // 2, None, tick, rate, kind)
        count = max(len(found) + untimed, len(listed) if kind == "mov" else 0)
        return cls(count, stamps if len(stamps) == count else None, tick, rate, kind)

    @property
    def can_seek(self) -> bool:
        return self.stamps is not None and self.container in _INDEXED

    @property
    def has_clock(self) -> bool:
        """A bare stream has no timestamps, and an AVI only the order of decoding, which may not be that of showing."""
        return self.container not in ("hevc", "avi") or self.stamps is not None

    @cached_property
    def _periods(self) -> NDArray[np.float64]:
        """Each frame's time after the first, in frames of the nominal rate."""
        return np.zeros(1) if self.stamps is None else (self.stamps - self.stamps[0]) * float(self.tick * self.rate)

    @cached_property
    def _is_rounded(self) -> bool:
        """Whether the times are whole frames but for the container's rounding, as at 23.976 in milliseconds."""
        ticks = 1 / (self.rate * self.tick)
        is_near = np.abs(self._periods - np.rint(self._periods)).max() <= 1.001 / ticks
        is_apart = bool(np.all(np.diff(np.rint(self._periods)) > 0))
        return self.stamps is not None and ticks.denominator > 1 and ticks > 4 and bool(is_near) and is_apart

    @property
    def is_uneven(self) -> bool:
        return bool(np.abs(self._periods - np.arange(len(self._periods))).max() > 0.5)

    @property
    def output_tick(self) -> Fraction:
        """One in which every frame's time is whole."""
        return fine_tick(1 / self.rate if self._is_rounded else self.tick)

    def seconds(self, stamp: int) -> Fraction:
        if self.stamps is None or not self._is_rounded:
            return stamp * self.tick
        first = int(self.stamps[0]) * self.tick
        start = round(first / self.output_tick) * self.output_tick
        return start + round((stamp * self.tick - first) * self.rate) / self.rate

    def of(self, number: int) -> Fraction:
        """The seconds at which a frame starts, or the last one ends. Without stamps, they count from 0."""
        if self.stamps is None:
            return number / self.rate
        last = min(number, self.count - 1)
        return self.seconds(int(self.stamps[last])) + (number - last) / self.rate

    def length(self, ticks: int) -> Fraction:
        """In seconds, of a frame that states this duration."""
        if ticks <= 0 or self._is_rounded:
            return max(1, round(ticks * self.tick * self.rate)) / self.rate
        return ticks * self.tick


def fine_tick(step: Fraction) -> Fraction:
    """A short unit of time that divides the step."""
    return Fraction(1, step.denominator * -(-_LEAST_TICKS // step.denominator))


def _packet_times(container: Any, stream: Any) -> tuple[NDArray[np.int64], int]:
    """The timestamps, and how many packets have none."""
    for other in container.streams:
        other.discard = Discard.default if other is stream else Discard.all
    stamps, untimed = array("q"), 0
    with suppress(av.FFmpegError):  # the frames before any damage can still be asked for
        for packet in container.demux(stream):
            if packet.size and not packet.is_discard:
                stamps.extend([] if packet.pts is None else [packet.pts])
                untimed += packet.pts is None
    return np.array(stamps), untimed
