"""Sound, subtitles and attachments, carried from a video to its copy."""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
from av.stream import Discard

from lutgen.media.ffmpeg import explained, stream_summaries
from lutgen.media.video import is_moving_picture
from lutgen.media.video_metadata import carried_tags
from lutgen.media.video_times import CLOCK_JUMP

_SOUND_CODECS = {"mov": "pcm_s24le", "mp4": "aac", "matroska": "flac", "webm": "libopus"}
_TEXT_CODECS = {"mov": "mov_text", "mp4": "mov_text", "matroska": "ass", "webm": "webvtt"}
_TEXT = re.compile("ass|ssa|subrip|srt|text|mov_text|webvtt")
_PLAYABLE = {
    "mov": re.compile("pcm_(?!bluray|dvd).*|aac|alac|e?ac3|mp[23]|mov_text|eia_608"),
    "mp4": re.compile("aac|alac|e?ac3|mp[23]|dts|opus|flac|mov_text"),
}
"""FFmpeg would write more codecs into these than other programs read."""
_BITS_PER_CHANNEL = 128_000  # a second, at which AAC and Opus lose nothing that can be heard
_LOSSY_RATES = {"aac": (44_100, 48_000, 88_200, 96_000), "libopus": (48_000,)}
_PRE_ROLL = Fraction(1, 10)  # seconds; a decoder needs the packets before the first one that is heard
_LONGEST_INTERLEAVE = 10  # seconds by which one stream may run ahead of another in a file


@dataclass(frozen=True)
class Span:
    """The part of the source that is written, in seconds on its clock. `start` becomes 0."""

    start: Fraction
    end: Fraction | None
    is_cut: bool
    """Whether the source has pictures before `start`."""


class _Copied:
    def __init__(self, source: Any, output: Any) -> None:
        self.source, self.stream = source, self._add(source, output)
        self.stream.metadata.clear()
        self.stream.metadata.update(carried_tags(source.metadata))
        self.stream.disposition = source.disposition
        self._hides_pre_roll = output.format.name in ("mov", "mp4")  # with an edit list
        # TrueHD's packets are shorter than Matroska's millisecond, so forcing them apart would stretch the sound.
        self._least_step = int(self._hides_pre_roll and type(self) is _Copied)
        self.is_damaged = False
        self._last: int | None = None
        self._end = self._shift = 0

    def _add(self, source: Any, output: Any) -> Any:
        playable = _PLAYABLE.get(output.format.name)
        if playable and not playable.fullmatch(_codec_name(source)):
            raise ValueError
        return output.add_stream_from_template(source)

    def timed(self, packet: Any) -> Fraction:
        """Gives the packet a time that follows on from those before it, and returns that."""
        time = self._end if packet.pts is None else packet.pts + self._shift
        if self._last is not None and self.source.type == "audio" and time <= self._last:
            if (self._last - time) * packet.time_base > CLOCK_JUMP:
                self._shift, time = self._shift + self._end - time, self._end
            time = max(time, self._last + self._least_step)
        self._last, self._end = time, time + (packet.duration or 0)
        packet.pts = packet.dts = time
        return Fraction(time * packet.time_base)

    def packets(self, packet: Any, span: Span) -> list[Any]:
        """What to write for one packet of the source."""
        tick, begin, finish = packet.time_base, packet.pts, packet.pts + (packet.duration or 0)
        first, last = round(span.start / tick), finish + 1 if span.end is None else round(span.end / tick)
        is_pcm = _codec_name(self.source).startswith("pcm_")
        if packet.duration and (is_pcm or self.source.type == "subtitle"):
            begin, finish = max(begin, first), min(finish, last)
            if finish <= begin:
                return []
            if is_pcm and finish - begin < packet.duration:
                packet = self._samples(packet, begin - packet.pts, finish - packet.pts)
            packet.duration = finish - begin
        elif begin >= last or self._is_early((first - finish) * tick, span):
            return []
        packet.pts = packet.dts = begin - first
        return self._recoded(packet)

    def _is_early(self, lead: Fraction, span: Span) -> bool:
        """Whether to drop a packet that ends this long before the start. Matroska would play it."""
        return span.is_cut and lead > _PRE_ROLL if self._hides_pre_roll else lead > 0

    def _samples(self, packet: Any, begin: int, finish: int) -> Any:
        """Uncompressed sound can be cut to the sample."""
        context = self.source.codec_context
        size = context.channels * int(re.sub(r"\D", "", context.name) or 8) // 8
        start, stop = (round(ticks * packet.time_base * context.sample_rate) * size for ticks in (begin, finish))
        data = bytes(packet)[start:stop]
        part = av.Packet(len(data))
        part.update(data)
        part.time_base, part.is_keyframe = packet.time_base, True
        return part

    def _recoded(self, packet: Any) -> list[Any]:
        packet.stream = self.stream
        return [packet] if packet.size else []

    def flush(self, span: Span) -> list[Any]:
        return []


class _ConvertedText(_Copied):
    def _add(self, source: Any, output: Any) -> Any:
        if not _TEXT.fullmatch(_codec_name(source)):
            raise ValueError
        source.codec_context.open(strict=False)
        stream = output.add_stream(_TEXT_CODECS[output.format.name], time_base=Fraction(1, 1000))
        stream.codec_context.subtitle_header = source.codec_context.subtitle_header
        return stream

    def _recoded(self, packet: Any) -> list[Any]:
        if not (text := self.source.codec_context.decode2(packet)):
            return []
        coded = self.stream.codec_context.encode_subtitle(text)
        coded.time_base, coded.duration, coded.is_keyframe = packet.time_base, packet.duration, True
        coded.pts = coded.dts = packet.pts
        return super()._recoded(coded)


class _ConvertedSound(_Copied):
    _graph: Any = None
    _next = 0

    def _add(self, source: Any, output: Any) -> Any:
        codec, context = _SOUND_CODECS[output.format.name], source.codec_context
        rate, layout = context.sample_rate, context.layout.name
        is_lossy = codec in _LOSSY_RATES
        if is_lossy and rate not in _LOSSY_RATES[codec]:
            rate = 48_000
        if is_lossy or "channels" in layout:
            layout = f"{context.channels}c"  # the usual layout for that many
        bit_rate = _BITS_PER_CHANNEL * context.channels * is_lossy
        stream = output.add_stream(codec, rate, layout=layout, bit_rate=bit_rate, time_base=Fraction(1, rate))
        if codec == "flac":
            stream.format = "s32"
        return stream

    def packets(self, packet: Any, span: Span) -> list[Any]:
        time = packet.pts * packet.time_base
        if time < span.start - 10 * _PRE_ROLL or (span.end is not None and time >= span.end):
            return []
        try:
            frames = packet.decode()
        except av.InvalidDataError:
            frames, self.is_damaged = [], True
        return [coded for frame in frames for coded in self._encoded(frame, span)]

    def _encoded(self, frame: Any, span: Span) -> Iterator[Any]:
        if self._graph is None:
            self._graph = graph = av.filter.Graph()
            rate, end = self.stream.rate, "" if span.end is None else f":end={float(span.end):.6f}"
            graph.link_nodes(
                graph.add_abuffer(None, frame.rate, frame.format, frame.layout, time_base=self.source.time_base),
                graph.add("aresample", f"{rate}:async=1:min_hard_comp=0.01"),  # a gap becomes silence
                graph.add("atrim", f"start={float(span.start):.6f}{end}"),
                graph.add("abuffersink"),
            ).configure()
        if frame is not None:
            if frame.pts is None:  # as the last that a WMA decoder gives
                frame.pts, frame.time_base = self._next, self.source.time_base
            self._next = frame.pts + round(Fraction(frame.samples, frame.rate) / self.source.time_base)
        with suppress(av.BlockingIOError, av.EOFError):  # it needs more, or the trim has ended
            self._graph.push(frame)
            while True:
                sound = self._graph.pull()
                sound.pts -= round(span.start / sound.time_base)
                yield from self.stream.encode(sound)

    def flush(self, span: Span) -> list[Any]:
        frames = self.source.codec_context.decode(None)
        frames += [None] * bool(frames or self._graph)
        return [*(coded for frame in frames for coded in self._encoded(frame, span)), *self.stream.encode(None)]


_KINDS = {"audio": (_Copied, _ConvertedSound), "subtitle": (_Copied, _ConvertedText)}


def _codec_name(stream: Any) -> str:
    return str(stream.codec_context.codec.canonical_name) if stream.codec_context else ""


def _is_possible(kind: type[_Copied], source: Any, format: str) -> bool:
    """A muxer says what it holds only when it writes a header."""
    with suppress(ValueError, av.FFmpegError), av.open(io.BytesIO(), "w", format) as trial:
        kind(source, trial)
        trial.start_encoding()
        return True
    return False


def _codec_in(summary: str) -> str:
    """For a codec that FFmpeg does not know, the file's own four letters."""
    named = re.search(r"(?:Audio|Subtitle|Data|Video|Attachment): (\w+)(?:.*?\((\w+) / 0x)?", summary)
    return "unknown" if not named else named[2] if named[1] in ("none", "bin_data") and named[2] else named[1]


class Tracks:
    """All of a source's streams but its pictures. It reads them at its own pace, and so holds no more than a packet."""

    def __init__(self, path: Path, source: Any, output: Any, name: Path, warn: Callable[[str], None]) -> None:
        self._path, self._tracks, self._warn = path, dict[int, _Copied](), warn
        summaries, format = stream_summaries(source), output.format.name
        for stream in source.streams:
            codec = _codec_in(summaries.get(stream.index, ""))
            called = f"{'cover picture' if stream.type == 'video' else stream.type} stream {stream.index} ({codec})"
            kinds = _KINDS.get(stream.type, ()) if stream.codec_context else ()
            if kind := next((kind for kind in kinds if _is_possible(kind, stream, format)), None):
                self._tracks[stream.index] = track = kind(stream, output)
                if kind is not _Copied:
                    warn(f"{name} cannot hold {called} as it is, so it was converted to {track.stream.name}")
                continue
            stream.discard = Discard.all
            is_remade = stream.type == "data" and codec in ("tmcd", "text")  # time code and chapters
            if stream.type == "attachment" and format == "matroska":
                output.add_stream_from_template(stream)
            elif not (is_moving_picture(stream) or is_remade):
                reason = f"a {name.suffix} cannot hold it" if kinds else "lutgen cannot copy it"
                warn(f"{called} of {path} is left out: {reason}")
        streams = [track.source for track in self._tracks.values()]
        self._packets = (packet for packet in source.demux(streams) if packet.size) if streams else iter(())
        self._waiting: tuple[Fraction, Any] | None = None

    def until(self, time: Fraction | None, span: Span) -> Iterator[Any]:
        """The packets up to a time on the source's clock, or with None all that are left."""
        with explained(self._path, "give its sound and subtitles"):
            while self._waiting or (packet := next(self._packets, None)):
                begin, packet = self._waiting or (self._tracks[packet.stream.index].timed(packet), packet)
                self._waiting = (begin, packet) if time is not None and begin > time else None
                if self._waiting:
                    return
                if span.end is not None and begin > span.end + _LONGEST_INTERLEAVE:
                    break
                yield from self._tracks[packet.stream.index].packets(packet, span)
            if time is None:
                for track in self._tracks.values():
                    yield from track.flush(span)
                    if track.is_damaged:
                        self._warn(f"audio stream {track.source.index} of {self._path} is damaged, and silent there")
