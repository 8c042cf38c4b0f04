"""Decoding video. FFmpeg only decodes and resamples chroma; the matrix and the range are undone in float."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import av
import numpy as np
from av.stream import Discard

from lutgen.errors import InputError
from lutgen.media.ffmpeg import BICUBIC, ErrorLog, Filters, explained, open_input
from lutgen.media.images import Header, Picture, Typed
from lutgen.media.orientation import Turn
from lutgen.media.time_code import TimeCode
from lutgen.media.video import UNSPECIFIED, Video
from lutgen.media.video_times import CLOCK_JUMP
from lutgen.media.ycbcr import Coding, Planes, planar_format, planes_of


@dataclass(frozen=True, eq=False)
class Frame:
    """A decoded frame. Calling it, on any thread, gives its picture."""

    video: Video
    number: int
    coding: Coding
    time: Fraction
    duration: Fraction
    """Both in seconds."""
    _decoded: av.VideoFrame
    _resample: Filters

    def planes(self) -> Planes:
        """As stored, with chroma at full size, and then any alpha."""
        with explained(self.video.path, "be decoded"):
            return planes_of(self._resample(self._decoded))

    def __call__(self, upright: bool = True) -> Picture:
        video, planes, turn = self.video, self.planes(), turn_of(self.video) if upright else Turn()
        rgb = np.ascontiguousarray(turn.pixels(self.coding.decode(planes)[..., :3]))
        extra = {"A": turn.pixels(planes[3] / np.float32(self.coding.top))} if video.has_alpha else {}
        window, aspect = (0, 0, rgb.shape[1], rgb.shape[0]), video.pixel_aspect ** (-1 if turn.swap else 1)
        attributes = {"FramesPerSecond": Typed("rational", video.rate.as_integer_ratio())}
        if aspect != 1:
            attributes["PixelAspectRatio"] = Typed("float", float(aspect))
        if code := TimeCode.parse(video.metadata.time_code):
            code = code.later(round((video.times.of(self.number) - video.times.of(0)) * video.rate), video.rate)
            attributes |= {"smpte:TimeCode": Typed("timecode", (code.bits, 0))} if code.frame < 30 else {}
        names, alpha = ("R", "G", "B", *extra), "A" if extra else None
        return Picture(
            Header(video.path, "video", window, window, names, (0, 1, 2), alpha, "", 1, attributes), rgb, extra
        )


def turn_of(video: Video) -> Turn:
    """The quarter turn or mirroring nearest to its display matrix, which takes (x, y) to (ax + cy, bx + dy)."""
    a, b, _, c, d, *_ = video.display_matrix or (1, 0, 0, 0, 1)
    return Turn(b < 0, c < 0, swap=True) if abs(b) > abs(a) else Turn(a < 0, d < 0)


def _resampler(video: Video, coding: Coding) -> Filters:
    """The scaler is told nothing of colour, so it changes no code but by interpolation."""
    family = ("gbrp", "gbrap") if video.is_rgb else ("yuv444p", "yuva444p")
    siting = f"interl={int(bool(video.fields))}:in_chroma_loc={video.chroma_siting}"
    width, height = video.stored_size
    return Filters(
        "setparams=range=pc:color_primaries=unknown:color_trc=unknown",
        f"scale={width}:{height}:in_range=pc:out_range=pc:{siting}:{BICUBIC}",
        f"format={planar_format(family[video.has_alpha], coding.bits)}",
    )


def _decoded(video: Video, start: int) -> Generator[tuple[int, av.VideoFrame], None, None]:
    """Numbered frames, from `start` or from before it."""
    times, number = video.times, 0
    with open_input(video.path) as container:
        stream: Any = container.streams[video.index]
        for other in container.streams:
            other.discard = Discard.default if other is stream else Discard.all
        stream.codec_context.thread_type = "AUTO"
        frames = container.decode(stream)
        if start and times.can_seek and times.stamps is not None:
            container.seek(int(times.stamps[start]), stream=stream)
            frame = next(frames, None)
            number = int(np.searchsorted(times.stamps, frame.pts)) if frame and frame.pts is not None else times.count
            if frame is None or number > start:  # the frame needs one from before the key frame
                yield from _decoded(video, max(0, min(start - 1, 2 * start - number - 1)))
                return
            yield number, frame
            number += 1
        yield from enumerate(frames, number)


def read_frames(
    video: Video, coding: Coding, numbers: Sequence[int] | None, warn: Callable[[str], None]
) -> Iterator[tuple[int, Frame]]:
    """Each frame, or each of `numbers`, which rise and count from 0."""
    path, times, resample = video.path, video.times, _resampler(video, coding)
    wanted, first, last = set(numbers or ()), numbers[0] if numbers else 0, numbers[-1] if numbers else None
    log, count, shift = ErrorLog(), 0, Fraction(0)
    time = end = Fraction(0)
    tags = None
    with closing(_decoded(video, first)) as frames:
        while last is None or count <= last:
            with explained(path, f"be decoded past frame {count}"):
                number, frame = next(frames, (count, None))
            if frame is None:
                break
            stamp = frame.pts if times.has_clock else None
            now = end if stamp is None else times.seconds(stamp) + shift
            if count and time - CLOCK_JUMP <= now <= time:
                now = time + max(times.output_tick, Fraction(1, 1000))  # Matroska counts milliseconds
            elif count and now < time:
                warn(f"{path}: its clock jumps back at frame {number}, so the frames from there follow straight on")
                shift, now = shift + end - now, end
            duration = 1 / video.rate if stamp is None else times.length(frame.duration)
            time, end, count = now, now + duration, number + 1
            if number < first:
                log = ErrorLog()  # after a seek, a decoder misses frames that it does not need
            elif frame.is_corrupt:
                raise InputError(f"{path}: frame {number} is damaged")
            elif not numbers or number in wanted:
                if (stated := (frame.colorspace, frame.color_range, frame.color_trc)) != (tags := tags or stated):
                    warn(f"{path}: its colour tags change part of the way through, but all is read by the first ones")
                if not video.is_rgb:
                    frame.colorspace = UNSPECIFIED  # the scaler refuses some matrices, though it has no use for them
                yield number, Frame(video, number, coding, time, duration, frame, resample)
    complaint = log.latest()
    if count <= (times.count - 1 if last is None else last):
        if complaint or last is not None or times.can_seek:
            raise InputError(f"{path}: gives only {count} of its {times.count} frames ({complaint or 'it ends early'})")
        warn(f"{path} holds {times.count} frames, but only {count} of them have a picture")
    elif complaint:
        warn(f"{path} may be damaged: FFmpeg gave {count - first} frames, and said: {complaint}")
