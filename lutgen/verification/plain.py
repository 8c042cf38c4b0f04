"""What plain sampling gives, which a LUT is held to."""

from dataclasses import replace

import numpy as np

from lutgen.lut.chain import Chain
from lutgen.lut.nodes import HalfLut1D, Interpolation, Lut3D, Node, half_floats
from lutgen.lut.quantise import as_parts, quantise
from lutgen.lut.sampling import sample_cube
from lutgen.verification.engines import chain_engine, combined
from lutgen.verification.figures import Figures, Reference
from lutgen.verification.nodes import Nodes
from lutgen.verification.sharing import once_per_bake


def measure_chains(reference: Reference, parts: list[Chain], interpolation: Interpolation) -> Figures:
    """One chain for each three outputs, run in OpenColorIO."""
    engine = combined([chain_engine(part) for part in parts], reference.pipeline.outputs)
    return reference.measure(lambda signals: engine(signals, interpolation))


def plain_figures(
    reference: Reference, chain: Chain, nodes: Nodes, max_code: float | None, interpolation: Interpolation
) -> Figures | None:
    """Of the same shape of LUT with the maths sampled at its nodes; for a longer chain, of a cube of its size."""
    if not nodes.hold_output:
        return _bare_cube(reference, chain.cube.size, max_code, interpolation) if chain.cube else None
    *before, last = chain.tables
    parts = [Chain((*before, replace(last, table=part))) for part in as_parts(quantise(nodes.maths, max_code))]
    return measure_chains(reference, parts, interpolation)


@once_per_bake
def _bare_cube(reference: Reference, size: int, max_code: float | None, interpolation: Interpolation) -> Figures:
    pipeline, source, shares = reference.pipeline, reference.pipeline.source, np.linspace(0, 1, size)
    axis = source.spread(shares) if source.needs_shaper else shares * source.top_signal
    shaper: tuple[Node, ...] = ()
    if source.transfer.is_linear:
        curve = np.interp(np.nan_to_num(half_floats()[0]), axis, shares)
        shaper = (HalfLut1D(np.column_stack([curve] * 3)),)
    table = quantise(sample_cube(pipeline.steps, np.column_stack([axis] * 3), pipeline.outputs), max_code)
    return measure_chains(reference, [Chain((*shaper, Lut3D(part))) for part in as_parts(table)], interpolation)
