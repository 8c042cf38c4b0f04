"""Where a bake is going: the format, what it can hold, and the recipe as that place needs it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lutgen.colorimetry.catalogue import find_space
from lutgen.colorimetry.primaries import WHITES
from lutgen.colorimetry.space import Space
from lutgen.errors import InputError, argument
from lutgen.formats import find_format, format_for
from lutgen.formats.base import Format
from lutgen.formats.capacity import LAYOUTS, Capacity
from lutgen.lut.nodes import lattice
from lutgen.names import file_stem, find
from lutgen.recipe.model import Recipe
from lutgen.targets.profile import Profile, ProfileLike, builtin_profiles, load_profile
from lutgen.targets.ranges import with_ranges

_UNSEEN = 0.5 / 1023


@dataclass(frozen=True)
class Destination:
    path: Path
    format: Format
    capacity: Capacity
    recipe: Recipe
    """The recipe to bake: a profile's range convention may change the one that was asked for."""
    profile: str | None = None
    notes: tuple[str, ...] = ()
    tags: tuple[str, ...] = ()
    """Comments that the device reads."""
    warnings: tuple[str, ...] = ()
    """Why the picture will be wrong there, however sound the file."""


def find_destination(
    recipe: Recipe, path: Path | None, profile: ProfileLike | None, format: str | None, layout: str | None
) -> Destination:
    """With no path, the file is named after the recipe."""
    device = None if profile is None else load_profile(profile)
    chosen = _choose_format(path, device, format)
    if device is None and chosen.name in builtin_profiles():
        device = load_profile(chosen.name)  # a format that one device alone reads brings that device's conventions
    path = path or Path((device.file_stem if device else file_stem)(recipe.name) + chosen.extensions[0])
    if path.suffix.lower() not in chosen.extensions:
        raise InputError(f"{path}: a {chosen.name} file must end in {chosen.extensions[0]}")
    if chosen.write is None:
        raise InputError(f"{path}: lutgen reads {chosen.name} files but does not write them")
    capacity = device.capacity(chosen) if device else chosen.capacity
    if layout is not None:
        layout = find("layout", layout, {name: name for name in LAYOUTS})
        if layout not in capacity.layouts:
            holder = f"a {chosen.name} file" + (f" for {device.name}" if device else "")
            raise InputError(f"{path}: {holder} holds {' or '.join(capacity.layouts)}, not {layout}")
        capacity = replace(capacity, layouts=(layout,))
    if device is None:
        return Destination(path, chosen, capacity, recipe, None, _clipping(path, recipe, capacity))
    recipe, ranges = with_ranges(recipe, device)
    bits = capacity.video_bits
    if bits and any((space.range, space.bits) != ("legal", bits) for space in (recipe.source, recipe.target)):
        raise InputError(
            f"{path}: a {chosen.name} file takes and gives {bits}-bit video levels; "
            "use display spaces, and leave range and bits out"
        )
    if capacity.needs_d65 and not np.allclose(recipe.source.primaries.white, WHITES["d65"], rtol=0, atol=1e-4):
        raise InputError(
            f"{path}: {chosen.name} takes only a source whose white is D65, and {recipe.source.name}'s is not"
        )
    notes = *ranges, *_clipping(path, recipe, capacity), *_profile_notes(device, path)
    if "source" in recipe.guessed:
        return Destination(path, chosen, capacity, recipe, device.name, (*notes, *_untagged(device, path)))
    return Destination(path, chosen, capacity, recipe, device.name, notes, *_camera_feed(device, recipe.source))


def _untagged(device: Profile, path: Path) -> list[str]:
    if not (device.sources and device.source_tags):
        return []
    return [
        f"{path.name} has no {device.source_tags[0].split()[0]} tag, so the camera will take it for a LUT for "
        f"{device.sources[0]}; if it is not, add {argument('source', 'SPACE')}"
    ]


def _camera_feed(device: Profile, source: Space) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The tag that selects this source on the camera, or a warning that the camera has no such signal."""
    for place, fed in enumerate(map(find_space, device.sources or ())):
        if (fed.primaries, fed.transfer) == (source.primaries, source.transfer):
            return device.source_tags[place : place + 1], ()
    if device.sources is None:
        return (), ()
    feeds = " or ".join(device.sources)
    return (), (f"has the wrong source: it takes {source.name}, but a {device.name} camera feeds its LUTs {feeds}",)


def _choose_format(path: Path | None, device: Profile | None, name: str | None) -> Format:
    if device is None:
        return find_format(name) if name else format_for(path) if path else find_format("cube")
    if name:
        if find_format(name) not in device.formats:
            raise InputError(
                f"the {device.name} profile takes the format {' or '.join(device.file_formats)}, not {name}"
            )
        return find_format(name)
    for entry in device.formats:
        if path is None or path.suffix.lower() in entry.extensions:
            return entry
    extensions = dict.fromkeys(entry.extensions[0] for entry in device.formats)
    raise InputError(f"{path}: for {device.name}, the name must end in {' or '.join(extensions)}")


def _clipping(path: Path, recipe: Recipe, capacity: Capacity) -> tuple[str, ...]:
    if capacity.max_code is None and not capacity.unit_values:
        return ()
    outputs = recipe.evaluate(recipe.source.spread(lattice(np.linspace([0.0] * 3, [1.0] * 3, 9))))
    low, high = outputs.min(), outputs.max()
    if low > -_UNSEEN and high < 1 + _UNSEEN:
        return ()
    problem = f"the output runs from {low:.3g} to {high:.4g}, but {path.name} holds only 0 to 1"
    if high > 1 + _UNSEEN and recipe.target.top_signal > 1:
        raise InputError(f"{problem}; linear light needs a float format such as .clf, or use a log or PQ target")
    return (f"{problem}, so the rest is clipped",)


def _profile_notes(device: Profile, path: Path) -> list[str]:
    notes = [" ".join(device.advice.split())] if device.advice else []
    if (device.name_length or device.alphanumeric_names) and (stem := device.file_stem(path.stem)) != path.stem:
        notes.append(f"{device.name} may refuse the name {path.name}; {stem}{path.suffix} is within its limits")
    if device.unconfirmed:
        notes.append(f"unconfirmed in the {device.name} profile: {', '.join(device.unconfirmed)}")
    return notes
