"""Finding things by name: forgiving spelling, and registries that fill themselves."""

import importlib
import pkgutil
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count
from typing import Any, TypeVar

from lutgen.errors import unknown
from lutgen.extensions import added

T = TypeVar("T")
_STEM_BYTES = 150  # file systems take 255, and endings are added
_INVISIBLE = "\ufe0e\ufe0f"  # marks that choose how an emoji is drawn


def fold(name: str) -> str:
    """Names ignore case and punctuation: 'Rec.709' is 'rec709'."""
    return "".join(character for character in name.lower() if character.isalnum())


def find(kind: str, name: str, known: Mapping[str, T], aliases: Mapping[str, str] | None = None) -> T:
    spellings = {fold(alias): key for alias, key in (aliases or {}).items()} | {fold(k): k for k in known}
    if fold(name) not in spellings:
        raise unknown(kind, name, known)
    return known[spellings[fold(name)]]


def find_extended(kind: str, name: str, built_in: Mapping[str, T], aliases: Mapping[str, str] | None = None) -> T:
    """As `find`, and among the added entries too if no built-in one has that name."""
    if fold(name) in map(fold, [*built_in, *(aliases or ())]):
        return find(kind, name, built_in, aliases)
    return find(kind, name, {**built_in, **added(kind)})


def unreserved(stem: str) -> str:
    """Windows keeps a few names for devices, whatever the extension."""
    return f"{stem}lut" if re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", stem) else stem


def in_ascii(text: str) -> str:
    """The nearest spelling in ASCII: Ночь is Noch'."""
    if text.isascii():
        return text
    from anyascii import anyascii

    return anyascii(unicodedata.normalize("NFC", text))


def file_stem(name: str) -> str:
    """A user's name as a file name that cannot leave its folder. Latin loses its accents; other scripts stay."""
    plain = re.sub(r"(?<=[A-Za-z0-9])[\u0300-\u036f]+", "", unicodedata.normalize("NFKD", name))
    # Letters, the marks that belong to them, and digits; other signs beyond ASCII have no part in a name.
    kept = "".join(c for c in plain if c.isascii() or (unicodedata.category(c)[0] in "LMN" and c not in _INVISIBLE))
    stem = re.sub(r"[^A-Za-z0-9_\x80-\U0010ffff-]+", "-", unicodedata.normalize("NFC", kept))
    return unreserved(stem[:80].encode()[:_STEM_BYTES].decode(errors="ignore").strip("-") or "lut")


def ascii_stem(name: str) -> str:
    """As `file_stem`, for the devices and languages that take only ASCII."""
    return file_stem(in_ascii(file_stem(name)).replace("'", ""))


def unique_names(names: Iterable[str], fit: Callable[[str], str] | None = None) -> list[str]:
    """File names that differ even where case is ignored. `fit` makes one that a device takes, and may shorten it."""
    taken: dict[str, str] = {}
    for name in map(fit or str, names):
        candidate = name
        for number in count(2):
            if candidate.lower() not in taken:
                break
            whole = f"{name}-{number}"
            candidate = whole if fit is None or fit(whole) == whole else f"{name[: -len(str(number))]}{number}"
        taken[candidate.lower()] = candidate
    return list(taken.values())


def defined_in(package: str, module: str, attribute: str) -> Any:
    """One entry of a registry by its module's name, or None. It spares a quick command the import of all others.

    `module` may be a user's text, so it only picks among the modules that `discover` would import anyway.
    """
    if not any(entry.name == module for entry in pkgutil.iter_modules(importlib.import_module(package).__path__)):
        return None
    return vars(importlib.import_module(f"{package}.{module}")).get(attribute)


def discover(package: str, attribute: str) -> Iterator[Any]:
    """The value of `attribute` in each module of the package that defines it."""
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
        found = vars(importlib.import_module(f"{package}.{module.name}")).get(attribute)
        if found is not None:
            yield found
