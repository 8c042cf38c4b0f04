import json

import numpy as np
import pytest
from colour import models
from numpy.testing import assert_allclose

from lutgen.baking.split import curve_parts, split_curve
from lutgen.errors import InputError
from lutgen.recipe.loading import conversion, load_recipe
from tests.support import recipe_table, through_ocio

LIGHT = np.geomspace([0.005, 0.05, 0.5], [1000, 4900, 2500], 300)
PQ = models.eotf_inverse_ST2084(LIGHT)
HALF = (LIGHT / 5000) ** (1 / 2.1)
CODE = models.eotf_inverse_sRGB(HALF)
PARTS = {
    "encode": (PQ, CODE),
    "decode": (CODE, PQ),
    "encode-first": (PQ, HALF),
    "encode-rest": (HALF, CODE),
    "decode-rest": (CODE, HALF),
    "decode-first": (HALF, PQ),
}


@pytest.mark.parametrize(
    "kind", ["cube", pytest.param("spi1d", marks=pytest.mark.slow), pytest.param("clf", marks=pytest.mark.slow)]
)
def test_every_part_is_right_in_opencolorio_and_verifies_alone(cli, tmp_path, kind):
    outcome = cli("split", "pq-to-composite", "-o", "curves", "--format", kind, "--json")
    assert [entry["delta_e"]["max"] < 0.1 for entry in json.loads(outcome.out)] == [True] * 6
    paths = {part: tmp_path / "curves" / f"pq-to-composite-{part}.{kind}" for part in PARTS}
    for part, (signal, expected) in PARTS.items():
        assert_allclose(through_ocio(paths[part], signal), expected, atol=0.05 / 1023, err_msg=part)
    assert cli("verify", *paths.values()).status == 0


def test_a_steep_foot_gets_more_rows_and_a_hopeless_one_a_note(tmp_path):
    recipe = recipe_table({"space": "rec2020-nits", "peak": 5000}, {"space": "pq", "transfer": ["gamma:6"]})
    encode, decode = split_curve(recipe, tmp_path, format="spi1d")
    assert (encode.shape, decode.shape) == ("1D 65536", "1D 4096")
    assert "use format='clf'" in encode.notes[-1]
    assert not any("clf" in note for note in decode.notes)


def test_a_named_curve_may_be_the_source():
    parts = curve_parts(conversion("gamma-srgb", "pq"))
    for part, (signal, expected) in PARTS.items():
        assert_allclose(parts[part].evaluate(signal), expected, atol=1e-9, err_msg=part)


def test_the_rendering_gamma_ends_decoding_and_legal_range_is_only_the_whole_curves():
    parts = curve_parts(load_recipe("pq-to-composite", {"target.rendering_gamma": 1.25, "target.range": "legal"}))
    legal, rendered = models.full_to_legal(CODE), models.eotf_inverse_ST2084(5000 * (LIGHT / 5000) ** 1.25)
    assert_allclose(parts["encode-rest"].evaluate(HALF), legal, atol=1e-9)
    assert_allclose(parts["decode-rest"].evaluate(legal), HALF, atol=1e-9)
    assert_allclose(parts["decode-first"].evaluate(HALF), rendered, atol=1e-9)
    assert_allclose(parts["decode"].evaluate(legal), rendered, atol=1e-9)


@pytest.mark.parametrize(
    ("recipe", "keys", "message"),
    [
        ("hdr10-to-sdr", {}, "has no composite curve"),
        (recipe_table("p3-d65-pq", "gamma-srgb"), {}, "the same primaries"),
        (recipe_table("pq", "gamma-srgb", {"type": "tone"}), {}, "remove its stages"),
        ("pq-to-composite", {"format": "spi3d"}, "cannot hold a lone 1D table"),
        ("pq-to-composite", {"size": 100000}, "2 to 65536"),
    ],
)
def test_refusals_write_nothing(tmp_path, recipe, keys, message):
    with pytest.raises(InputError, match=message):
        split_curve(recipe, tmp_path / "curves", **keys)
    assert not list(tmp_path.iterdir())
