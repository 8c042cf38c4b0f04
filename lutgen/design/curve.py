"""Searching for the composite curve with the smallest steps between codes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from lutgen.colorimetry.catalogue import find_named_space, find_space
from lutgen.colorimetry.composite import PUBLISHED_CURVES, Composite, split_blocks
from lutgen.colorimetry.transfers import PQ_PEAK, Gamma, Hlg, Pq, Srgb, Transfer
from lutgen.design.curve_search import CHAINS, IDLE_BLOCKS, fit_chain
from lutgen.design.curve_steps import DEFAULT_FLOOR, Goal, Steps, measure_pictures
from lutgen.files import PathLike, path_list
from lutgen.names import find
from lutgen.progress import Progress, silent
from lutgen.recipe.loading import load_recipe
from lutgen.recipe.model import RECIPE_FORMAT, Recipe

_COSTS: dict[str, Callable[[Steps], float]] = {
    "delta-e": lambda steps: float(steps.delta_e.max()),
    "barten": lambda steps: float(steps.barten.max()),
    "mean": lambda steps: steps.mean_delta_e,
}


@dataclass(frozen=True)
class RankedCurve:
    name: str
    blocks: tuple[str, ...] | None
    """Its `transfer` in a recipe; None for a curve that is only listed for comparison."""
    delta_e: float
    """The worst step, in ΔE ITP."""
    worst_at: float
    """Where that step is, in cd/m²."""
    barten: float
    """The worst step over the least visible one."""
    mean_delta_e: float


@dataclass(frozen=True, eq=False)
class CurveDesign:
    """Make one with `design_curve`."""

    goal: Goal
    by: str
    source: str
    steps: dict[RankedCurve, Steps] = field(repr=False)
    """Best first."""
    pq: RankedCurve
    """Plain PQ stretched to the same peak, which is the one to beat."""
    warnings: tuple[str, ...]

    @property
    def ranking(self) -> list[RankedCurve]:
        return list(self.steps)

    @property
    def winner(self) -> RankedCurve:
        """The best of the chains that were searched."""
        return next(curve for curve in self.steps if curve.blocks)

    def verdict(self) -> str:
        """The winner against plain PQ on both measures, since ΔE ITP is built on PQ and favours it."""

        def compare(measure: str, ours: float, theirs: float) -> str:
            outcome = (
                "a tie" if math.isclose(ours, theirs, rel_tol=1e-3) else "PQ wins" if theirs < ours else "PQ loses"
            )
            return f"{outcome} on {measure} ({theirs:.3g} against {ours:.3g})"

        winner, pq = self.winner, self.pq
        banding = "No step should be visible" if winner.barten <= 1 else "Its steps can show in a clean ramp"
        return (
            f"Best chain: {winner.name}. {banding}.\n"
            f"Beside {pq.name}: {compare('ΔE', winner.delta_e, pq.delta_e)}; "
            f"{compare('the Barten ratio', winner.barten, pq.barten)}."
        )

    def to_recipe(self, name: str = "designed-curve") -> Recipe:
        """From the pictures' space, or PQ, to the winner on the same primaries."""
        named, space, goal = find_named_space(self.source), find_space(self.source), self.goal
        source: dict[str, object] = {"space": named.name}
        if isinstance(space.transfer, Pq) or named.unit or (space.transfer.is_linear and space.transfer.is_scene):
            source["peak"] = goal.peak / space.level_unit  # elsewhere a new peak would change what signals mean
        target = {"primaries": named.primaries, "transfer": list(self.winner.blocks or ()), "peak": goal.peak}
        if goal.range == "legal":
            target |= {"range": "legal", "bits": goal.bits}
        description = f"{goal.describe()}: worst step {self.winner.delta_e:.3g} in delta E ITP"
        heading = {"format": RECIPE_FORMAT, "name": name, "description": description}
        return load_recipe({**heading, "source": source, "target": target})

    def to_dict(self) -> dict[str, Any]:
        """The object that `design curve --json` prints."""
        return {
            **{key: getattr(self.goal, key) for key in ("floor", "peak", "bits", "range")},
            "by": self.by,
            "winner": asdict(self.winner),
            "ranking": [asdict(curve) for curve in self.steps],
            "warnings": list(self.warnings),
        }


def _standards(goal: Goal, cost: Callable[[Composite], float]) -> list[tuple[str, Transfer, float]]:
    """Each with its own peak. PQ to the goal's peak comes first."""
    power = fit_chain(["gamma"], cost)
    curves: list[tuple[str, Transfer, float]] = [
        (f"PQ to {goal.peak:g}", fit_chain(["pq"], cost), goal.peak),
        (f"PQ to {PQ_PEAK:g}", Pq(), PQ_PEAK),
        (f"HLG at {max(goal.peak, 100):g}", Hlg(), max(goal.peak, 100)),
        (f"{power.name} alone", power, goal.peak),
        ("gamma:2.4 alone", Gamma(2.4), goal.peak),
        ("srgb alone", Srgb(), goal.peak),
        *((PUBLISHED_CURVES[name].name, PUBLISHED_CURVES[name], goal.peak) for name in ("gamma-srgb", "gamma-pq")),
    ]
    return [curve for place, curve in enumerate(curves) if all(curve[0] != other[0] for other in curves[:place])]


def _ranked(name: str, blocks: tuple[str, ...] | None, steps: Steps) -> RankedCurve:
    worst = int(np.argmax(steps.delta_e))
    figures = steps.delta_e[worst], steps.light[worst], steps.barten.max(), steps.mean_delta_e
    return RankedCurve(name, blocks, *map(float, figures))


def design_curve(
    pictures: PathLike | Sequence[PathLike] = (),
    *,
    source: str | None = None,
    floor: float | None = None,
    peak: float | None = None,
    bits: int = 10,
    range: str = "full",
    by: str = "delta-e",
    chains: Sequence[str] = (),
    layer: str | None = None,
    progress: Progress = silent,
) -> CurveDesign:
    """Fit each chain, such as "gamma, srgb", and rank them all beside the standard curves.

    Levels are in cd/m². Those not given come from the pictures, or are 0.005 and 5000. `source` is the pictures'
    space, if their tags do not state it.
    """
    by = find("measure", by, {name: name for name in _COSTS})
    paths = path_list(pictures)
    if paths and source is None:
        from lutgen.hdr_coding.coding import tagged_space

        source = tagged_space(paths[0], layer)
    source = find_named_space(source or "rec2100-pq").name
    warnings: list[str] = []
    if paths:
        goal, warnings = measure_pictures(paths, layer, find_space(source), floor, peak, bits, range, progress)
    else:
        goal = Goal(
            DEFAULT_FLOOR if floor is None else floor, Composite.default_peak if peak is None else peak, bits, range
        )

    def cost(curve: Composite) -> float:
        return _COSTS[by](Steps.of(curve, goal))

    found: dict[RankedCurve, Steps] = {}
    for number, chain in enumerate(chains or CHAINS):
        progress("fitting chains", number / len(chains or CHAINS))
        curve = fit_chain(split_blocks(chain), cost)
        curve.check(goal.peak)
        steps = Steps.of(curve, goal)
        if chains or IDLE_BLOCKS.isdisjoint(curve.spellings):  # or a standard curve could win under another name
            found[_ranked(curve.name, tuple(curve.spellings), steps)] = steps
    measured = [(name, Steps.of(transfer, goal, top)) for name, transfer, top in _standards(goal, cost)]
    standards = {_ranked(name, None, steps): steps for name, steps in measured}
    ranking = dict(sorted((standards | found).items(), key=lambda entry: _COSTS[by](entry[1])))
    return CurveDesign(goal, by, source, ranking, next(iter(standards)), tuple(warnings))
