"""How far apart two LUTs or recipes are, in codes and in ΔE ITP."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from lutgen.colorimetry.itp import distance
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.space import Space
from lutgen.errors import InputError
from lutgen.lut.chain import Chain
from lutgen.recipe.loading import RecipeLike, open_recipe_or_lut
from lutgen.recipe.lut_files import Sides
from lutgen.recipe.model import Recipe
from lutgen.recipe.pipeline import Pipeline
from lutgen.verification.everyday import colour_words
from lutgen.verification.figures import Point, Spread
from lutgen.verification.judge import check_tolerance
from lutgen.verification.samples import CODES, even_points

Transform: TypeAlias = Callable[[Array], Array]

_OFF_GRID = 60_000
_MOST_NODES = 300_000


def signal_span(chain: Chain) -> Array:
    """The signals that a LUT is for: 0..1, or its domain where that is much more than room for super-whites."""
    unit = np.array([[0.0] * 3, [1.0] * 3])
    domain = unit if chain.domain is None else chain.domain
    return np.where(domain * [[-1], [1]] > [[0.25], [1.25]], domain, unit)


@dataclass(frozen=True, eq=False)
class Samples:
    """Signals over a whole input range. Means count the first group alone; the rest can only raise the max."""

    off_grid: Array
    greys: Array
    nodes: Array

    @classmethod
    def over(cls, source: Space, span: Array, chains: Sequence[Chain] = ()) -> "Samples":
        def place(shares: Array) -> Array:
            return source.spread(shares) if source.needs_shaper else np.asarray(span[0] + (span[1] - span[0]) * shares)

        found = [nodes.reshape(-1, 3) for chain in chains if (nodes := chain.node_inputs()) is not None]
        nodes = np.vstack([np.empty((0, 3)), *(some[:: 1 if len(some) < 8 * _MOST_NODES else 7] for some in found)])
        inside = ((nodes >= span[0] - 1e-9) & (nodes <= span[1] + 1e-9)).all(axis=1)
        corners = place(np.array(list(np.ndindex(2, 2, 2)), dtype=float))
        levels = np.linspace(0, 1, CODES)
        levels = (
            source.spread(levels) if source.needs_shaper else span[0].max() + (span[1].min() - span[0].max()) * levels
        )
        return cls(place(even_points(_OFF_GRID)), np.column_stack([levels] * 3), np.vstack([corners, nodes[inside]]))


@dataclass(frozen=True)
class Gap:
    codes: Spread
    """The largest channel's difference, in 10-bit codes."""
    delta_e: Spread
    grey_codes: float
    worst: Point
    """Where the ΔE is largest."""

    def lines(self) -> list[str]:
        where = f"at {' '.join(f'{x:.4g}' for x in self.worst.signal)}, a {self.worst.colour}"
        return [
            f"In 10-bit codes: {self.codes.words()}; greys within {self.grey_codes:.2f}",
            f"In ΔE ITP (1 is just visible): {self.delta_e.words()}" + f" {where}" * (self.delta_e.max >= 0.005),
        ]


def measure_gap(first: Transform, second: Transform, view: Pipeline, samples: Samples) -> Gap:
    """`view` says what the signals on each side stand for."""
    signals = np.vstack([samples.off_grid, samples.greys, samples.nodes])
    expected, actual = first(signals), second(signals)
    codes = np.abs(actual - expected).max(axis=1) * (CODES - 1) / view.target.top_signal
    errors = distance(view.to_itp(expected), view.to_itp(actual))
    count, worst = len(samples.off_grid), int(errors.argmax() if errors.max() > 0 else codes.argmax())
    signal, was, now = (tuple(values[worst].tolist()) for values in (signals, expected, actual))

    def spread(values: Array) -> Spread:
        return replace(Spread.of(values[:count]), max=float(values.max()))

    point = Point(signal, was, now, float(errors[worst]), colour_words(view.source, signals[worst]))
    return Gap(spread(codes), spread(errors), float(codes[count : count + len(samples.greys)].max()), point)


@dataclass(frozen=True)
class Difference:
    first: str
    second: str
    source: Space
    target: Space
    gap: Gap
    tolerance: float | None
    notes: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return self.tolerance is None or self.gap.delta_e.max <= self.tolerance

    def to_dict(self) -> dict[str, Any]:
        """The object that `diff --json` prints."""
        spaces = {"source": self.source.name, "target": self.target.name}
        verdict = {"tolerance": self.tolerance, "passed": self.passed, "notes": list(self.notes)}
        return {"first": self.first, "second": self.second, **spaces, **asdict(self.gap), **verdict}

    def summary(self) -> str:
        verdict = "" if self.tolerance is None else "PASS " if self.passed else "FAIL "
        heading = f"{verdict}{self.first} against {self.second}, as {self.source.name} > {self.target.name}"
        return "\n".join([heading + " (the same values)" * (self.gap.codes.max < 0.005), *self.gap.lines()])


def diff(
    first: RecipeLike,
    second: RecipeLike,
    *,
    source: str | None = None,
    target: str | None = None,
    tolerance: float | None = None,
) -> Difference:
    """Compare two LUT files, or a LUT and a recipe, over their whole input range.

    `source` and `target` name the spaces for ΔE; by default they are those of a recipe or of one of our own files.
    """
    check_tolerance(tolerance)
    names, transforms, chains, recipes, sides = [], [], [], [], []
    notes: list[str] = []
    for given in (first, second):
        transform: Transform
        if not isinstance(opened := open_recipe_or_lut(given), Recipe):
            name, transform = str(opened.path), opened.chain
            chains.append(opened.chain)
            sides.append(Sides.of(opened))
            notes += opened.notes
        else:
            recipes.append(opened)
            name, transform = recipes[-1].name, recipes[-1].evaluate
            sides.insert(0, Sides.of_recipe(recipes[-1]))
        names.append(name)
        transforms.append(transform)
    outputs = [transform(np.zeros((1, 3))).shape[1] for transform in transforms]
    if outputs[0] != outputs[1]:
        raise InputError(f"{names[0]} has {outputs[0]} outputs and {names[1]} has {outputs[1]}; use `lutgen verify`")
    chosen = min(sides, key=lambda entry: len(entry.guessed)).named(source, target)
    view = (recipes[0] if outputs[0] > 3 else chosen.recipe("diff")).pipeline
    spans = np.array([[[0.0] * 3, [view.source.top_signal] * 3], *map(signal_span, chains)])
    samples = Samples.over(view.source, np.array([spans[:, 0].min(axis=0), spans[:, 1].max(axis=0)]), chains)
    gap = measure_gap(transforms[0], transforms[1], view, samples)
    return Difference(names[0], names[1], view.source, view.target, gap, tolerance, (*notes, *chosen.notes))
