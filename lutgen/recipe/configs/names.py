"""What a config calls its spaces, displays, views and looks, and finding them from what a user types."""

import difflib
import re
from collections.abc import Iterable
from typing import Any

import PyOpenColorIO as ocio

from lutgen.errors import InputError, argument, shorten
from lutgen.names import fold

_FEW = 8  # names that fit in a message


def colour_spaces(config: Any) -> list[Any]:
    """Inactive ones too: they are hidden from menus, but still work."""
    return list(config.getColorSpaces(ocio.SEARCH_REFERENCE_SPACE_ALL, ocio.COLORSPACE_ALL))


def named_transforms(config: Any) -> list[Any]:
    return list(config.getNamedTransforms(ocio.NAMEDTRANSFORM_ALL))


def views_of(config: Any, display: str) -> list[str]:
    return [view for kind in (ocio.VIEW_SHARED, ocio.VIEW_DISPLAY_DEFINED) for view in config.getViews(kind, display)]


def choices(names: Iterable[str]) -> str:
    names = list(names)
    if not names:
        return "the config has none"
    return f"choose from {', '.join(map(repr, names))}" if len(names) <= _FEW else "see `lutgen list --config CONFIG`"


def find_name(kind: str, typed: str, spellings: dict[str, str]) -> str:
    """Case and punctuation are ignored, unless that leaves more than one. `spellings` maps each to its name."""
    for simplify in (str, str.lower, fold):
        found = {name for spelling, name in spellings.items() if simplify(spelling) == simplify(typed)}
        if len(found) == 1:
            return found.pop()
    folded = {fold(spelling): name for spelling, name in spellings.items()}
    holding = sorted((spelling for spelling in folded if fold(typed) and fold(typed) in spelling), key=len)
    close = difflib.get_close_matches(fold(typed), folded, 1, 0.85) or holding
    near = list(dict.fromkeys(folded[each] for each in close or difflib.get_close_matches(fold(typed), folded, 1)))
    advice = f"did you mean {' or '.join(map(repr, near[:3]))}?" if near else choices(dict.fromkeys(folded.values()))
    raise InputError(f"unknown {kind} {shorten(typed)}; {advice}")


def _find_among(kind: str, typed: str, names: Iterable[str]) -> str:
    return find_name(kind, typed, {name: name for name in names})


def find_colour_space(config: Any, typed: str) -> str:
    entries = [*colour_spaces(config), *named_transforms(config)]
    spellings = dict(config.getRoles())
    spellings |= {name: entry.getName() for entry in entries for name in (*entry.getAliases(), entry.getName())}
    return find_name("colour space", typed, spellings)


def find_view(config: Any, display: str | None, view: str | None) -> tuple[str, str]:
    """Either may be left out where only one fits. The config's defaults are not used, as the environment moves them."""
    displays = list(config.getDisplaysAll())
    if display is None:
        view = _find_among("view", view or "", (name for each in displays for name in views_of(config, each)))
        if len(having := [each for each in displays if view in views_of(config, each)]) > 1:
            raise InputError(f"several displays have the view {view!r}; add {argument('display')}: {choices(having)}")
        return having[0], view
    display = _find_among("display", display, displays)
    views = views_of(config, display)
    if view is None and len(views) != 1:
        raise InputError(f"the display {display!r} needs {argument('view')}: {choices(views)}")
    return display, views[0] if view is None else _find_among(f"view of {display!r}:", view, views)


def find_looks(config: Any, typed: str) -> str:
    """In OpenColorIO's syntax: commas or colons between looks, - before an inverse, | before a fallback."""

    def find(match: re.Match[str]) -> str:
        return _find_among("look", match[0].strip(), config.getLookNames())

    return re.sub(r"[^-+,:|\s][^,:|]*", find, typed)
