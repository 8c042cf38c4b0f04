"""What a host or device needs of a LUT. Profiles are TOML files, format 1; the built-in ones are in profiles/."""

import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from lutgen.colorimetry.catalogue import find_named_space
from lutgen.errors import InputError, check_format, shorten, unknown
from lutgen.files import PathLike
from lutgen.formats import find_format
from lutgen.formats.base import Format
from lutgen.formats.capacity import LAYOUTS, Capacity
from lutgen.lut.nodes import INTERPOLATIONS, Interpolation
from lutgen.names import ascii_stem, find, unreserved
from lutgen.recipe.loading import read_toml
from lutgen.stages.parameters import (
    REQUIRED,
    Choice,
    Either,
    Flag,
    Many,
    Number,
    Text,
    parameter,
    parameters_of,
    parse_parameters,
)

PROFILE_FORMAT = 1

_RANGE = Choice("full", "legal", "broadcast", "expanded")
_HALF_CODES = 2**11
"""Half floats hold this many codes from 0 to 1 without loss."""
_SIZE = Number(2, 256, whole=True)


@dataclass(frozen=True)
class Profile:
    """A key that is left out leaves the choice to the file format. Make one with `load_profile`."""

    name: str = parameter("", Text(), "recorded in the LUT; by default the file's name")
    description: str = parameter("", Text(), "the host or device")
    file_formats: tuple[str, ...] = parameter(
        REQUIRED, Many(Text("a format's name"), 1, 32), 'the formats that it reads, best first, such as ["cube"]'
    )
    layouts: tuple[str, ...] | None = parameter(
        None, Many(Choice(*LAYOUTS), 1, len(LAYOUTS)), "the layouts that it runs, best first"
    )
    size: int | None = parameter(None, _SIZE, "the cube's size when none is asked for")
    sizes: tuple[int, ...] | None = parameter(None, Many(_SIZE, 1, 255), "the only cube sizes that it takes")
    curve_size: int | None = parameter(None, Number(2, 65536, whole=True), "the only 1D length that it takes")
    bits: int | str | None = parameter(
        None, Either(Number(8, 16, whole=True), Choice("half")), "the depth at which it holds the table"
    )
    unit_values: bool = parameter(False, Flag(), "whether the table's values must lie within 0 to 1")
    interpolation: Interpolation | None = parameter(None, Choice(*INTERPOLATIONS), "how it reads between nodes")
    input_range: str = parameter("full", _RANGE, "how video levels lie on the table's input")
    output_range: str = parameter("full", _RANGE, "how video levels lie on the table's output")
    signal_bits: int = parameter(10, Number(8, 16, whole=True), "the bit depth that those ranges refer to")
    name_length: int | None = parameter(None, Number(1, 80, whole=True), "the longest file name, less its extension")
    alphanumeric_names: bool = parameter(False, Flag(), "whether names may hold only ASCII letters and digits")
    sources: tuple[str, ...] | None = parameter(
        None, Many(Text("a space's name"), 1, 32), "for a camera: the only spaces that it can feed to the LUT"
    )
    source_tags: tuple[str, ...] = parameter(
        (), Many(Text("a comment"), 0, 32), "the comment that selects each; an untagged LUT gets the first"
    )
    unconfirmed: tuple[str, ...] = parameter(
        (), Many(Text("a key's name"), 0, 32), "the keys whose values no vendor document or test confirms"
    )
    advice: str = parameter("", Text(), "what to set on the host or device; printed with each bake")

    @property
    def formats(self) -> list[Format]:
        return [find_format(name) for name in self.file_formats]

    def capacity(self, format: Format) -> Capacity:
        """What both the format and this host or device can hold."""
        held = format.capacity
        layouts = tuple(name for name in self.layouts or held.layouts if name in held.layouts)
        sizes = tuple(size for size in self.sizes if size in held.sizes) if self.sizes else held.sizes
        if not layouts or not sizes:
            raise InputError(f"a {format.name} file holds none of the profile's {'sizes' if layouts else 'layouts'}")
        size = next((size for size in (self.size, held.size) if size and size in sizes), max(sizes))
        held = replace(held, layouts=layouts, size=size, sizes=sizes, unit_values=held.unit_values or self.unit_values)
        if self.curve_size:
            if self.curve_size not in held.curve_sizes:
                raise InputError(f"a {format.name} file cannot hold a 1D table of {self.curve_size} rows")
            held = replace(held, curve_size=self.curve_size, curve_sizes=(self.curve_size,))
        if self.bits is not None:
            held = _at_depth(held, self.bits, format.name)
        return replace(held, interpolation=self.interpolation or held.interpolation)

    def file_stem(self, name: str) -> str:
        """The nearest file name, less its extension, that the device takes."""
        stem = ascii_stem(name)
        if self.alphanumeric_names:
            stem = re.sub("[^A-Za-z0-9]", "", stem) or "lut"
        return unreserved(stem[: self.name_length].rstrip("-"))


def _at_depth(held: Capacity, bits: int | str, format: str) -> Capacity:
    if held.max_code is not None:
        if bits == "half" and held.max_code <= _HALF_CODES:
            return held
        depths = held.depths or (int(held.max_code).bit_length(),)
        if bits not in depths:
            raise InputError(f"bits is {bits!r}, but a {format} file holds codes of {', '.join(map(str, depths))} bits")
        if not held.depths:
            return held
    if isinstance(bits, str):
        return replace(held, half_floats=True)
    return replace(held, max_code=2**bits - 1, unit_values=True)


ProfileLike: TypeAlias = Profile | PathLike


@cache
def builtin_profiles() -> dict[str, Path]:
    return {path.stem: path for path in sorted((Path(__file__).parent / "profiles").glob("*.toml"))}


def load_profile(profile: ProfileLike) -> Profile:
    """Load a built-in profile by name, or the user's own from a path that ends in .toml."""
    if isinstance(profile, Profile):
        return profile
    path = Path(profile)
    if isinstance(profile, str) and path.suffix.lower() != ".toml" and path.name == profile:
        path = find("profile", profile, builtin_profiles())
    table = {"name": path.stem} | read_toml(path)
    try:
        return _parse(table)
    except InputError as error:
        raise InputError(f"{profile}: {error}") from None


def _parse(table: dict[str, Any]) -> Profile:
    version = table.pop("format", None)
    if isinstance(version, str | list):
        raise InputError(
            f"format is {shorten(version)}, but is the profile's version; write format = 1, and file_formats = [...]"
        )
    check_format(version, PROFILE_FORMAT, "profile")
    profile = Profile(**parse_parameters(Profile, table))
    for key in profile.unconfirmed:
        if key not in parameters_of(Profile):
            raise unknown("key", key, parameters_of(Profile), "unconfirmed")
    for name in profile.sources or ():
        find_named_space(name)
    if profile.source_tags and len(profile.source_tags) != len(profile.sources or ()):
        raise InputError("source_tags needs one entry for each of the sources")
    for format in profile.formats:
        if format.write is None:
            raise InputError(f"file_formats: lutgen reads {format.name} files but does not write them")
        profile.capacity(format)
    if profile.size and profile.size != profile.capacity(profile.formats[0]).size:
        raise InputError(f"size is {profile.size}, which is not among the sizes of the profile and its first format")
    return profile
