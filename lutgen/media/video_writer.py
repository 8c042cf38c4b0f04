"""Writing video: each frame at its own time, beside all else that the source holds."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import av
from av.codec.context import Flags

from lutgen.errors import InputError
from lutgen.files import replacing
from lutgen.media import matroska
from lutgen.media.ffmpeg import BICUBIC, ErrorLog, Filters, explained, local, open_input
from lutgen.media.video import RANGE_CODES, StaticMetadata, Video
from lutgen.media.video_codecs import CODECS, CONTAINERS, encoder_options
from lutgen.media.video_losses import losses
from lutgen.media.video_metadata import Metadata
from lutgen.media.video_times import fine_tick
from lutgen.media.video_tracks import Span, Tracks
from lutgen.media.vp9_program import Vp9Program, needs_program
from lutgen.media.ycbcr import Coding, planar_format

_FIELD_ORDER_CODES = {None: 1, "tff": 4, "bff": 5}  # FFmpeg's "progressive", "tb" and "bt", as its own program writes
_INTERLEAVE = 500_000  # µs that the muxer waits for a stream; the default of 10 s is a gigabyte of UHD ProRes


class ColourCodes(NamedTuple):
    """Those of ITU-T H.273, under FFmpeg's names."""

    color_primaries: int
    color_trc: int
    colorspace: int


@dataclass(frozen=True)
class VideoOutput:
    path: Path
    codec: str
    coding: Coding
    codes: ColourCodes
    has_alpha: bool
    size: tuple[int, int]
    rate: Fraction
    count: int
    """The frames that are expected."""
    source: Video | None
    """The video whose other streams and metadata it gets."""
    pixel_aspect: Fraction = Fraction(1)
    time_code: str | None = None
    """For a video that is made from pictures."""
    static_metadata: StaticMetadata = field(default_factory=StaticMetadata)

    @property
    def fields(self) -> str | None:
        return self.source.fields if self.source else None

    @property
    def pixel_format(self) -> str:
        return planar_format("yuva444p" if self.has_alpha else CODECS[self.codec].layout, self.coding.bits)

    @property
    def needs_display_size(self) -> bool:
        return self.pixel_aspect != 1 and CONTAINERS[self.path.suffix.lower()].format in ("matroska", "webm")

    def blank_frame(self) -> av.VideoFrame:
        """With chroma at full size, for `Coding.encode` to fill."""
        return av.VideoFrame(*self.size, planar_format("yuva444p" if self.has_alpha else "yuv444p", self.coding.bits))

    @cached_property
    def subsampled(self) -> Filters:
        """Takes a filled frame, on any thread, and gives it as the encoder needs it."""
        tags = ":".join(f"{name}={code}" for name, code in self.codes._asdict().items())
        return Filters(
            "setparams=range=pc",
            f"scale=in_range=pc:out_range=pc:interl={int(bool(self.fields))}:out_chroma_loc=left:{BICUBIC}",
            f"format={self.pixel_format}",
            f"setparams={tags}:range={RANGE_CODES[self.coding.range]}:field_mode={self.fields or 'prog'}",
            f"setsar={self.pixel_aspect}:max=65535",
        )

    @contextmanager
    def writing(self, frames: range | None, warn: Callable[[str], None]) -> Iterator["Encoder"]:
        """`frames` is the part of the source that will be given, if not all. The file appears only once it is whole."""
        with replacing(self.path) as scratch:
            with ExitStack() as stack:
                encoder = Encoder(self, scratch, frames, stack, warn)
                yield encoder
                encoder.finish()
            written = self._read_back(scratch, encoder.count)
            lost = losses(self.source, encoder.metadata, written)
            if self.source and self.source.static_metadata.peak and self.static_metadata.peak:
                lost += ["mastering display"] * (not written.static_metadata.peak)
            if lost:
                warn(f"{self.path} does not keep the source's {', '.join(lost)}")

    def _read_back(self, scratch: Path, count: int) -> Video:
        """FFmpeg does not report a failure in closing a file."""
        with suppress(InputError, OSError):
            if self.needs_display_size:
                matroska.state_display_size(scratch, self.size, self.pixel_aspect)
            log, written = ErrorLog(), Video.open(scratch)
            if written.times.count == count and "prematurely" not in log.latest():
                return written
        raise InputError(f"{self.path}: did not come out whole, so nothing was replaced; is the disk full?")


class Encoder:
    def __init__(
        self, plan: VideoOutput, scratch: Path, frames: range | None, stack: ExitStack, warn: Callable[[str], None]
    ) -> None:
        self._plan, self._frames, self.count = plan, frames, 0
        self._tick = plan.source.times.output_tick if plan.source else fine_tick(1 / plan.rate)
        self._durations: dict[int, int] = {}
        self._source = stack.enter_context(open_input(plan.source.path)) if plan.source else None
        self.metadata = plan.source.metadata if plan.source else Metadata(time_code=plan.time_code)
        format = CONTAINERS[plan.path.suffix.lower()].format
        options = {"max_interleave_delta": str(_INTERLEAVE)}
        if format in ("mov", "mp4"):
            options |= dict.fromkeys(("movie_timescale", "video_track_timescale"), str(self._tick.denominator))
            options |= {"movflags": "use_metadata_tags"} if self.metadata.needs_free_keys else {}
        else:
            options["avoid_negative_ts"] = "disabled"  # or a sound encoder's delay would move every frame
            options |= matroska.MUXER_OPTIONS if plan.needs_display_size else {}
        with explained(plan.path, "be written"):
            self._output: Any = av.open(local(scratch), "w", format, container_options=options)
            stack.callback(self._abandon)
            is_outside = needs_program(plan.codec, plan.coding.bits)
            program = Vp9Program(plan, scratch.with_suffix(".ivf"), stack) if is_outside else None
            self._stream = self._add_pictures(program)
            self._encode = (program or self._stream).encode
            self._tracks = plan.source and Tracks(plan.source.path, self._source, self._output, plan.path, warn)

    def _add_pictures(self, program: Vp9Program | None) -> Any:
        plan, (width, height) = self._plan, self._plan.size
        if program:
            stream = self._output.add_stream_from_template(program.template, opaque=True)
            stream.time_base, stream.codec_context.framerate = self._tick, plan.rate
        else:
            options = encoder_options(plan.codec, plan.has_alpha, plan.static_metadata, plan.count)
            stream = self._output.add_stream(
                CODECS[plan.codec].encoder, plan.rate, options, width=width, height=height, time_base=self._tick
            )
        context = stream.codec_context
        context.pix_fmt, context.sample_aspect_ratio, context.thread_type = plan.pixel_format, plan.pixel_aspect, "AUTO"
        context.color_primaries, context.color_trc, context.colorspace = plan.codes
        context.color_range, context.field_order = RANGE_CODES[plan.coding.range], _FIELD_ORDER_CODES[plan.fields]
        if plan.fields and plan.codec in ("h264", "prores"):
            context.flags |= Flags.interlaced_dct
        if plan.codec == "hevc" and self._output.format.name != "matroska":
            context.codec_tag = "hvc1"  # Apple's players take no other
        if plan.source:
            stream.set_display_matrix(plan.source.display_matrix)
        return stream

    def _start(self, time: Fraction) -> None:
        """A whole video keeps its clock, unless that is a broadcast's, which starts anywhere."""
        source, frames, start, end = self._plan.source, self._frames, Fraction(0), None
        skipped = 0
        if source and frames:
            start, skipped = time, round((time - source.times.of(0)) * source.rate)
            end = time + source.times.of(frames.stop) - source.times.of(frames.start)
        elif source and self._source and source.times.container not in ("mov", "matroska"):
            start = min(time, Fraction(self._source.start_time or 0, av.time_base))
        self._span = Span(min(start, time), end, bool(frames))
        self.metadata = self.metadata.part(self._span.start, end, skipped, self._plan.rate)
        self.metadata.write(self._output, self._stream)
        if self._plan.needs_display_size:
            self._stream.metadata["title"] = self._stream.metadata.get("title", "") + matroska.PADDING
        self._output.start_encoding()

    def write(self, frame: av.VideoFrame, time: Fraction, duration: Fraction) -> None:
        """A frame from `VideoOutput.subsampled`, with its time in seconds on the source's clock."""
        with explained(self._plan.path, "be written"):
            if not self.count:
                self._start(time)
            frame.time_base, frame.pts = self._tick, round((time - self._span.start) / self._tick)
            frame.duration = self._durations[frame.pts] = max(1, round(duration / self._tick))
            self.count += 1
            self._mux(self._encode(frame))

    def _mux(self, packets: Iterable[Any]) -> None:
        for packet in packets:
            packet.stream, packet.duration = self._stream, self._durations.pop(packet.pts, packet.duration)
            if self._tracks:
                self._output.mux(self._tracks.until(self._span.start + packet.dts * self._tick, self._span))
            self._output.mux(packet)

    def finish(self) -> None:
        with explained(self._plan.path, "be written"):
            self._mux(self._encode(None))
            if self._tracks:
                self._output.mux(self._tracks.until(None, self._span))
            self._output.close()

    def _abandon(self) -> None:
        with suppress(av.FFmpegError):
            self._output.close()
