"""What a format declares, and what goes into and comes out of a file."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from lutgen.formats.capacity import Capacity
from lutgen.formats.stamp import Stamp, ascii_line
from lutgen.lut.chain import Chain
from lutgen.lut.grade import Grade


@dataclass(frozen=True)
class Header:
    title: str
    notes: tuple[str, ...] = ()
    stamp: Stamp | None = None
    video_range: tuple[bool, bool] = (False, False)
    """Resolve's flags for the input and the output. Only its dialect of .cube states them."""

    kept: tuple[str, ...] = ()
    """Comments from the original, and tags for a device, as they follow a #."""
    states_title: bool = False
    """Whether a plain .cube is to have a TITLE line, which some boxes refuse."""

    def comments(self, prefix: str = "# ") -> str:
        """The kept comments, title, notes and stamp as short ASCII comment lines."""
        starts = {line: "#" if prefix == "# " and not line[:1].isspace() else prefix for line in self.kept}
        lines = [ascii_line(line) for line in (f"Name: {self.title}", *self.notes)]
        return "".join(f"{start}{ascii_line(line)}\n" for line, start in starts.items()) + "".join(
            f"{prefix}{line}\n" for line in lines + (self.stamp.lines() if self.stamp else [])
        )


@dataclass(frozen=True)
class LutFile:
    path: Path
    format: str
    chain: Chain
    stamp: Stamp | None = None
    shaper_path: Path | None = None
    """The companion file that holds the chain's first table, if there is one."""
    title: str = ""
    video_range: tuple[bool, bool] = (False, False)
    """Resolve's flags for the input and the output. `chain` includes the scaling that they call for."""
    notes: tuple[str, ...] = ()
    """What is doubtful in the file, and how it was taken."""
    comments: tuple[str, ...] = ()
    states_title: bool = False
    """Whether a .cube has a TITLE line."""
    grade: Grade | None = None
    """For a file of ASC CDL values, which gives its result in whatever space it is given."""

    @property
    def paths(self) -> tuple[Path, ...]:
        """The files that a host applies, in order."""
        return (self.shaper_path, self.path) if self.shaper_path else (split_id(self.path)[0],)


def split_id(path: Path) -> tuple[Path, str | None]:
    """grades.ccc#shot12 as the file and the id of a correction; look.png#unity as the file and its arrangement."""
    found = re.fullmatch(r"(.+?\.(?:cc|ccc|cdl|edl|ale|png|tiff?))#(.+)", path.name, re.IGNORECASE | re.DOTALL)
    if found and not path.exists():
        return path.with_name(found[1]), found[2]
    # A clip is often named by its slate and take, as in day1.edl#12/4.
    found = re.fullmatch(r"(.+?\.(?:ccc|cdl|edl|ale))#(.+)", path.as_posix(), re.IGNORECASE | re.DOTALL)
    return (Path(found[1]), found[2]) if found and not path.parent.exists() else (path, None)


@dataclass(frozen=True)
class Format:
    name: str
    extensions: tuple[str, ...]
    help: str
    capacity: Capacity
    write: Callable[[Path, Chain, Header], dict[Path, bytes]] | None
    """The contents of the file and of any companions. It touches no disk."""
    read: Callable[[Path], LutFile] | None
    separate_shaper: bool = False
    """Whether a shaper goes in a file of its own. The cube then has no domain."""
    ocio_reads: bool = True
    """If not, the verifier hands OpenColorIO the tables that `read` finds in the file."""
