"""Real files from other projects, read by lutgen and by OpenColorIO or colour-science."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lutgen.converting.convert import convert
from lutgen.formats import read_lut
from tests.formats.by_hand import COLOURS, WIDE_COLOURS, precisely_in_ocio
from tests.support import SAMPLES, sample

REFUSED_BY_OCIO = "colour_LogC_Video.cube"
NAMES = sorted(path.name for path in (SAMPLES / "luts").glob("*") if path.name != REFUSED_BY_OCIO) or ["none"]
SIGNALS = np.vstack([COLOURS, WIDE_COLOURS, WIDE_COLOURS * 2.5]).astype(np.float32).astype(float)


def assert_agree(chain, theirs):
    """To 1e-5 of 1, or of the colour's largest channel, beyond what float32's rounding of the input can explain."""
    ours = chain(SIGNALS)
    rounding = np.abs(chain(SIGNALS * (1 + 1.2e-7)) - ours)
    assert (np.abs(ours - theirs) <= 1e-5 * np.maximum(np.abs(theirs).max(axis=1, keepdims=True), 1) + rounding).all()


@pytest.mark.parametrize("name", NAMES)
def test_a_real_file_agrees_with_opencolorio_and_converts_to_clf_without_loss(name, tmp_path):
    path = sample(f"luts/{name}")
    chain = read_lut(path).chain
    assert_agree(chain, precisely_in_ocio(path, SIGNALS))
    assert convert(path, tmp_path / "a.clf").lossless
    assert_agree(chain, precisely_in_ocio(tmp_path / "a.clf", SIGNALS))


def test_the_titled_shaper_that_opencolorio_refuses_agrees_with_colour_science():
    import colour

    path = sample(f"luts/{REFUSED_BY_OCIO}")
    shaper, cube = colour.read_LUT(str(path))
    expected = cube.apply(shaper.apply(COLOURS), interpolator=colour.algebra.table_interpolation_tetrahedral)
    assert_allclose(read_lut(path).chain(COLOURS), expected, atol=1e-9)
