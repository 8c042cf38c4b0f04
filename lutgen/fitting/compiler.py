"""A pipeline as the best chain that a destination can hold."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.steps import Curve, evaluate
from lutgen.fitting.curves import exact_chain, widest_input
from lutgen.fitting.layout import best_placement
from lutgen.fitting.placement import Placement
from lutgen.fitting.shapers import Shaper, signal_spacing
from lutgen.formats.capacity import Capacity
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut1D, Lut3D, Node, plane_blocks
from lutgen.lut.quantise import as_parts
from lutgen.lut.sampling import sample_curve
from lutgen.progress import Progress, silent
from lutgen.recipe.pipeline import Pipeline
from lutgen.targets.plan import Plan
from lutgen.verification.sharing import one_bake

LARGEST_FIT = 129  # beyond this, plain sampling errs too little to be worth minutes of fitting


@one_bake()
def compile_lut(
    pipeline: Pipeline, plan: Plan, *, fit: bool = True, aim: float | None = None, progress: Progress = silent
) -> list[Chain]:
    """One chain for each three outputs, with the values exactly as the destination will hold them.

    `aim` is a max ΔE ITP that the fit should try for, at some cost to the mean.
    """
    layout, capacity, source = plan.layout, plan.capacity, pipeline.source
    if layout == "1d":
        return [Chain((_tabulate(pipeline, source.top_signal, plan.curve_size, capacity),))]
    if not plan.has_cube(pipeline):
        return [exact_chain(pipeline.steps, *widest_input(source), pipeline.target)]

    def build(placement: Placement, front: Plan = plan) -> list[Chain]:
        before, placement = ((), placement) if layout == "3d" else _front(placement, front)
        table = placement.plain_table()
        if fit and plan.size <= LARGEST_FIT:
            from lutgen.fitting.fit import fit_table

            table = fit_table(placement, table, capacity, aim, progress)
        cube = Lut3D(table, high=(capacity.lattice_top if layout == "3d" else 1.0,) * 3)
        after, decimals = _back(placement, plan), _decimals(placement, capacity)
        for reds in plane_blocks(plan.size):  # in place, as a table can take 400 MB
            table[reds] = capacity.held(table[reds].round(decimals) if placement.coding else table[reds])
        return [Chain((*before, replace(cube, table=part, decimals=decimals), *after)) for part in as_parts(table)]

    top = capacity.lattice_top if layout == "3d" else source.top_signal
    even = Placement(pipeline, plan.size, capacity.interpolation, Shaper(np.array([0, top]), np.array([0.0, 1.0])))
    if layout == "3d":
        return build(even)
    chains = build(best_placement(pipeline, plan, progress))
    if chains[0].layout == "shaper+3d" or _beats_a_plain_cube(pipeline, chains, capacity):
        return chains
    # The search scores the typical error. Now and then its choice is worse at black, on greys or in the tail.
    spaced = replace(signal_spacing(pipeline), straight=True).shaper(plan.size)
    return build(replace(even, shaper=spaced) if source.needs_shaper else even, replace(plan, layout="shaper+3d"))


def _beats_a_plain_cube(pipeline: Pipeline, chains: list[Chain], capacity: Capacity) -> bool:
    from lutgen.verification.figures import reference_for
    from lutgen.verification.nodes import Nodes
    from lutgen.verification.plain import measure_chains, plain_figures
    from lutgen.verification.verdict import shortfalls

    reference, nodes = reference_for(pipeline, chains[0]), Nodes(pipeline, chains[0])
    plain = plain_figures(reference, chains[0], nodes, capacity.max_code, capacity.interpolation)
    return not shortfalls(measure_chains(reference, chains, capacity.interpolation), plain)


def _decimals(placement: Placement, capacity: Capacity) -> int:
    """Six places are a fifteenth of a 16-bit code, but linear light needs more in its shadows."""
    if placement.coding is None and placement.pipeline.target.transfer.is_linear:
        return 10
    return 8 if capacity.half_floats else 6


def _tabulate(function: Callable[[Array], Array], top: float, rows: int, capacity: Capacity) -> Lut1D:
    return replace(sample_curve(lambda x: capacity.held(function(x)), 0, top, rows), decimals=10)


def _front(placement: Placement, plan: Plan) -> tuple[tuple[Node, ...], Placement]:
    """The operators before the cube, and the placement with its shaper exactly as they give it."""
    source, capacity = placement.pipeline.source, plan.capacity
    if plan.layout == "chain" and (placement.start or source.needs_shaper):
        steps = (*placement.first_steps, Curve("shaper", lambda x, _: placement.shaper(x)))
        return exact_chain(steps, *widest_input(source), good_enough=1e-4).nodes, placement
    # Evenly spaced rows are coarse in the shadows of linear light, so it gets as many as the file can hold.
    rows = max(capacity.curve_sizes) if source.needs_shaper else plan.curve_size
    curve = replace(_tabulate(placement.shaper, source.top_signal, rows, capacity), decimals=7)
    places = curve.table[:, 0]
    rising = slice(int((places > places[0]).argmax()) - 1, int((places >= places[-1]).argmax()) + 1)
    return (curve,), replace(placement, shaper=Shaper(curve.axes()[rising, 0], places[rising]))


def _back(placement: Placement, plan: Plan) -> tuple[Node, ...]:
    if plan.layout == "1d+3d+1d":
        return (_tabulate(lambda x: evaluate(placement.last_steps, x), 1.0, plan.curve_size, plan.capacity),)
    return exact_chain(placement.last_steps, 0, 1, placement.pipeline.target, good_enough=3e-5).nodes
