"""FFmpeg's libraries, through PyAV, on local files only."""

import errno
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import av
import av.filter
import av.logging
from av.container import InputContainer

from lutgen.errors import InputError

BICUBIC = "flags=bicubic+accurate_rnd+full_chroma_int"
_LOG_LEVEL = threading.Lock()

if av.logging.get_level() is None:
    av.logging.set_level(av.logging.PANIC)  # prints nothing, but errors are counted


def local(path: Path) -> str:
    """A path that FFmpeg cannot take for an address."""
    return f"file:{path.absolute()}"


@contextmanager
def explained(path: Path, doing: str) -> Iterator[None]:
    """Turns FFmpeg's errors into one line that names the file."""
    log = ErrorLog()
    try:
        yield
    except av.FFmpegError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        reason = error.strerror if is_full else log.latest().replace(local(path), path.name) or error.strerror
        raise InputError(f"{path}: cannot {doing} ({reason}){'; free some space' * is_full}") from None


def open_input(path: Path) -> InputContainer:
    """The whitelist also binds whatever a playlist in the file points to."""
    with explained(path, "be read as a video"):
        return av.open(local(path), "r", container_options={"protocol_whitelist": "file"}, metadata_errors="replace")


class ErrorLog:
    """Of damage that FFmpeg works around, it only logs an error."""

    def __init__(self) -> None:
        self._count = av.logging.get_last_error()[0]

    def latest(self) -> str:
        """The last error since this object was made, if any."""
        count, entry = av.logging.get_last_error()
        return entry[2].strip() if entry and count > self._count else ""


def stream_summaries(container: InputContainer) -> dict[int, str]:
    """FFmpeg's description of each stream. PyAV shows side data, and codecs with no decoder, in no other way."""
    with _LOG_LEVEL:
        level = av.logging.get_level()
        av.logging.set_level(av.logging.INFO)
        av.logging.set_libav_level(av.logging.VERBOSE)  # which adds the siting of chroma
        try:
            text = container.dumps_format()  # type: ignore[attr-defined]
        finally:
            av.logging.set_libav_level(av.logging.INFO)  # FFmpeg's default
            av.logging.set_level(level)
    parts = re.split(r"^ +Stream #0:(\d+)", text, flags=re.MULTILINE)
    return dict(zip(map(int, parts[1::2]), parts[2::2], strict=True))


class Filters(threading.local):
    """A chain of filters that gives one frame for one. Each thread gets its own graph."""

    def __init__(self, *filters: str) -> None:
        self._filters: Sequence[str] = filters
        self._layout: object = None

    def __call__(self, frame: av.VideoFrame) -> Any:
        """None if a filter drops the frame."""
        layout = frame.width, frame.height, frame.format.name, frame.colorspace, frame.color_range
        if layout != self._layout:
            self._graph = graph = av.filter.Graph()
            graph.threads = 1  # frames already run side by side
            source = "video_size={}x{}:pix_fmt={}:colorspace={}:range={}:time_base=1/1".format(*layout)
            steps = (f"buffer={source}", *self._filters, "buffersink")
            graph.link_nodes(*(graph.add(*step.split("=", 1)) for step in steps)).configure()
            self._layout = layout
        self._graph.push(frame)
        try:
            return self._graph.pull()
        except av.BlockingIOError:
            return None
