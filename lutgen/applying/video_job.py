"""Video as the output: how it is coded and tagged, and the frames' way into it."""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from lutgen.applying.frames import count_clipped, transformed
from lutgen.applying.processing import Operations, Tally, WholePicture, run_operations
from lutgen.applying.reading import Reader, checked_range, signal_span, usual_matrix, usual_video_range
from lutgen.applying.totals import Outcome, Totals
from lutgen.applying.transforms import ApplyOptions, ClipTransform
from lutgen.colorimetry.conventions import settle
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.transfers import PQ_PEAK
from lutgen.errors import InputError, argument, shorten
from lutgen.media.clips import Clip, Warn, in_order
from lutgen.media.images import Picture
from lutgen.media.tags import PRIMARY_CODES, TRANSFER_CODES, code_of, curve_name, primaries_name
from lutgen.media.time_code import TimeCode
from lutgen.media.video import UNSPECIFIED, StaticMetadata
from lutgen.media.video_codecs import CODECS, NO_RANGE_FLAG, choose_codec, fraction
from lutgen.media.video_reader import Frame
from lutgen.media.video_writer import ColourCodes, VideoOutput
from lutgen.media.vp9_program import find_program, needs_program
from lutgen.media.ycbcr import MATRIX_CODES, MATRIX_WEIGHTS, Coding, planes_of

_NTSC_RATES = {"23.976": "24000/1001", "23.98": "24000/1001", "29.97": "30000/1001", "59.94": "60000/1001"}
_BAND = 2**16  # pixels that go from the decoder's codes to the encoder's while they are in the processor's cache
_UNCHANGED = 2e-3  # two 10-bit codes


@dataclass(frozen=True)
class VideoJob:
    reader: Reader
    colour: ClipTransform
    output: VideoOutput
    unpremultiply: bool

    @classmethod
    def plan(cls, path: Path, reader: Reader, colour: ClipTransform, options: ApplyOptions, warn: Warn) -> Self:
        output = _plan_output(path, reader.clip, colour.target, options, warn)
        return cls(reader, colour, output, options.unpremultiply)

    @property
    def paths(self) -> dict[int, Path]:
        return {0: self.output.path}

    def run(self, totals: Totals, pool: Executor, warn: Warn) -> None:
        clip = self.reader.clip
        output = replace(self.output, static_metadata=_static_metadata(self.reader, self.colour, pool))
        if output.coding.range == "full" and output.codec in NO_RANGE_FLAG:
            warn(
                f"{output.path} is in full range, which {output.codec} cannot state; set its levels by hand in other "
                f"programs, or add {argument('output_range', 'legal')}"
            )
        if clip.has_alpha and not output.has_alpha:
            warn(f"{output.codec} cannot hold alpha, so it is left out; ProRes in a .mov keeps it")
        if clip.header and clip.header.parts > 1:
            warn(f"only one of the picture's {clip.header.parts} parts is transformed; the rest are left out")
        is_part = clip.video and len(clip.wanted) < len(clip.numbers)
        with (
            output.writing(range(clip.wanted[0], clip.wanted[-1] + 1) if is_part else None, warn) as encoder,
            closing(self.reader.frames(warn)) as frames,
        ):
            tasks = (partial(self._code, n, load, self.colour.operations(n), output, pool) for n, load in frames)
            with closing(in_order(tasks, clip.workers)) as done:
                for outcome, frame, timing in done:
                    encoder.write(frame, *timing or (encoder.count / output.rate, 1 / output.rate))
                    totals.add(outcome)

    def _code(
        self, number: int, load: Callable[[], Picture], operations: Operations, output: VideoOutput, pool: Executor
    ) -> tuple[Outcome, Any, tuple[Fraction, Fraction] | None]:
        """Also gives the frame for the encoder, and its time and duration if it came with them."""
        outcome = Outcome(number, pixels=output.size[0] * output.size[1])
        timing = (load.time, load.duration) if isinstance(load, Frame) else None
        if isinstance(load, Frame) and not any(isinstance(operation, WholePicture) for operation in operations):
            return outcome, _coded_frame(load, operations, output, outcome.tally), timing
        picture = load(upright=False) if isinstance(load, Frame) else load()
        outcome.non_finite = picture.non_finite
        picture = transformed(picture, operations, "video", self.unpremultiply, outcome.tally, pool)
        return outcome, _coded_picture(picture, output, outcome.tally), timing


def _plan_output(path: Path, clip: Clip, target: Space | None, options: ApplyOptions, warn: Warn) -> VideoOutput:
    video, chosen = clip.video, clip.chosen
    if options.resume:
        raise InputError(f"{path}: a video is written whole, so it cannot be resumed; write a sequence first")
    if video and options.fps is not None:
        raise InputError(f"{argument('fps')} is for a sequence of pictures; a video keeps its own rate")
    if video and chosen and len(chosen) != chosen[-1] - chosen[0] + 1:
        raise InputError(f"{path}: a part of a video must be one unbroken range of frames, such as 100-199")
    size, rate = clip.size, video.rate if video else _rate(options.fps, clip)
    is_hdr = bool(target and target.transfer.name in ("pq", "hlg"))
    codec, bits = choose_codec(path, size, options.codec, options.depth, is_hdr)
    if needs_program(codec, bits) and not find_program():
        if is_hdr or options.depth:
            fix = f"install it, use HEVC in an .mp4, or add {argument('depth', 8)}"
            raise InputError(f"{path}: 10-bit VP9 needs the program ffmpeg on PATH; {fix}")
        bits = 8
        warn(f"{path} has 8 bits, since 10-bit VP9 needs the program ffmpeg on PATH")
    levels = settle(checked_range("output_range", options.output_range), None, usual_video_range(target)).value
    matrix = usual_matrix(target)
    primaries = code_of(PRIMARY_CODES, primaries_name(target.primaries) if target else None)
    transfer = code_of(TRANSFER_CODES, curve_name(target.transfer.name) if target else None)
    primaries_code, transfer_code = (code[0] if code else UNSPECIFIED for code in (primaries, transfer))
    codes = ColourCodes(primaries_code, transfer_code, MATRIX_CODES[matrix])
    coding = Coding(MATRIX_WEIGHTS[matrix], bits, levels, signal_span(target))
    has_alpha = clip.has_alpha and CODECS[codec].holds_alpha
    return VideoOutput(
        path,
        codec,
        coding,
        codes,
        has_alpha,
        size,
        rate,
        len(clip.wanted),
        video,
        _pixel_aspect(clip),
        _time_code(clip, rate),
    )


def _rate(fps: str | float | None, clip: Clip) -> Fraction:
    if fps is None:
        stated = clip.header and (clip.header.get("FramesPerSecond") or clip.header.get("dpx:FrameRate"))
        text = f"{stated:.5g}" if isinstance(stated, float) else ""
        text = "/".join(map(str, stated)) if isinstance(stated, tuple) else text
        found = fraction(_NTSC_RATES.get(text, text))
        return found.limit_denominator(1001) if found and 0.001 <= found <= 1000 else Fraction(24)
    rate = fraction(_NTSC_RATES.get(str(fps), fps))
    if rate is None or not 0.001 <= rate <= 1000:
        raise InputError(
            f"{argument('fps')} is {shorten(fps)}, but must be a rate up to 1000, such as 25 or 24000/1001"
        )
    return rate.limit_denominator(1001)


def _pixel_aspect(clip: Clip) -> Fraction:
    stated = clip.header and clip.header.get("PixelAspectRatio")
    if isinstance(stated, float) and 0.1 <= stated <= 10:
        return Fraction(stated).limit_denominator(255)
    return clip.video.pixel_aspect if clip.video else Fraction(1)


def _time_code(clip: Clip, rate: Fraction) -> str | None:
    """Of a sequence's first wanted frame. DPX has zeros where it has none."""
    stated = clip.header and clip.header.get("smpte:TimeCode")
    if not (clip.header and isinstance(stated, tuple) and stated[0] and (code := TimeCode.unpack(stated[0]))):
        return None
    known = next(number for number, path in clip.files.items() if path == clip.header.path)
    return str(code.later(clip.wanted[0] - known, rate))


def _static_metadata(reader: Reader, transform: ClipTransform, pool: Executor) -> StaticMetadata:
    """For PQ. The source's own holds only if its colours stay as they are; light levels are never made up."""
    source, target, video = reader.space, transform.target, reader.clip.video
    if not target or target.transfer.name != "pq":
        return StaticMetadata()

    def run(signals: Any) -> Any:
        picture = np.array([signals], np.float32)
        return run_operations(transform.operations(reader.clip.wanted[0]), picture, Tally(), pool)[0]

    white = source.peak_signal if source else 1.0
    if video and source and source.transfer.name == "pq" and any(stated := video.static_metadata):
        white = source.grey_signal(stated.peak or source.peak)
        brightest = source.grey_signal(max(stated.peak or 0, stated.max_cll or 0) or source.peak)
        colours = np.random.default_rng(0).uniform(source.grey_signal(1.0), brightest, (256, 3))
        colours = np.vstack([colours, [brightest] * 3])
        is_same = np.abs(run(colours) - target.encode(source.decode(colours))).max() < _UNCHANGED
        if is_same and source.primaries == target.primaries and target.peak >= (stated.peak or 0):
            return stated
    peak = target.peak if target.peak < PQ_PEAK else float(f"{target.decode(run([[white] * 3])).max():.3g}")
    return StaticMetadata(target.black, peak, primaries=target.primaries) if 5 <= peak < PQ_PEAK else StaticMetadata()


def _coded_picture(picture: Picture, output: VideoOutput, tally: Tally) -> Any:
    """A transformed picture as a frame for the encoder."""
    height, width = picture.rgb.shape[:2]
    if (width, height) != output.size:
        raise InputError(f"{picture.header.path}: is {width} x {height}, but a video's frames must be of one size")
    count_clipped(picture.rgb, tally)
    planes = planes_of(frame := output.blank_frame())
    output.coding.encode(picture.rgb, planes)
    if output.has_alpha:
        alpha = picture.extra.get(picture.header.alpha or "", np.ones(1))
        planes[3][:] = np.rint(np.nan_to_num(alpha.astype(np.float32)).clip(0, 1) * output.coding.top)
    return output.subsampled(frame)


def _coded_frame(source: Frame, operations: Operations, output: VideoOutput, tally: Tally) -> Any:
    """The same from a video's frame, with no picture in between. The operations must all be per pixel."""
    given, (width, height) = source.planes(), output.size
    planes, lines = planes_of(frame := output.blank_frame()), max(1, _BAND // width)
    for band in (slice(top, top + lines) for top in range(0, height, lines)):
        rows = source.coding.decode([plane[band] for plane in given]).reshape(-1, 4)
        for operation in operations:
            assert not isinstance(operation, WholePicture)
            rows = operation(rows, tally)
        count_clipped(rows, tally)
        output.coding.encode(rows.reshape(-1, width, rows.shape[1]), [plane[band] for plane in planes])
    if output.has_alpha:
        planes[3][:] = np.rint(given[3] * np.float32(output.coding.top / source.coding.top))
    return output.subsampled(frame)
