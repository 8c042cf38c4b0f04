"""Work that a bake leaves out must change nothing."""

import numpy as np
import pytest

from lutgen import load_recipe
from lutgen.colorimetry.catalogue import SPACES
from lutgen.colorimetry.steps import evaluate
from lutgen.fitting.shapers import Shaper
from lutgen.formats.stamp import checksums
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut3D, lattice
from lutgen.lut.sampling import sample_cube
from tests.support import recipe_table

TARGETS = [
    *({"space": name} for name in SPACES),
    {"space": "rec709", "range": "legal", "super_whites": True},
    {"space": "rec2100-hlg", "range": "legal", "super_whites": True},
    {"space": "rec2100-hlg", "black": 0.05},
]


@pytest.mark.parametrize("target", TARGETS, ids=str)
def test_light_looks_the_same_without_being_encoded(target):
    pipeline = load_recipe(recipe_table({"space": "rec2100-pq"}, target)).pipeline
    signals = np.random.default_rng(0).random((500, 3))
    shown = evaluate(pipeline.display_steps, pipeline(signals))
    assert evaluate(pipeline.shown_from(0), signals) == pytest.approx(shown, rel=1e-6, abs=1e-7)


def test_an_ordinary_displays_encoding_is_left_out():
    pipeline = load_recipe("hdr10-to-sdr").pipeline
    assert not any("bt1886" in step.name for step in pipeline.shown_from(0))


@pytest.mark.parametrize("size", [2, 33, 70])
@pytest.mark.parametrize("name", ["hdr10-to-sdr", "rgb-to-rgbw"])
def test_rows_that_a_clip_makes_equal_are_all_filled(name, size):
    pipeline = load_recipe(name, {"source.range": "legal"}).pipeline
    axes = np.linspace([0.0] * 3, [1.0] * 3, size)
    assert np.array_equal(sample_cube(pipeline.steps, axes, pipeline.outputs), pipeline(lattice(axes)))


def test_a_shaper_on_even_rows_interpolates_as_any_other():
    values, inputs = np.linspace(0.1, 0.8, 50), np.random.default_rng(0).random((200, 3))
    places = np.linspace(0, 1, 50) ** 2
    assert Shaper(values, places)(inputs) == pytest.approx(np.interp(inputs, values, places), abs=1e-12)


def test_a_table_of_several_blocks_keeps_its_checksums():
    """The numbers are those that the first release stored for it."""
    table = lattice(np.linspace([0.0] * 3, [1.0, 2.0, 3.0], 90))
    assert checksums(Chain((Lut3D(table),))) == (pytest.approx((2187000.0, -1728.064, -2355.3427), abs=2e-4),)
