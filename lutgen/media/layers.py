"""Which channels of a file are the picture. Renders hold many layers and parts, and most of those are data."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lutgen.errors import InputError, argument, shorten, unknown

# What renderers and compositors call the finished picture.
_BEAUTY = ("beauty", "combined", "composite", "rgb", "rgba", "c", "ci", "color", "colour", "image", "finalimage")
_DATA_WORDS = frozenset(
    [
        "ao",
        "occlusion",
        "crypto",
        "cryptomatte",
        "depth",
        "z",
        "zback",
        "mist",
        "n",
        "nw",
        "normal",
        "normals",
        "p",
        "pref",
        "pw",
        "position",
        "uv",
        "st",
        "stmap",
        "vector",
        "motion",
        "motionvector",
        "motionvectors",
        "velocity",
        "forward",
        "backward",
        "disparity",
        "id",
        "index",
        "mask",
        "matte",
        "alpha",
        "a",
        "roughness",
        "samples",
        "variance",
    ]
)
_TRIOS = (("r", "g", "b"), ("red", "green", "blue"))


class Part(NamedTuple):
    name: str
    channels: Sequence[str]
    is_data: bool = False
    """Whether its header says so."""


class Layer(NamedTuple):
    name: str
    """Empty for the plain channels of a first part with no name."""
    part: int
    colour: tuple[int, ...]
    """Where red, green and blue are among the part's channels; the same index three times for grey."""
    alpha: int | None
    is_data: bool

    @property
    def label(self) -> str:
        return self.name or "rgba"


def _names_data(name: str) -> bool:
    """By the pass's own name, the last word with a dot before it: a view layer may be called anything."""
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Za-z][a-z]*", name.rpartition(".")[2])
    lower = [word.lower() for word in words]
    return any(word in _DATA_WORDS and (len(word) > 2 or len(lower) == 1 or word in ("ao", "id")) for word in lower)


def _layers(number: int, part: Part) -> Iterator[Layer]:
    lower = [name.lower() for name in part.channels]
    prefixes = {"": ""} | {name[: name.rfind(".") + 1].lower(): name.rpartition(".")[0] for name in part.channels}
    for prefix, own_name in prefixes.items():
        places = {name[len(prefix) :]: at for at, name in enumerate(lower) if name[: name.rfind(".") + 1] == prefix}
        name = own_name or part.name or (str(number) if number else "")
        alpha = places.get("a", places.get("alpha", lower.index("a") if "a" in lower else None))
        # Inside a layer X, Y and Z are a position or a direction. Only a picture's own are CIE's.
        trios = _TRIOS if prefix else (*_TRIOS, ("x", "y", "z"))
        colour = next((tuple(places[c] for c in trio) for trio in trios if set(trio) <= set(places)), None)
        is_data = part.is_data or _names_data(name)
        if colour is None and "y" in places and "x" not in places:
            colour = (places["y"],) * 3
        elif colour is None and len(places) == 1 + ("a" in places) == len(lower):
            colour, is_data = (0, 0, 0), is_data or _names_data(part.channels[0])
        if colour:
            yield Layer(name, number, colour, None if alpha in colour else alpha, is_data)


def _is_beauty(layer: Layer) -> bool:
    name = re.sub(r"[._ ](left|right)$", "", layer.name.lower())  # a stereo pair's views
    return not name or name.rpartition(".")[2] in _BEAUTY


def choose_layer(origin: object, parts: Sequence[Part], wanted: str | None) -> tuple[Layer, list[Layer]]:
    """The layer or part with this name or number, or else the beauty; and the others that could be chosen."""
    layers = [layer for number, part in enumerate(parts) for layer in _layers(number, part)]
    if not layers:
        raise InputError(f"{origin}: has no R, G and B channels, only {shorten(', '.join(parts[0].channels))}")
    found = (
        [layer for layer in layers if not layer.is_data] if wanted is None else _named(origin, layers, parts, wanted)
    )
    if not found:
        names = ", ".join(layer.name or ", ".join(parts[0].channels) for layer in layers)
        raise InputError(
            f"{origin}: holds data ({shorten(names)[1:-1]}), not colour; "
            f"if it is colour, add {argument('layer', layers[0].label)}"
        )
    chosen = next(filter(_is_beauty, found), found[0])
    return chosen, [layer for layer in layers if layer is not chosen]


def _named(origin: object, layers: list[Layer], parts: Sequence[Part], wanted: str) -> list[Layer]:
    name = wanted.lower()
    if found := [layer for layer in layers if layer.label == wanted] or [x for x in layers if x.label.lower() == name]:
        return found
    if found := [layer for layer in layers if name in (str(layer.part), parts[layer.part].name.lower())]:
        return [layer for layer in found if not layer.is_data] or found
    found = [layer for layer in layers if layer.name.lower().endswith(f".{name}")]
    if len(found) > 1:
        raise InputError(f"{origin}: {shorten(wanted)} could be {' or '.join(x.name for x in found)}; name it in full")
    if not found:
        raise unknown("layer", wanted, (layer.label for layer in layers), str(origin))
    return found
