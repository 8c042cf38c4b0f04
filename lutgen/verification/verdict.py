"""When a LUT passes without a tolerance, and what a user should know of one that passes."""

from collections.abc import Callable

import numpy as np

from lutgen.colorimetry.maths import Array, largest, split
from lutgen.lut.chain import Chain
from lutgen.lut.node_bounds import node_bounds
from lutgen.lut.quantise import quantise
from lutgen.recipe.model import Recipe
from lutgen.recipe.pipeline import Pipeline
from lutgen.verification.clipping import better_recipe, find_clips
from lutgen.verification.figures import Figures, Spread
from lutgen.verification.nodes import Nodes

EXACT = Spread(0.02, 0.1, 1.0)
"""What a chain with no cube is held to. Its max is usually under 0.05, but each further matrix that subtracts
large values from one another multiplies float32's rounding."""
_COARSE_P99, _COARSE_EVERYDAY = 5.0, 10.0
"""The ΔE ITP beyond which errors show in moving pictures, with no reference beside them."""


def misplaced_nodes(
    pipeline: Pipeline, chain: Chain, nodes: Nodes, run: Callable[[Array], Array], max_code: float | None, fitted: bool
) -> list[str]:
    """Nodes further from the maths than any fit would put them, at every level of the input."""
    if not nodes.hold_output:
        return []
    maths, error = nodes.maths, np.empty((*nodes.shape, 1), nodes.precision)

    def measure(planes: slice) -> None:
        values = quantise(maths[planes].reshape(-1, pipeline.outputs), max_code)
        gaps = np.abs(run(nodes.inputs(planes)) - values) - 1e-4 * np.abs(values)
        error[planes] = largest(split(gaps)).reshape(error[planes].shape)

    nodes.each_block(measure)
    floor = 1 / 1023 + (1 / max_code if max_code else 0)
    if error.max() <= floor:  # no bound is lower
        return []
    # If nearly every node is on the maths, the table was sampled, and then all should be.
    sampled = not fitted and (error < floor / 2).mean() > 0.995
    allowed = 2 * floor if sampled else node_bounds(quantise(maths, max_code), floor)
    if max_code and not sampled:  # whole codes clip at 0 and 1, which can hide how the maths bends there
        allowed = np.maximum(allowed, node_bounds(maths, floor))
    excess = (error - allowed).max(axis=-1)
    if not (count := int((excess > 0).sum())):
        return []
    index = np.unravel_index(excess.argmax(), excess.shape)
    where = ", ".join(map(str, index))
    codes = error[index].max() * 1023 / pipeline.target.top_signal
    return [f"{count} of {excess.size} nodes are off the maths; the worst, index ({where}), by {codes:.1f} codes"]


def shortfalls(figures: Figures, plain: Figures | None) -> list[str]:
    """Each way in which the figures are worse than plain sampling would give, in words."""
    found = []
    bar, peer = (plain.delta_e, "plain sampling gives") if plain else (EXACT, "curves and matrices should give")
    for name, factor, margin in (("mean", 1.25, 0.01), ("p99", 1.25, 0.05), ("max", 1.5, 0.25)):
        ours, theirs = getattr(figures.delta_e, name), getattr(bar, name)
        excused = name == "max" and figures.worst.is_rounding
        if ours > (theirs * factor + margin if plain else theirs) and not excused:
            found.append(f"the {name} ΔE is {ours:.2f}, where {peer} {theirs:.2f}")

    def worse(figure: Callable[[Figures], float], factor: float, margin: float, message: str) -> None:
        if figure(figures) > factor * (figure(plain) if plain else 0) + margin:
            found.append(message.format(figure(figures)))

    worse(lambda f: f.black.delta_e * (not f.black.is_rounding), 1.25, 0.5, "black is off by {:.2f} ΔE")
    worse(lambda f: f.white.delta_e, 1.25, 0.5, "white is off by {:.2f} ΔE")
    # The grey ramp starts at black, so rounding there shows as a tint too.
    rounding = figures.black.delta_e * figures.black.is_rounding
    worse(lambda f: f.grey_tint_delta_e, 1.25, 0.5 + rounding, "greys are tinted by up to {:.2f} ΔE")
    worse(lambda f: f.grey_reversals.depth, 1.25, 0.1, "the grey ramp reverses by {:.2f} ΔE")
    worse(lambda f: f.hue_reversals.depth, 1.5, 1.0, "a colour ramp reverses by {:.2f} ΔE")
    worse(lambda f: f.overshoot_codes, 1.25, 20, "the output leaves its range by {:.0f} codes")
    return found


def clipping_warnings(recipe: Recipe, run: Callable[[Array], Array] | None) -> list[str]:
    """With `run`, for a file that need not follow the recipe's maths."""
    clips = find_clips(recipe, run)
    found = [f"clips {clip.amount}: {clip.detail}" for clip in clips]
    if better := better_recipe(recipe, clips):
        found[0] += f"; the built-in recipe {better} rolls them off"
    return found


def coarseness_warnings(figures: Figures, pipeline: Pipeline, chain: Chain, is_foreign: bool) -> list[str]:
    """A foreign file's errors may be another look, which no larger table would mend."""
    p99, everyday = figures.delta_e.p99, figures.groups["everyday"].max
    facts = [f"1 colour in 100 is off by over {p99:.1f} ΔE"] * (p99 > _COARSE_P99)
    facts += [f"everyday colours are off by up to {everyday:.1f} ΔE"] * (everyday > _COARSE_EVERYDAY)
    if not facts:
        return []
    if is_foreign:
        return [f"is visibly coarse, or another look: {', and '.join(facts)}"]
    needs_cube = pipeline.is_truly_3d or chain.layout == "chain"
    remedy = "a larger cube would be closer" if needs_cube else "a .clf would hold it almost exactly"
    return [f"is visibly coarse: {', and '.join(facts)}; if the host takes one, {remedy}"]
