"""Running a recipe, a LUT or a shot list over a picture, a sequence or a video."""

import hashlib
import os
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from lutgen.applying.frames import PictureOutput, count_clipped, is_finished, transformed
from lutgen.applying.mismatches import clip_warnings
from lutgen.applying.processing import InputConversion, Operations, Tally
from lutgen.applying.transforms import ApplyOptions, ClipTransform, TransformLike, open_for_clip
from lutgen.colorimetry.space import Space
from lutgen.errors import InputError, argument, shorten
from lutgen.files import PathLike, check_writable, refuse_overwriting
from lutgen.media.clips import Clip, Warn, cores, in_order
from lutgen.media.image_writer import choose_depth, file_kind
from lutgen.media.images import Picture
from lutgen.media.video import fraction, is_video_path
from lutgen.media.video_writer import VideoOutput
from lutgen.progress import Progress, silent
from lutgen.sequences import FramesLike, Pattern, describe_frames, is_still, output_frames
from lutgen.version import __version__

_NTSC_RATES = {"23.976": "24000/1001", "23.98": "24000/1001", "29.97": "30000/1001", "59.94": "60000/1001"}


@dataclass(frozen=True)
class Applied:
    output: str
    written: int
    skipped: int
    """Frames that `resume` found finished."""
    non_finite: int
    """Input pixels with a NaN or an infinity."""
    through: tuple[str, ...]
    """Any of "maths", "baked" and "lut"."""
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"through": list(self.through), "warnings": list(self.warnings)}

    def summary(self) -> str:
        done = f"{self.output}: {self.written} frame{'s' * (self.written != 1)} written"
        baked = f"a baked LUT ({argument('exact', True)} runs the maths)"
        ways = " and ".join({"maths": "the exact maths", "baked": baked, "lut": "the LUT"}[way] for way in self.through)
        return done + f", through {ways}" * bool(ways) + f"; {self.skipped} already done" * bool(self.skipped)


@dataclass
class _Outcome:
    number: int
    tally: Tally = field(default_factory=Tally)
    pixels: int = 0
    non_finite: int = 0
    losses: list[str] = field(default_factory=list)
    encoded: bytes = b""
    damage: InputError | None = None


@dataclass
class _Job:
    clip: Clip
    colour: ClipTransform
    sink: VideoOutput | PictureOutput
    paths: dict[int, Path]
    options: ApplyOptions
    skipped: int = 0

    def job_id(self, number: int) -> str:
        """What a frame's header carries, so that a resumed job can tell its own work from another's."""
        conversion, depth = self.options.conversion, self.options.depth
        source = self.clip.files[0 if self.clip.video else number].name
        facts = (
            self.colour.identity(number),
            conversion.space and conversion.space.describe(),
            float(conversion.exposure),
            *filter(None, [self.clip.layer]),
        )
        digest = hashlib.sha256(repr((*facts, source, str(depth), self.options.unpremultiply)).encode()).hexdigest()
        return f"lutgen {__version__} job {digest[:16]}"

    def tasks(
        self, frames: Iterator[tuple[int, Callable[[], Picture]]], pool: Executor, progress: Progress
    ) -> Iterator[Callable[[], _Outcome]]:
        for number, load in frames:
            source = self.clip.files[0 if self.clip.video else number]
            if self.options.resume and is_finished(self.path(number), source, self.job_id(number), self.clip.layer):
                self.skipped += 1
            else:
                yield partial(self._run, number, load, self.colour.operations(number, progress), pool)

    def path(self, number: int) -> Path:
        if number not in self.paths:
            raise InputError(f"{self.clip.name}: has more frames than it states; choose them with {argument('frames')}")
        return self.paths[number]

    def _run(self, number: int, load: Callable[[], Picture], operations: Operations, pool: Executor) -> _Outcome:
        outcome, sink = _Outcome(number), self.sink
        try:
            picture = load()
        except InputError as error:
            if isinstance(sink, VideoOutput):
                raise
            return _Outcome(number, damage=error)
        format = "video" if isinstance(sink, VideoOutput) else file_kind(self.path(number)).name
        picture = transformed(picture, operations, format, self.options.unpremultiply, outcome.tally, pool)
        height, width = picture.rgb.shape[:2]
        outcome.pixels, outcome.non_finite = height * width, picture.non_finite
        if isinstance(sink, PictureOutput):
            outcome.losses = sink.write(self.path(number), picture, self.job_id(number), outcome.tally)
        elif (width, height) != sink.size:
            raise InputError(f"{picture.header.path}: is {width} x {height}, but a video's frames must be of one size")
        else:
            count_clipped(picture.rgb, outcome.tally)
            outcome.encoded = sink.coding.encode(picture.rgb, picture.extra.get(picture.header.alpha or ""))
        return outcome


def apply(
    transform: TransformLike,
    footage: PathLike,
    output: PathLike,
    *,
    settings: Mapping[str, object] | None = None,
    input_space: str | Space | None = None,
    exposure: float = 0.0,
    frames: FramesLike = None,
    layer: str | None = None,
    exact: bool = False,
    local: bool = False,
    unpremultiply: bool = False,
    resume: bool = False,
    shot_offset: int | None = None,
    depth: int | str | None = None,
    codec: str | None = None,
    fps: str | float | None = None,
    progress: Progress = silent,
    on_warning: Warn = lambda warning: None,
) -> Applied:
    """Run a recipe, a LUT file or a shot list over a picture, a sequence (shot.####.exr) or a video.

    Each frame is written whole or not at all. A damaged frame of a sequence is passed over, and raises `InputError`
    once the others are done. `settings` are keyed as for `--set`. `on_warning` hears each warning as it arises.
    """
    warnings: dict[str, None] = {}

    def warn(warning: str) -> None:
        if warning not in warnings:
            warnings[warning] = None
            on_warning(warning)

    conversion, clip = InputConversion.of(input_space, exposure), Clip.open(footage, frames, layer)
    options = ApplyOptions(
        settings or {}, conversion, exact, local, unpremultiply, resume, shot_offset, depth, codec, fps
    )
    colour = open_for_clip(transform, clip, options)
    sink, paths = _plan_output(Path(output), clip, colour, options)
    named = [Path(transform)] if isinstance(transform, str | os.PathLike) else []
    refuse_overwriting([*clip.files.values(), *colour.files, *named], paths.values())
    check_writable(next(iter(paths.values())))
    space, is_named = conversion.space or colour.source, conversion.space is not None or "source" in options.settings
    for warning in (*clip_warnings(clip, space, is_named), *colour.warnings):
        warn(warning)
    if isinstance(sink, VideoOutput) and clip.has_alpha and not sink.coding.alpha:
        warn(f"{sink.codec} cannot hold alpha, so it is left out; ProRes in a .mov keeps it")

    keep_half = Path(output).suffix.lower() == ".exr" and depth in (None, "half") and not unpremultiply
    job = _Job(clip, colour, sink, paths, options)
    tally, written, pixels, non_finite = Tally(), 0, 0, 0
    damaged: dict[int, InputError] = {}
    with ExitStack() as stack:
        write = (
            stack.enter_context(sink.writing(clip.video, clip.chosen, warn)) if isinstance(sink, VideoOutput) else None
        )
        pool = stack.enter_context(ThreadPoolExecutor(cores()))
        pictures = stack.enter_context(closing(clip.read(space, warn, keep_half)))
        for outcome in stack.enter_context(closing(in_order(job.tasks(pictures, pool, progress), clip.workers))):
            if outcome.damage:
                damaged[outcome.number] = outcome.damage
                continue
            if write:
                write(outcome.encoded)
            for loss in outcome.losses:
                warn(loss)
            tally.update(outcome.tally)
            written, pixels, non_finite = written + 1, pixels + outcome.pixels, non_finite + outcome.non_finite
            done = written + job.skipped + len(damaged)
            progress(f"frame {done} of {max(done, len(clip.wanted))}", done / max(done, len(clip.wanted)))
    for words, count in tally.items():
        warn(f"{count:,} of {pixels:,} pixels {words}")
    if damaged:
        first = next(iter(damaged.values()))
        if len(clip.wanted) == 1:
            raise first
        missing = f"frame{'s' * (len(damaged) > 1)} {describe_frames(damaged)}"
        fix = f"mend and add {argument('resume', True)}"
        raise InputError(f"{first}\n{written + job.skipped} frames are done, but not {missing}; {fix}")
    return Applied(str(output), written, job.skipped, non_finite, tuple(sorted(colour.through)), tuple(warnings))


def _plan_output(
    output: Path, clip: Clip, colour: ClipTransform, options: ApplyOptions
) -> tuple[VideoOutput | PictureOutput, dict[int, Path]]:
    depth, codec, fps = options.depth, options.codec, options.fps
    if colour.outputs > 3 and (is_video_path(output) or file_kind(output).most_channels <= 4):
        raise InputError(f"{output}: the recipe gives {colour.outputs} drives, which only an .exr or a .tif can hold")
    if not is_video_path(output):
        if codec is not None or fps is not None:
            raise InputError(f"{output}: {argument('codec')} and {argument('fps')} apply only to a video output")
        choose_depth(output, depth)
        # A variable rate is evened out, which can add a few frames to those that the video states.
        spare = clip.video and not clip.chosen and Pattern.parse(output)
        numbers = range(len(clip.numbers) + 100) if spare else clip.wanted
        paths = output_frames(output, dict.fromkeys(numbers, Path(clip.name)), not clip.video and is_still(clip.name))
        return PictureOutput(colour.target, depth), paths
    if options.resume:
        raise InputError(f"{output}: a video is written whole, so it cannot be resumed; write a sequence first")
    if clip.video and fps is not None:
        raise InputError(f"{argument('fps')} is for a sequence of pictures; a video keeps its own rate")
    if clip.video and clip.chosen and len(clip.chosen) != clip.chosen[-1] - clip.chosen[0] + 1:
        raise InputError(f"{output}: a part of a video must be one unbroken range of frames, such as 100-199")
    rate = clip.video.rate if clip.video else _rate(fps, clip)
    return VideoOutput.plan(output, colour.target, clip.size, rate, codec, depth, clip.has_alpha), {0: output}


def _rate(fps: str | float | None, clip: Clip) -> Fraction:
    if fps is None:
        stated = clip.header and (clip.header.get("FramesPerSecond") or clip.header.get("dpx:FrameRate"))
        text = f"{stated:.5g}" if isinstance(stated, float) else ""
        text = "/".join(map(str, stated)) if isinstance(stated, tuple) else text
        found = fraction(_NTSC_RATES.get(text, text))
        return found if found and 0 < found <= 1000 else Fraction(24)
    rate = fraction(_NTSC_RATES.get(str(fps), fps))
    if rate is None or not 0 < rate <= 1000:
        raise InputError(
            f"{argument('fps')} is {shorten(fps)}, but must be a rate up to 1000, such as 25 or 24000/1001"
        )
    return rate
