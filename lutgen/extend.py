"""What a script or a package needs to add stages, formats and spaces. All of it is public: see docs/extending.md."""

import inspect
import re
from collections.abc import Iterable
from dataclasses import MISSING, dataclass, fields
from typing import Any, TypeVar

import numpy as np

from lutgen.colorimetry.catalogue import (
    SPACES,
    TRANSFER_ALIASES,
    TRANSFERS,
    NamedSpace,
    find_transfer,
    make_space,
    spellings,
)
from lutgen.colorimetry.composite import PUBLISHED_CURVES
from lutgen.colorimetry.maths import Table
from lutgen.colorimetry.primaries import PRIMARIES, PRIMARIES_ALIASES, Primaries, find_primaries
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Curve, Matrix, Mix, Step
from lutgen.colorimetry.transfers import Levels, Transfer
from lutgen.errors import InputError, argument, shorten
from lutgen.extensions import REGISTERED
from lutgen.formats import built_in_formats
from lutgen.formats.base import Format, Header, LutFile
from lutgen.formats.capacity import LAYOUTS, Capacity
from lutgen.formats.stamp import Stamp
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut1D, Lut3D
from lutgen.names import fold
from lutgen.stages import built_in_stages
from lutgen.stages.base import Context, Stage
from lutgen.stages.parameters import (
    REQUIRED,
    Choice,
    Either,
    File,
    Flag,
    Many,
    Number,
    Several,
    Text,
    parameter,
    parameters_of,
)

# fmt: off
__all__ = [  # noqa: RUF022 - grouped by use
    "register",
    "Stage", "Context", "Step", "Curve", "Matrix", "Mix", "Table",
    "parameter", "REQUIRED", "Number", "Several", "Many", "Choice", "Either", "Flag", "Text", "File",
    "Format", "Capacity", "Header", "LutFile", "Stamp", "Chain", "Lut1D", "Lut3D",
    "NamedSpace", "Space", "Primaries", "Transfer", "Levels",
]
# fmt: on

_Item = TypeVar("_Item", bound=type[Stage] | Format | NamedSpace | Primaries | Transfer | type[Transfer])

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,39}")  # safe in a header, a config and a plugin's identifiers
_RECIPE_TABLES = ("source", "target", "stage")  # `--set source.peak=...` must keep its meaning
_TRANSFER_WORDS = ("gamma", "bt709", "rec709")  # `find_transfer` acts on these before it looks a name up
_OTHER_FILES = (".toml", ".json", ".ocio", ".ocioz")
_ROUND_TRIP = 1e-4  # a tenth of a 10-bit code; makers round the constants that join a curve's pieces


def register(item: _Item, *, name: str | None = None) -> _Item:
    """Add a `Stage` class, a `Format`, a `NamedSpace`, a `Transfer` or `Primaries`, and return it.

    Only `Primaries` take `name`. A name that is already taken raises `InputError`, so nothing is ever replaced.
    """
    given: Any = item
    if (name is not None) != isinstance(given, Primaries):
        raise InputError(f"give {argument('name')} for Primaries, and for nothing else")
    if inspect.isabstract(given):
        raise InputError(f"{given.__name__} must define {' and '.join(sorted(given.__abstractmethods__))}")
    if isinstance(given, type) and issubclass(given, Transfer):
        given = given()
    if isinstance(given, type) and issubclass(given, Stage):
        _add_stage(given)
    elif isinstance(given, Format):
        _add_format(given)
    elif isinstance(given, NamedSpace):
        _add_space(given)
    elif isinstance(given, Transfer):
        _check_inverse(given)
        _add("transfer", given.name, given, [*TRANSFERS, *TRANSFER_ALIASES, *PUBLISHED_CURVES, *_TRANSFER_WORDS])
    elif isinstance(given, Primaries):
        _ = given.to_xyz  # refuses a flat triangle
        _add("primaries", name, given, [*PRIMARIES, *PRIMARIES_ALIASES])
    else:
        raise InputError(f"{shorten(item)} is not a Stage class, a Format, a NamedSpace, a Transfer or Primaries")
    return item


def _others(kind: str, name: object, item: object) -> dict[str, Any]:
    """The added entries of a kind, less an earlier run of this same definition, as in a notebook."""

    def origin(thing: object) -> object:
        defined: Any = type(thing) if isinstance(thing, Transfer) else getattr(thing, "write", None) or thing
        is_users = hasattr(defined, "__qualname__") and not defined.__module__.startswith("lutgen.")
        return (defined.__module__, defined.__qualname__) if is_users else thing

    entries = {key[1]: other for key, other in REGISTERED.items() if key[0] == kind}
    return {key: other for key, other in entries.items() if key != name or origin(other) != origin(item)}


def _check_name(kind: str, name: object, taken: Iterable[str]) -> str:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(f"the {kind} {shorten(name)} must be a letter, then up to 39 letters, digits, _ or -")
    if fold(name) in map(fold, taken):
        raise InputError(f"the {kind} {name!r} is taken; choose another, such as one that starts with your own name")
    return name


def _add(kind: str, name: object, item: object, taken: Iterable[str]) -> None:
    REGISTERED[kind, _check_name(kind, name, [*taken, *_others(kind, name, item)])] = item


def _add_stage(stage: type[Stage]) -> None:
    if "__dataclass_fields__" not in vars(stage):
        try:
            dataclass(frozen=True)(stage)
        except TypeError as error:
            raise InputError(f"{stage.__name__}: {error}") from None
    if not all(isinstance(getattr(stage, key, None), str) for key in ("type", "help")):
        raise InputError(f'{stage.__name__} must set type and help, as in type = "my_stage"')
    declared = parameters_of(stage)
    for field in fields(stage):
        known, place = declared.get(field.name), f"{stage.__name__}.{field.name}"
        if field.name in ("type", "help"):
            raise InputError(f"{place} must have no annotation, which would make it a parameter")
        if known is None and field.default is MISSING and field.default_factory is MISSING:
            raise InputError(f"{place} must be declared with `parameter`")
        if known and not known.required and known.default is not None and known.kind.parse(known.default) is None:
            raise InputError(f"{place} is {shorten(known.default)} by default, but must be {known.kind.describe()}")
    _add("stage type", stage.type, stage, [*built_in_stages(), *_RECIPE_TABLES])


def _add_format(entry: Format) -> None:
    others = [*built_in_formats().values(), *_others("format", entry.name, entry).values()]
    taken = {*_OTHER_FILES, *(extension for other in others for extension in other.extensions)}
    if not entry.extensions or not all(re.fullmatch(r"\.[a-z0-9]+", extension) for extension in entry.extensions):
        raise InputError(f'{entry.name}: extensions is {shorten(entry.extensions)}, but must be like (".abc",)')
    if clash := taken.intersection(entry.extensions):
        raise InputError(f"{entry.name}: the extension {min(clash)} is taken, and decides how a file is read")
    if not entry.capacity.layouts or not set(entry.capacity.layouts) <= set(LAYOUTS):
        raise InputError(f"{entry.name}: layouts must be a tuple of {', '.join(LAYOUTS)}")
    _add("format", entry.name, entry, built_in_formats())


def _add_space(space: NamedSpace) -> None:
    taken = spellings([*SPACES.values(), *_others("space", space.name, space).values()])
    if isinstance(space.aliases, str):
        raise InputError(f"{space.name}: aliases must be a tuple of names")
    for alias in space.aliases:
        _check_name("space", alias, taken)
    primaries = REGISTERED.get(("primaries", space.primaries)) or find_primaries(space.primaries)
    transfer = REGISTERED.get(("transfer", space.transfer)) or find_transfer(space.transfer)
    make_space(space.name, primaries, transfer, peak=space.peak, unit=space.unit)  # refuses levels that cannot work
    _add("space", space.name, space, taken)


def _check_inverse(transfer: Transfer) -> None:
    """Each half is trusted alone, so a slip in one would be baked and would pass."""
    levels, signals = make_space("", PRIMARIES["rec709"], transfer).levels, np.linspace(0.1, 1, 91)
    if not np.abs(transfer.encode(transfer.decode(signals, levels), levels) - signals).max() <= _ROUND_TRIP:
        raise InputError(f"{transfer.name}: encode does not undo decode on signals from 0.1 to 1")
