"""One file per LUT format. A module that defines `FORMATS` is registered."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from lutgen.errors import InputError, unknown
from lutgen.extensions import added
from lutgen.files import PathLike
from lutgen.formats.base import Format, LutFile, split_id
from lutgen.names import defined_in, discover, find_extended


@cache
def built_in_formats() -> dict[str, Format]:
    return {entry.name: entry for entries in discover(__name__, "FORMATS") for entry in entries}


def formats() -> dict[str, Format]:
    return built_in_formats() | added("format")


def _in_module(name: str) -> tuple[Format, ...]:
    return defined_in(__name__, name, "FORMATS") or ()


def find_format(name: str) -> Format:
    own = next((entry for entry in _in_module(name) if entry.name == name), None)
    return own or find_extended("format", name, built_in_formats())


def format_for(path: Path) -> Format:
    """The format that an extension stands for: the first one declared with it."""
    for entry in _in_module(path.suffix.lower()[1:]) or formats().values():
        if path.suffix.lower() in entry.extensions:
            return entry
    known = [extension for entry in formats().values() for extension in entry.extensions]
    raise unknown("LUT extension", path.suffix, known, str(path))


def is_lut_path(path: Path) -> bool:
    extension = split_id(path)[0].suffix.lower()
    return extension not in ("", ".toml") and any(extension in entry.extensions for entry in formats().values())


def read_lut(path: PathLike) -> LutFile:
    """Read a LUT file of any format. grades.ccc#ID picks one correction from a collection."""
    path = Path(path)
    file = split_id(path)[0]
    if file.is_dir():
        raise InputError(f"{file}: is a folder; name a LUT file")
    entry = format_for(file)
    if not file.is_file():
        raise InputError(f"{file}: no such file")
    if entry.read is None:
        raise InputError(f"{path}: lutgen writes {entry.name} files but does not read them")
    lut = entry.read(path)
    return replace(lut, notes=(*lut.notes, lut.stamp.damage)) if lut.stamp and lut.stamp.damage else lut
