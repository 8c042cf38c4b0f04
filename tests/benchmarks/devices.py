"""The error of each box's layouts, measured through its simulator, and what a ColorBox matrix stage would add."""

import tempfile

import numpy as np

from lutgen.colorimetry.itp import distance
from lutgen.colorimetry.steps import Matrix, evaluate
from lutgen.devices.base import Target
from lutgen.devices.flashing import flash
from lutgen.devices.simulators import find_simulator
from lutgen.fitting.compiler import compile_lut
from lutgen.formats.capacity import Capacity
from lutgen.lut.nodes import Affine
from lutgen.lut.quantise import quantise
from lutgen.recipe.loading import load_recipe
from lutgen.targets.plan import plan
from lutgen.targets.profile import load_profile
from lutgen.verification.samples import even_points
from tests.devices.rig import errors

RECIPE = "hdr10-to-sdr"
COUNT = 100_000


def show(label, found, peer):
    figures = f"{found.mean():.3f} / {np.percentile(found, 99):.2f} / {found.max():.2f}"
    print(f"{label:52} {figures}   mean x{found.mean() / peer.mean():.2f}", flush=True)


def through_box(kind, range_, **how):
    recipe = load_recipe(RECIPE, {"source.range": range_, "target.range": range_})
    with find_simulator(kind)() as box, tempfile.TemporaryDirectory() as backups:
        flash(recipe, Target(kind, box.host, slot=1), backups=backups, **how)
        bits = load_profile(kind).signal_bits
        return errors(box, recipe.with_settings({"source.bits": bits, "target.bits": bits}), COUNT)


def matrix_stages():
    """The best chain with matrices, in floats, and then with its light rounded to 12 bits around each matrix."""
    pipeline = load_recipe(RECIPE).pipeline
    source = pipeline.source
    signals = source.spread(even_points(COUNT))
    exact = pipeline.to_itp(pipeline(signals))

    def error(outputs):
        return distance(pipeline.to_itp(outputs), exact)

    def in_12_bits(light):
        return light.min() + quantise((light - light.min()) / np.ptp(light), 4095) * np.ptp(light)

    curves = error(compile_lut(pipeline, plan(pipeline, Capacity(("1d+3d+1d",))))[0](signals))
    show("curves and cube, in floats", curves, curves)
    (chain,) = compile_lut(pipeline, plan(pipeline, Capacity(("chain",))))
    show("free to use matrices, in floats", error(chain(signals)), curves)
    values = signals
    for node in chain.nodes:
        values = in_12_bits(node(in_12_bits(values))) if isinstance(node, Affine) else node(values)
    show("the same, with any matrix at 12 bits", error(values), curves)
    first = next(index for index, step in enumerate(pipeline.steps) if isinstance(step, Matrix))
    light = in_12_bits(evaluate(pipeline.steps[:first], signals))
    show("a 12-bit matrix before a perfect cube", error(evaluate(pipeline.steps[first:], light)), curves)
    print(f"Free to use matrices, the compiler chose {chain.describe()}")


def main():
    print(f"{RECIPE}, ΔE ITP as mean / 99th percentile / max")
    for range_ in ("legal", "full"):
        plain = through_box("colorbox", range_, cube_only=True, fit=False)
        show(f"colorbox, {range_}, plainly sampled cube", plain, plain)
        show(f"colorbox, {range_}, fitted cube", through_box("colorbox", range_, cube_only=True), plain)
        show(f"colorbox, {range_}, curves and cube", through_box("colorbox", range_), plain)
        show(f"teranex-mini, {range_}", through_box("teranex-mini", range_), plain)
    matrix_stages()


if __name__ == "__main__":
    main()
