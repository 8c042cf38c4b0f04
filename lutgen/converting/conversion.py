"""What a conversion is to write: the joined, inverted and rescaled transform, and what is known of its two sides."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np

from lutgen.colorimetry.conventions import same_signal
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.space import Space
from lutgen.converting.resample import UNIT
from lutgen.errors import InputError, argument, shorten
from lutgen.formats.base import LutFile
from lutgen.formats.comments import is_input_tag, same_input
from lutgen.lut.chain import Chain
from lutgen.lut.inverse import invert
from lutgen.lut.strength import weakened
from lutgen.names import fold
from lutgen.recipe.lut_files import Sides, trusted_recipe
from lutgen.recipe.model import Recipe
from lutgen.recipe.pipeline import build_pipeline
from lutgen.stages.between_spaces import range_change
from lutgen.targets.destination import Destination, find_destination
from lutgen.targets.profile import ProfileLike, builtin_profiles, load_profile
from lutgen.targets.ranges import with_ranges
from lutgen.verification.difference import Gap, Samples, Transform, measure_gap, signal_span

_NO_FLAGS = (False, False)


@dataclass(frozen=True)
class RangeChange:
    """What the user says of one side: its present range, and the range that it is to have."""

    old: str | None = None
    new: str | None = None
    bits: int | None = None

    @classmethod
    def parse(cls, text: str | None, bits: int | None) -> Self:
        words = [] if text is None else text.lower().split(":")
        if len(words) > 2 or not set(words) <= {"full", "legal"}:
            raise InputError(f"the range is {shorten(text)}; write full or legal, or OLD:NEW as in legal:full")
        if bits is not None and not 8 <= bits <= 16:
            raise InputError(f"the bit depth is {bits}, but must be from 8 to 16")
        return cls(words[0] if len(words) == 2 else None, words[-1] if words else None, bits)

    def keys(self, stated: str | None) -> dict[str, Any]:
        return {} if stated is None else {"range": stated} | ({"bits": self.bits} if self.bits else {})


def _sides_of(lut: LutFile) -> Sides:
    """A format that one device alone reads has that device's ranges, whoever wrote the file."""
    sides = Sides.of(lut)
    if lut.stamp is None and lut.format in builtin_profiles():
        return replace(
            sides, tables=Sides.of_recipe(with_ranges(sides.recipe("lut"), load_profile(lut.format))[0]).tables
        )
    return sides


@dataclass(frozen=True, eq=False)
class Conversion:
    luts: Sequence[LutFile]
    chain: Chain
    forward: Chain | None
    """What `chain` is the inverse of, if it is one."""
    sides: Sides
    ranges: tuple[RangeChange, RangeChange]
    notes: tuple[str, ...]
    rescaled: bool = False
    video_range: tuple[bool, bool] = _NO_FLAGS
    """The flags to carry into the new file."""
    video_only: bool = False
    """Whether no signal outside 0..1 will ever reach the result, as on a cable."""
    strength: float = 1.0

    @classmethod
    def of(
        cls,
        luts: Sequence[LutFile],
        source: str | None,
        target: str | None,
        inverted: bool,
        ranges: tuple[RangeChange, RangeChange],
        strength: float = 1.0,
    ) -> Self:
        if not 0 <= strength <= 1:
            raise InputError(f"{argument('strength')} is {strength:g}, but must be from 0 to 1; 0.5 is half the look")
        chain = Chain(tuple(node for lut in luts for node in lut.chain.nodes)).folded()
        each = [_sides_of(lut) for lut in luts]
        notes = [note for lut in luts for note in lut.notes]
        for lut in luts:
            if (own := trusted_recipe(lut)) and (outputs := own.pipeline.outputs) > 3:
                notes.append(
                    f"{lut.path.name} is for a display with {outputs} drives, and only three of them are converted; "
                    f"`lutgen bake {lut.path.name}` writes all {outputs}"
                )
        # A grade gives its result in the space that it is given, so the LUTs beside it say what the two ends are.
        tables = [(lut.path.name, sides) for lut, sides in zip(luts, each, strict=True) if not lut.grade]
        for (first, before), (second, after) in pairwise(tables):
            gives, takes = before.recipe("lut").target, after.recipe("lut").source
            if not before.guessed and not after.guessed and (gives.name, gives.range) != (takes.name, takes.range):
                notes.append(f"{first} gives {gives.describe()}, but {second} takes {takes.describe()}")
        if tables:
            sides = tables[0][1].joined(tables[-1][1], chain).named(source, target)
        else:
            sides = each[0].joined(each[-1], chain).named(source or target, target or source)
            if not same_signal((ends := sides.recipe("lut")).source, ends.target) and not sides.guessed:
                notes.append(
                    f"a grade stays in the space that it is given, and nothing here converts {ends.source.name} to "
                    f"{ends.target.name}; `lutgen bake` with {argument('cdl', 'FILE')} does"
                )
        if strength != 1:
            stated = [change.keys(change.old) for change in (ranges[::-1] if inverted else ranges)]
            ends = sides.with_keys(stated).recipe("lut")
            converts = not sides.guessed and not same_signal(ends.source, ends.target)
            bypass = ends.pipeline.steps if converts else range_change(ends.source, ends.target).steps()
            chain = weakened(chain, strength, bypass)
            plain = f"a plain conversion from {ends.source.name} to {ends.target.name}"
            notes += [f"the look is mixed with {plain}, which clips what that cannot show"] * converts
        forward = None
        if inverted:
            try:
                chain, forward, sides = invert(chain), chain, sides.swapped()
            except InputError as error:
                raise InputError(f"{' + '.join(str(lut.path) for lut in luts)}: {error}") from None
        sides = sides.with_keys([change.keys(change.old) for change in ranges])
        return cls(luts, chain, forward, sides, ranges, tuple(notes), strength=strength)

    def headed_for(
        self, path: Path, profile: ProfileLike | None, format: str | None, layout: str | None
    ) -> tuple[Self, Destination]:
        """The destination, and the conversion rescaled to that destination's ranges."""
        name = self.title or path.stem
        asked = [change.keys(change.new) for change in self.ranges]
        old, wanted = self.sides.recipe(name), self.sides.with_keys(asked).recipe(name)
        notes = [
            f"the {side} is taken to be {change.new} range already; if it is not, write OLD:{change.new}"
            for side, change, space in zip(("input", "output"), self.ranges, (old.source, old.target), strict=True)
            if change.new == space.range and not change.old and not change.bits
        ]
        if profile is None and format is None and path.suffix.lower() == ".cube":
            format = self._dialect(wanted.source, layout, self.in_ranges_of(wanted).rescaled, notes)
        destination = find_destination(wanted, path, profile, format, layout)
        if destination.profile:
            # The device's convention outranks the range that the old file happened to have.
            unranged = self.sides.with_keys([{"range": None, "bits": None}] * 2).with_keys(asked)
            guessed = frozenset() if self.input_tag else self.sides.guessed
            recipe = replace(unranged.recipe(name), guessed=guessed)
            destination = find_destination(recipe, path, profile, format, layout)
        if "source" in self.sides.guessed:
            destination = replace(destination, tags=(), warnings=())
        if self.input_tag and (tag := self.tag_for(destination)) != self.input_tag:
            notes.append(f"the tag {self.input_tag.strip()} becomes {tag}, since the source is {old.source.name}")
        job = self.in_ranges_of(destination.recipe)
        if (
            job.rescaled
            and self.sides.guessed
            and destination.profile
            and not any(change.new for change in self.ranges)
        ):
            notes.append(
                f"the original is taken to be {old.source.range} range in and {old.target.range} range out; "
                f"if a side is legal already, say so, as in {argument('output_range', 'legal:legal')}"
            )
        carries = (
            destination.format.name == "cube-resolve" and len(self.luts) == 1 and not (job.rescaled or self.forward)
        )
        for lut in self.luts:
            if any(lut.video_range):
                fate = (
                    "are kept; only Resolve obeys them"
                    if carries
                    else "are built into the table, as Resolve applies them"
                )
                notes.append(f"the video-range flags of {lut.path.name} {fate}")
        flags = self.luts[0].video_range if carries else _NO_FLAGS
        return replace(job, notes=(*self.notes, *notes), video_range=flags), destination

    @property
    def title(self) -> str:
        """The original's; of a grade and a LUT together, the LUT's."""
        named = [lut for lut in self.luts if not lut.grade] or self.luts
        return named[0].title if len(named) == 1 and self.forward is None else ""

    @property
    def comments(self) -> tuple[str, ...]:
        """A device's tag names the input, so only that of the first LUT still holds, and none for an inverse."""
        first = next((lut for lut in self.luts if not lut.grade), None) if self.forward is None else None
        lines = (line for lut in self.luts for line in lut.comments if lut is first or not is_input_tag(line))
        return tuple(dict.fromkeys(lines))

    @property
    def input_tag(self) -> str:
        return next(filter(is_input_tag, self.comments), "")

    def tag_for(self, destination: Destination) -> str:
        """The original's, unless it contradicts a source that is known."""
        own = self.input_tag
        return next((tag for tag in destination.tags if not (own and same_input(own, tag))), own)

    def in_ranges_of(self, new: Recipe) -> Self:
        """Rescaled so that it takes and gives the ranges of this recipe's two sides."""
        old = self.sides.recipe(new.name)
        before, after = range_change(new.source, old.source), range_change(old.target, new.target)
        return replace(
            self,
            chain=Chain(before.nodes + self.chain.nodes + after.nodes).folded(),
            forward=self.forward and Chain(invert(after).nodes + self.forward.nodes + invert(before).nodes),
            sides=replace(self.sides, tables=Sides.of_recipe(new).tables),
            rescaled=bool(before.nodes + after.nodes),
        )

    def _dialect(self, source: Space, layout: str | None, rescales: bool, notes: list[str]) -> str:
        """The plain one, unless the input is in another or a plain .cube would lose part of the input range."""
        first, is_alone = self.luts[0], len(self.luts) == 1 and self.forward is None and not rescales
        if is_alone and first.format.startswith("cube") and layout is None:
            return first.format
        domain = self.chain.domain
        if domain is None or rescales or any(first.video_range):
            domain = self.span
        is_wider = domain[0].min() < -0.02 or domain[1].max() > 1.02 or source.needs_shaper
        has_shaper = self.chain.layout == "shaper+3d"
        if layout is not None and fold(layout) == "shaper3d":
            return "cube-resolve"
        if not is_wider:
            if has_shaper and is_alone and layout is None:
                notes.append(
                    f"a plain .cube has no shaper; {argument('format', 'cube-resolve')} or a .clf would keep it"
                )
            return "cube"
        needs_shaper = has_shaper or (source.needs_shaper and not self.chain.is_per_channel)
        dialect = "cube-resolve" if needs_shaper else "cube-adobe"
        notes.append(f"the input goes beyond 0 to 1, so the dialect is {dialect}, which FFmpeg and most boxes misread")
        return dialect

    @cached_property
    def _forward_samples(self) -> Samples:
        assert self.forward is not None
        span, domain = signal_span(self.forward), self.forward.domain
        span = span if domain is None else np.clip(span, domain[0], domain[1])
        return Samples.over(self.sides.recipe("lut").target, span)

    @cached_property
    def _reach(self) -> Array:
        """The lowest and highest value that the original of an inverse gives."""
        assert self.forward is not None
        samples, nodes = self._forward_samples, self.forward.node_inputs()
        given = [samples.off_grid, samples.nodes, samples.greys, *([] if nodes is None else [nodes.reshape(-1, 3)])]
        values = self.forward(np.vstack(given))
        return np.array([[values.min()] * 3, [values.max()] * 3])

    @property
    def span(self) -> Array:
        """The signals that the new file is for, and is measured on."""
        if self.video_only:
            return UNIT
        if self.forward is not None:
            return np.where(self._reach * [[-1], [1]] > [[0.02], [1.02]], self._reach, UNIT)
        top = self.sides.recipe("lut").source.top_signal
        return np.maximum(signal_span(self.chain), [[-np.inf], [top]])

    @property
    def lattice_span(self) -> Array:
        """What new tables cover in a format that can state a domain."""
        domain, is_flagged = self.chain.domain, any(self.luts[0].video_range)
        if (
            domain is None
            or self.forward
            or self.rescaled
            or self.video_only
            or (is_flagged and not any(self.video_range))
        ):
            return self.span
        return UNIT if np.allclose(domain, UNIT, rtol=0, atol=0.02) else domain

    @property
    def can_be_fitted(self) -> bool:
        """A fit needs to know how errors look, and covers only the source's own signals."""
        top = self.sides.recipe("lut").source.top_signal
        is_plain = self.forward is None and not any(self.video_range)
        return is_plain and not self.sides.guessed and np.allclose(self.lattice_span, UNIT * top)

    def lost_inputs(self, held: Chain, path: Path) -> list[str]:
        had, has = self._reach if self.forward else self.chain.domain, held.domain
        if has is None or self.rescaled or any(self.luts[0].video_range):
            return []
        start = f"{path.name} takes inputs from {has[0].min():.4g} to {has[1].max():.4g} only"
        if had is None:
            beyond = np.array([has[0] - 0.1, has[0], has[1] + 0.1, has[1]])
            outputs = self.chain(beyond)
            return [] if np.allclose(outputs[::2], outputs[1::2]) else [f"{start}, and clips the rest"]
        if (had[0] < has[0] - 0.02).any() or (had[1] > has[1] + 0.02).any():
            return [
                f"{start}, so the rest of {had[0].min():.4g} to {had[1].max():.4g} is clipped; a .clf would keep it"
            ]
        return []

    def round_trip(self, inverse: Transform, takes: Space, gives: Space) -> tuple[Gap, list[str]]:
        """Through the original and back, with a note on the colours that no inverse could bring back."""
        forward, samples = self.forward, self._forward_samples
        assert forward is not None
        gap = measure_gap(lambda x: x, lambda x: inverse(forward(x)), build_pipeline(gives, gives), samples)
        signals = samples.off_grid[:8000]
        outputs = forward(signals)
        lost = np.abs(self.chain(outputs) - signals).max(axis=1) > gives.top_signal / 1023
        if lost.mean() < 0.005:
            return gap, []
        again = np.abs(forward(inverse(outputs)) - outputs).max(axis=1) * 1023 / takes.top_signal
        return gap, [
            f"the original clips or merges about {lost.mean():.0%} of its input colours, which no inverse can restore; "
            f"through the inverse and the original again, its outputs move by {again.mean():.2f} codes on average"
        ]
