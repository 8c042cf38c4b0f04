"""A still, a sequence or a video, as numbered frames; and work on those frames side by side."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeAlias, TypeVar

from lutgen.errors import InputError, argument
from lutgen.files import PathLike
from lutgen.media.images import Header, read_header
from lutgen.media.tags import Tags, picture_tags
from lutgen.media.video_codecs import is_video_path
from lutgen.parallel import cores
from lutgen.sequences import FramesLike, describe_frames, find_frames, parse_frames

if TYPE_CHECKING:
    from lutgen.media.video import Video

T = TypeVar("T")
Warn: TypeAlias = Callable[[str], None]

_PIXELS_IN_FLIGHT = 2**26  # eight UHD frames, a few GB


@dataclass(frozen=True)
class Clip:
    name: str
    numbers: Sequence[int]
    """Every frame that it has. A video's count from 0."""
    chosen: Sequence[int] | None
    """The frames that were asked for, if not all."""
    size: tuple[int, int]
    """Width and height; a video's as it is stored, before any rotation."""
    files: dict[int, Path]
    header: Header | None = None
    """Of the first picture that can be read."""
    video: "Video | None" = None
    layer: str | None = None

    @classmethod
    def open(cls, path: PathLike, frames: FramesLike = None, layer: str | None = None) -> Self:
        if is_video_path(Path(path)):
            from lutgen.media.video import Video

            if layer is not None:
                raise InputError(f"{path}: a video has no layers; leave out {argument('layer')}")
            video = Video.open(Path(path))
            count, chosen = video.times.count, None if frames is None else parse_frames(frames)
            if chosen and not 0 <= chosen[0] <= chosen[-1] < count:
                raise InputError(f"{path}: its frames are 0-{count - 1}, not {describe_frames(chosen)}")
            return cls(str(path), range(count), chosen, video.stored_size, {0: Path(path)}, video=video)
        files = find_frames(path)
        chosen = None if frames is None else list(find_frames(path, frames))
        errors = []
        for file in files.values():
            try:
                header = read_header(file, layer)
                return cls(str(path), list(files), chosen, header.display_window[2:], files, header, layer=layer)
            except InputError as error:
                errors.append(error)
        raise errors[0]

    @property
    def wanted(self) -> Sequence[int]:
        return self.chosen or self.numbers

    @property
    def has_alpha(self) -> bool:
        return bool(self.header.alpha if self.header else self.video and self.video.has_alpha)

    @property
    def tags(self) -> Tags:
        return picture_tags(self.header) if self.header else self.video.tags if self.video else Tags()

    @property
    def space_name(self) -> str | None:
        """The named space that its tags describe."""
        return self.tags.space_name(is_exr=bool(self.header and self.header.format == "openexr"))

    @property
    def workers(self) -> int:
        """How many frames to have in hand at once. The spare one covers waiting for the disk."""
        return max(1, min(cores() + 1, _PIXELS_IN_FLIGHT // (self.size[0] * self.size[1] or 1)))

    def warnings(self) -> list[str]:
        """What is missing from the clip, or is not read."""
        found = []
        if self.video and self.video.other_videos:
            found.append(f"{self.name} has {self.video.other_videos + 1} video streams, and only the first is read")
        if self.video and self.video.has_hidden_alpha:
            found.append(f"{self.name} has alpha in a side layer, which is not read")
        if not self.video and not self.chosen and (gaps := self._gaps()):
            found.append(f"{self.name} lacks frames {gaps}")
        return found

    def _gaps(self) -> str:
        pairs = zip(self.numbers, self.numbers[1:], strict=False)
        gaps = [f"{a + 1}-{b - 1}" if b > a + 2 else str(a + 1) for a, b in pairs if b > a + 1]
        return ", ".join(gaps[:6] + ["..."] * (len(gaps) > 6))


def in_order(jobs: Iterable[Callable[[], T]], workers: int) -> Generator[T, None, None]:
    """Run jobs side by side, drawing no more than `workers` ahead. On any exit, the running ones finish first."""
    with ThreadPoolExecutor(workers) as pool:
        pending: deque[Future[T]] = deque()
        for job in jobs:
            pending.append(pool.submit(job))
            if len(pending) >= workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
