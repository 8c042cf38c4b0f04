"""Running a recipe, a LUT or a shot list over a picture, a sequence or a video."""

import hashlib
import os
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lutgen.applying.frames import PictureOutput, is_finished, transformed
from lutgen.applying.mismatches import clip_warnings
from lutgen.applying.processing import InputConversion, Operations, Tally
from lutgen.applying.reading import Reader
from lutgen.applying.totals import Outcome, Totals
from lutgen.applying.transforms import ApplyOptions, ClipTransform, TransformLike, open_for_clip
from lutgen.colorimetry.space import Space
from lutgen.errors import InputError, argument
from lutgen.files import PathLike, check_writable, refuse_overwriting
from lutgen.media.clips import Clip, Warn, in_order
from lutgen.media.image_writer import choose_depth, file_kind
from lutgen.media.images import Picture
from lutgen.media.video_codecs import is_video_path
from lutgen.parallel import cores
from lutgen.progress import Progress, silent
from lutgen.sequences import FramesLike, is_still, output_frames
from lutgen.version import __version__

if TYPE_CHECKING:
    from lutgen.applying.video_job import VideoJob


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
class _PictureJob:
    reader: Reader
    colour: ClipTransform
    sink: PictureOutput
    paths: dict[int, Path]
    options: ApplyOptions

    def job_id(self, number: int) -> str:
        """What a frame's header carries, so that a resumed job can tell its own work from another's."""
        conversion, depth, clip = self.options.conversion, self.options.depth, self.reader.clip
        facts = (
            self.colour.identity(number),
            conversion.space and conversion.space.describe(),
            float(conversion.exposure),
            *filter(None, [clip.layer, self.reader.stated_range]),
            *(self._source(number).name, str(depth), self.options.unpremultiply),
        )
        return f"lutgen {__version__} job {hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"

    def _source(self, number: int) -> Path:
        return self.reader.clip.files[0 if self.reader.clip.video else number]

    def run(self, totals: Totals, pool: Executor, warn: Warn) -> None:
        clip, options = self.reader.clip, self.options
        is_exr = next(iter(self.paths.values())).suffix.lower() == ".exr"
        keep_half = is_exr and options.depth in (None, "half") and not options.unpremultiply
        if clip.video and len(clip.wanted) > 1 and clip.video.times.is_uneven:
            warn(f"{clip.name} has a variable frame rate, which pictures cannot keep; each frame is written once")

        def tasks() -> Iterator[Callable[[], Outcome]]:
            for number, load in frames:
                if number not in self.paths:
                    raise InputError(f"{clip.name}: has more frames than it states; add {argument('frames')}")
                path, job = self.paths[number], self.job_id(number)
                if options.resume and is_finished(path, self._source(number), job, clip.layer):
                    totals.skipped += 1
                else:
                    yield partial(self._write, number, load, self.colour.operations(number), pool)

        with closing(self.reader.frames(warn, keep_half)) as frames, closing(in_order(tasks(), clip.workers)) as done:
            for outcome in done:
                for loss in outcome.losses:
                    warn(loss)
                totals.add(outcome)

    def _write(self, number: int, load: Callable[[], Picture], operations: Operations, pool: Executor) -> Outcome:
        try:
            picture = load()
        except InputError as error:
            return Outcome(number, damage=error)
        path, tally = self.paths[number], Tally()
        picture = transformed(picture, operations, file_kind(path).name, self.options.unpremultiply, tally, pool)
        losses = self.sink.write(path, picture, self.job_id(number), tally)
        return Outcome(number, tally, picture.rgb[..., 0].size, picture.non_finite, losses)


def apply(
    transform: TransformLike,
    footage: PathLike,
    output: PathLike,
    *,
    settings: Mapping[str, object] | None = None,
    input_space: str | Space | None = None,
    input_range: str | None = None,
    output_range: str | None = None,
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
    `input_range` is that of the footage's codes, and `output_range` that of a video output's: "full" or "legal".
    """
    warnings: dict[str, None] = {}

    def warn(warning: str) -> None:
        if warning not in warnings:
            warnings[warning] = None
            on_warning(warning)

    conversion, clip = InputConversion.of(input_space, exposure), Clip.open(footage, frames, layer)
    how = exact, local, unpremultiply, resume, shot_offset, depth, codec, fps
    options = ApplyOptions(settings or {}, conversion, output_range, *how)
    colour = open_for_clip(transform, clip, options)
    if not (input_range or clip.video or conversion.space) and options.settings.get("source.range") == "full":
        input_range = "full"  # as good as stated, since a picture goes to the recipe as it stands
    reader, path = Reader(clip, conversion.space or colour.source, input_range), Path(output)
    if colour.outputs > 3 and (is_video_path(path) or file_kind(path).most_channels <= 4):
        raise InputError(f"{path}: the recipe gives {colour.outputs} drives, which only an .exr or a .tif can hold")
    job: _PictureJob | VideoJob
    if is_video_path(path):
        from lutgen.applying import video_job

        job = video_job.VideoJob.plan(path, reader, colour, options, warn)
    else:
        job = _plan_pictures(path, reader, colour, options)
    named = [Path(transform)] if isinstance(transform, str | os.PathLike) else []
    refuse_overwriting([*clip.files.values(), *colour.files, *named], job.paths.values())
    check_writable(next(iter(job.paths.values())))
    is_named = conversion.space is not None or "source" in options.settings
    for warning in (*clip_warnings(reader, is_named), *colour.warnings):
        warn(warning)

    totals = Totals(len(clip.wanted), progress)
    with ThreadPoolExecutor(cores()) as pool:
        job.run(totals, pool, warn)
    for words, count in totals.tally.items():
        warn(f"{count:,} of {totals.pixels:,} pixels {words}")
    totals.check()
    through = tuple(sorted(colour.through))
    return Applied(str(output), totals.written, totals.skipped, totals.non_finite, through, tuple(warnings))


def _plan_pictures(output: Path, reader: Reader, colour: ClipTransform, options: ApplyOptions) -> _PictureJob:
    clip = reader.clip
    if options.codec is not None or options.fps is not None:
        raise InputError(f"{output}: {argument('codec')} and {argument('fps')} apply only to a video output")
    if options.output_range is not None:
        fix = argument("settings", {"target.range": options.output_range})
        raise InputError(f"{output}: {argument('output_range')} applies only to a video output; use {fix}")
    choose_depth(output, options.depth)
    sources = dict.fromkeys(clip.wanted, Path(clip.name))
    paths = output_frames(output, sources, not clip.video and is_still(clip.name))
    return _PictureJob(reader, colour, PictureOutput(colour.target, options.depth), paths, options)
