"""A config that recipes are being added to: its names, colour spaces and displays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, product
from typing import Any

import numpy as np
import PyOpenColorIO as ocio

from lutgen.colorimetry.catalogue import SPACES, find_space
from lutgen.colorimetry.composite import Composite
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.transfers import Hlg, Pq
from lutgen.errors import InputError
from lutgen.formats.stamp import ascii_line
from lutgen.lut.ocio_bridge import run_processor
from lutgen.names import file_stem
from lutgen.ocio.operators import UNIT, decoding, group, matrix, matrix_barrier, reference_matrix
from lutgen.ocio.store import LutFolder
from lutgen.recipe.configs.loading import OCIO_ERRORS
from lutgen.verification.samples import even_points

_SAME_AS_DISPLAY = ocio.OCIO_VIEW_USE_DISPLAY_NAME


def as_encoded(space: Space) -> Space:
    """The space whose decoding undoes this one's encoding."""
    if isinstance(space.transfer, Composite):
        return replace(space, transfer=replace(space.transfer, rendering_gamma=1.0))
    return space


def coding_of(space: Space) -> Space:
    """The colour space that a recipe's signals belong to.

    A recipe's black and peak tell its maths about a master or a monitor. They do not change what a file is
    tagged as, and a black level in a colour space would lift black on every other display.
    """
    transfer = as_encoded(space).transfer
    for named in map(find_space, SPACES):
        same_scale = transfer.is_scene or (
            named.unit == space.unit if transfer.is_linear or isinstance(transfer, Composite) else True
        )
        if (named.primaries, named.transfer) == (space.primaries, transfer) and same_scale:
            if space.range == "full":
                return named
            return replace(named, name=f"{named.name}-{space.range}-{space.bits}", range=space.range, bits=space.bits)
    name = space.name + f"-{space.range}-{space.bits}" * (space.range != "full")
    return replace(space, name=name, transfer=transfer, black=0.0)


def reference_of(space: Space) -> Any:
    return ocio.REFERENCE_SPACE_SCENE if space.transfer.is_scene else ocio.REFERENCE_SPACE_DISPLAY


def encoding_of(space: Space) -> str:
    transfer = space.transfer
    if transfer.is_linear:
        return "scene-linear" if transfer.is_scene else "display-linear"
    if transfer.is_scene:
        return "log"
    return "hdr-video" if isinstance(transfer, Pq | Hlg) or space.peak > 400 else "sdr-video"


def _role(space: Space) -> str:
    return str(ocio.ROLE_INTERCHANGE_SCENE if space.transfer.is_scene else ocio.ROLE_INTERCHANGE_DISPLAY)


@dataclass
class Workspace:
    config: Any
    store: LutFolder
    title: str
    """What errors call the config."""
    prefix: str = ""
    """Starts the name of each colour space and display that is added to someone else's config."""
    interchange: dict[str, str] = field(default_factory=dict)
    """The colour space for each interchange role."""
    displays: dict[str, str] = field(default_factory=dict)
    """The colour space of each display that can take views."""
    spaces: dict[Space, str] = field(default_factory=dict)
    has_categories: bool = True
    """Hosts list every space until some have a category, and from then on only those."""
    reserved: set[str] = field(default_factory=set)
    """Names that recipes will take, in lower case."""

    def run(self, transform: Any, colours: Array) -> Array:
        return run_processor(self.config.getProcessor(transform), colours)

    def holder_of(self, name: str) -> str | None:
        """What kind of thing in the config has this name already. OpenColorIO ignores case."""
        config = self.config
        views = [*config.getSharedViews(), *(view for d in config.getDisplaysAll() for view in self.views_of(d))]
        found = {
            "a role": config.hasRole(name),
            "a colour space": config.getColorSpace(name),
            "a named transform": config.getNamedTransform(name),
            "a look": config.getLook(name),
            "a view": name.lower() in map(str.lower, views),
            "a view transform": config.getViewTransform(name),
            "a display": name.lower() in map(str.lower, config.getDisplaysAll()),
        }
        return next((kind for kind, thing in found.items() if thing), None)

    def views_of(self, display: str) -> list[str]:
        kinds = ocio.VIEW_DISPLAY_DEFINED, ocio.VIEW_SHARED
        return [view for kind in kinds for view in self.config.getViews(kind, display)]

    def reserve(self, names: Iterable[str]) -> None:
        for name in names:
            if name.lower() in self.reserved:
                raise InputError(f"two recipes would both be called '{name}' in the config; give one another name")
            if holder := self.holder_of(name):
                raise InputError(f"{self.title} already has {holder} called '{name}'; give the recipe another name")
            self.reserved.add(name.lower())

    def free_name(self, stem: str) -> str:
        names = (f"{self.prefix}{stem}" + f"-{number}" * (number > 1) for number in count(1))
        return next(name for name in names if name.lower() not in self.reserved and not self.holder_of(name))

    def to_reference(self, space: Space) -> list[Any]:
        """From ACES2065-1 or CIE XYZ, whichever the space belongs to, to the config's own reference."""
        interchange = self.config.getColorSpace(self.interchange[_role(space)])
        if forward := interchange.getTransform(ocio.COLORSPACE_DIR_TO_REFERENCE):
            return [forward]
        backward = interchange.getTransform(ocio.COLORSPACE_DIR_FROM_REFERENCE)
        return [group([backward], inverse=True)] if backward else []

    def from_reference(self, space: Space) -> list[Any]:
        return [group(operators, inverse=True)] if (operators := self.to_reference(space)) else []

    def to_signal(self, space: Space) -> list[Any]:
        """From the reference to the signals of one side of a recipe."""
        conversion = _conversion(self.interchange[_role(space)], self.space_name(space))
        return [*self.from_reference(space), *conversion, *matrix_barrier(space)]

    def from_signal(self, space: Space) -> list[Any]:
        return [*_conversion(self.space_name(space), self.interchange[_role(space)]), *self.to_reference(space)]

    def space_name(self, space: Space) -> str:
        """The config's colour space for a recipe's source or target, which is added if there is none."""
        coding = coding_of(space)
        if coding not in self.spaces:
            if found := self._equivalent(coding):
                self.spaces[coding] = found
            else:
                self.add_space(coding, self.free_name(file_stem(coding.name)), "Recipes", coding.describe())
        return self.spaces[coding]

    def add_space(self, space: Space, name: str, family: str, description: str, aliases: Sequence[str] = ()) -> None:
        encoding = encoding_of(space)
        added = ocio.ColorSpace(
            reference_of(space),
            name,
            aliases,
            family,
            encoding,
            description=ascii_line(description),
        )
        if space.transfer.is_linear:  # older GPU paths bake transforms over this range
            added.setAllocation(ocio.ALLOCATION_LG2)
            added.setAllocationVars([-12.0, 14.0 if space.unit < UNIT else 10.0, 2.0**-12])
        if operators := [*decoding(space, self.store), *matrix(reference_matrix(space))]:
            added.setTransform(group([*operators, *self.to_reference(space)]), ocio.COLORSPACE_DIR_TO_REFERENCE)
        elif operators := self.to_reference(space):
            added.setTransform(group(operators), ocio.COLORSPACE_DIR_TO_REFERENCE)
        self.add_colour_space(added, is_working=encoding == "scene-linear" or space.name == "acescct")
        self.spaces.setdefault(space, name)

    def add_colour_space(self, space: Any, is_working: bool = False) -> None:
        space.setBitDepth(ocio.BIT_DEPTH_F32)
        for category in ["file-io", *["working-space"] * is_working] if self.has_categories else []:
            space.addCategory(category)
        self.config.addColorSpace(space)

    def add_named_transform(self, name: str, family: str, description: str, transform: Any) -> None:
        others = self.config.getNamedTransforms(ocio.NAMEDTRANSFORM_ALL)
        categories = ["lutgen"] * any(list(other.getCategories()) for other in others)  # all or none, for ociocheck
        added = ocio.NamedTransform(name, [], f"lutgen/{family}", description, transform, categories=categories)
        self.config.addNamedTransform(added)

    def _equivalent(self, space: Space) -> str | None:
        """A colour space that decodes to the same light, whatever its name."""
        signals = space.spread(0.1 + 0.8 * even_points(64))
        expected = space.decode(signals) @ reference_matrix(space).T / UNIT
        allowed = 1e-3 * np.abs(expected).max(axis=1, keepdims=True) + 1e-6
        scope = ocio.SEARCH_REFERENCE_SPACE_SCENE if space.transfer.is_scene else ocio.SEARCH_REFERENCE_SPACE_DISPLAY
        for name in list(self.config.getColorSpaceNames(scope, ocio.COLORSPACE_ALL)):
            if name.lower() in self.reserved or self.config.getColorSpace(name).isData():
                continue
            try:
                actual = self.run(ocio.ColorSpaceTransform(name, self.interchange[_role(space)]), signals)
            except OCIO_ERRORS:
                continue  # a per-shot space, with no shot set
            if (np.abs(actual - expected) <= allowed).all():
                return str(name)
        return None

    def display_for(self, space: Space) -> str:
        name = self.space_name(space)
        display = next((display for display, shown in self.displays.items() if shown == name), None)
        if display is None:
            taken = name.lower() in map(str.lower, self.config.getDisplaysAll())
            display = self.free_name(file_stem(coding_of(space).name)) if taken else name
            self.displays[display] = name
        return display

    def can_show(self, display: str, space: Space) -> bool:
        """Whether the display has room for every colour of a recipe's target."""
        corners = np.array(list(product([space.grey_signal(space.black), space.peak_signal], repeat=3)))
        own, shown, xyz = self.space_name(space), self.displays[display], self.interchange[_role(space)]
        try:
            signals = np.clip(self.run(ocio.ColorSpaceTransform(own, shown), corners), 0, 1)
            actual = self.run(ocio.ColorSpaceTransform(shown, xyz), signals)
        except OCIO_ERRORS:
            return False
        expected = self.run(ocio.ColorSpaceTransform(own, xyz), corners)
        return bool((np.abs(actual - expected) <= 2e-3 * expected.max(axis=1, keepdims=True) + 1e-4).all())

    def add_view(self, display: str, view: str, transform: str, looks: str = "") -> None:
        config, shown = self.config, self.displays[display]
        description = config.getViewTransform(transform).getDescription().partition("\n")[0]
        if display == shown:
            if view not in config.getSharedViews():
                config.addSharedView(view, transform, _SAME_AS_DISPLAY, looks, description=description)
            config.addDisplaySharedView(display, view)
        else:
            config.addDisplayView(display, view, transform, shown, looks, description=description)


def _conversion(source: str, target: str) -> list[Any]:
    return [] if source == target else [ocio.ColorSpaceTransform(source, target)]
