import colour
import numpy as np
import pytest
from colour import models
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lutgen.colorimetry.blocks import TableBlock, parse_block
from lutgen.colorimetry.catalogue import find_space, find_transfer
from lutgen.colorimetry.composite import PUBLISHED_CURVES, parse_composite
from lutgen.colorimetry.itp import distance
from lutgen.errors import InputError
from lutgen.plugins.plugin import write_plugin
from lutgen.recipe.loading import load_recipe
from tests.plugins.compiled import dctl
from tests.support import recipe_table

SHARES = np.concatenate([[0], np.geomspace(1e-8, 1, 600)])
BLOCKS = {
    "gamma:2.1": lambda x: colour.gamma_function(x, 1 / 2.1),
    "srgb": models.eotf_inverse_sRGB,
    "bt709": models.oetf_BT709,
    "pq": lambda x: models.eotf_inverse_ST2084(5000 * x) / models.eotf_inverse_ST2084(5000),
    "pq:0.25,32,0.75,16.25,16": lambda x: general_pq(5000 * x) / general_pq(5000),
    "log:50": lambda x: models.logarithmic_function_quasilog(x, "linToLog", 51, 1, 50, 0, 1),
    "log:90,10,0.8,-0.7": lambda x: models.logarithmic_function_quasilog(x, "linToLog", 10, 0.8, 90, -0.7, 10),
}


def general_pq(light):
    constants = colour.utilities.Structure(m_1=0.25, m_2=32, c_1=0.75, c_2=16.25, c_3=16)
    return models.eotf_inverse_ST2084(light, constants=constants)


def coded(transfer, **keys):
    return load_recipe(recipe_table("pq", {"primaries": "rec2020", "transfer": transfer, **keys})).target


def greys(values):
    return np.asarray(values, dtype=float)[:, None] * np.ones(3)


def write_curve(path, rows):
    rows = greys(rows) if np.ndim(rows) == 1 else rows
    path.write_text(f"LUT_1D_SIZE {len(rows)}\n" + "".join(f"{r:.8f} {g:.8f} {b:.8f}\n" for r, g, b in rows))
    return str(path)


@pytest.mark.parametrize(
    ("blocks", "name", "signal"),
    [
        (["gamma:2.1", "srgb"], "gamma-srgb", [0.06828696, 0.13968381, 0.43046200, 0.71159845]),
        (["gamma:1.25", "pq"], "gamma-pq", [0.15433004, 0.27472510, 0.63512775, 0.84932557]),
    ],
)
def test_check_values_by_list_name_and_space(blocks, name, signal):
    light = greys([0.1, 1, 100, 1000])
    for space in (coded(blocks, peak=5000), coded(",".join(blocks)), coded(name), find_space(name)):
        assert_allclose(space.encode(light), greys(signal), atol=5e-9)
        assert_allclose(space.decode(greys(signal)), light, rtol=3e-7)


@pytest.mark.parametrize("spelling", BLOCKS)
def test_blocks_agree_with_colour_science_both_ways(spelling):
    block, inverse, signal = parse_block(spelling), parse_block(f"inverse:{spelling}"), BLOCKS[spelling](SHARES)
    assert_allclose(block.forward(SHARES, 5000), signal, atol=1e-12)
    assert_allclose(block.backward(signal, 5000), SHARES, rtol=1e-9, atol=1e-15)
    assert_allclose(inverse.forward(signal, 5000), SHARES, rtol=1e-9, atol=1e-15)
    assert (block.name, inverse.name) == (spelling, f"inverse:{spelling}")


def test_bt709_inverts_across_its_step():
    block, near = parse_block("bt709"), np.linspace(0.0179, 0.0181, 2001)
    assert_allclose(block.backward(block.forward(near, 1), 1), near, rtol=1e-12)
    assert np.diff(block.backward(np.linspace(0.08, 0.082, 2001), 1)).min() >= 0
    assert block.backward(0.0811, 1) == 0.018


@given(st.lists(st.sampled_from(["gamma:0.8", "inverse:srgb", "inverse:log:3", *BLOCKS]), min_size=1, max_size=4))
def test_any_chain_rises_inverts_and_stays_finite(blocks):
    space, light = coded(blocks, black=0.01, peak=4000), greys(np.geomspace(10, 4000, 200))
    assert np.diff(space.encode(light), axis=0).min() > 0
    assert_allclose(space.decode(space.encode(light)), light, rtol=1e-6)
    extremes = greys([-1e30, -1, 0, 1e-30, 2, 1e30])
    assert np.isfinite([space.decode(extremes), space.encode(extremes)]).all()
    assert find_transfer(space.transfer.name + ", srgb") == parse_composite([*blocks, "srgb"])


@pytest.mark.parametrize("curve", PUBLISHED_CURVES.values(), ids=PUBLISHED_CURVES)
def test_the_halves_make_the_whole(curve):
    first, rest = curve.halves()
    assert len(first.blocks) == 1
    assert_allclose(rest.forward(first.forward(SHARES, 5000), 5000), curve.forward(SHARES, 5000), rtol=1e-14)


def test_the_rendering_gamma_follows_the_decoder_only():
    plain, rendered = coded("gamma-srgb"), coded("gamma-srgb", rendering_gamma=1.25)
    light = greys(5000 * SHARES)
    assert_allclose(rendered.encode(light), plain.encode(light), rtol=0)
    assert_allclose(rendered.decode(plain.encode(light)), greys(5000 * SHARES**1.25), rtol=1e-9)


def test_black_and_legal_range_apply_as_to_any_curve():
    space = coded("gamma-srgb", black=0.05, peak=1000, range="legal")
    assert_allclose(space.encode(greys([0, 0.05, 1000, 2000])), greys([64, 64, 940, 940]) / 1023, atol=1e-12)


@pytest.mark.parametrize("rows", [2, 3, 17, 1000, 4097])
def test_a_table_is_undone_exactly(rows):
    inputs = np.linspace(0, 1, rows)
    block = TableBlock("curve", inputs**0.4)
    assert_allclose(block.forward(SHARES, 1), np.interp(SHARES, inputs, block.values), atol=1e-13)
    assert_allclose(block.backward(SHARES, 1), np.interp(SHARES, block.values, inputs), atol=1e-13)


@pytest.mark.parametrize(("prefix", "curve"), [("", models.eotf_inverse_sRGB), ("inverse:", models.eotf_sRGB)])
def test_a_lut_file_is_a_block_and_the_recipe_finds_it_from_any_folder(tmp_path, prefix, curve):
    write_curve(tmp_path / "my curve.cube", curve(np.linspace(0, 1, 4096)))
    (tmp_path / "show.toml").write_text(
        f'format = 1\n[source]\nspace = "pq"\n[target]\nspace = "pq"\ntransfer = ["gamma:2.1", "{prefix}my curve.cube"]'
    )
    recipe, light = load_recipe(tmp_path / "show.toml"), greys(5000 * SHARES)
    assert recipe.files == (tmp_path / "my curve.cube",)
    for loaded in (recipe, load_recipe(recipe.to_dict())):
        assert_allclose(loaded.target.encode(light), find_space("gamma-srgb").encode(light), atol=3e-5)


@pytest.mark.parametrize("side", ["source", "target"])
@pytest.mark.parametrize(
    "blocks", [["gamma:1.25", "pq"], ["log:9", "bt709", "FILE"], ["gamma:2", "inverse:FILE", "srgb"]]
)
def test_blocks_are_traced_and_hold_in_float32(tmp_path, side, blocks):
    path = write_curve(tmp_path / "curve.cube", np.linspace(0, 1, 1000) ** 0.8)
    sides = {
        "source": "pq",
        "target": "pq",
        side: {"space": "pq", "transfer": [b.replace("FILE", path) for b in blocks]},
    }
    recipe, signal = load_recipe(recipe_table(*sides.values())), np.random.default_rng(6).random((3000, 3)) ** 2
    write_plugin(recipe, tmp_path / "curve.dctl")
    traced, to_itp = dctl(tmp_path / "curve.dctl")(signal, {}), recipe.pipeline.to_itp
    assert distance(to_itp(traced), to_itp(recipe.evaluate(signal))).max() < 0.1


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([0, 0.6, 0.5, 1], "falls at an input of 0.3333"),
        ([0, 0.5, 1, 1], "is flat over 33%"),
        ([0, 1, 4], "runs from 0 to 4"),
        (np.array([[0, 0, 0], [0.4, 0.5, 0.5], [1, 1, 1]]), "a different curve for each channel"),
    ],
)
def test_a_file_that_cannot_be_a_block_is_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        coded(["gamma:2", write_curve(tmp_path / "bad.cube", rows)])


@pytest.mark.parametrize(
    ("transfer", "keys", "message"),
    [
        (["gamma:2.1", "srbg"], {}, "did you mean 'srgb'"),
        (["gamma:0"], {}, "from 0.1 to 10"),
        (["gamma:nan"], {}, "from 0.1 to 10"),
        (["gamma"], {}, "from 0.1 to 10"),
        (["log:1,2"], {}, "write log:a or log:a,b,c,d"),
        (["log:10,0,1,0"], {}, "write log:a or log:a,b,c,d"),
        (["log:100,1,1,0"], {}, "runs from 0 to 2.004"),
        (["inverse:log:100,1,0.3,0.1"], {}, "its inverse would clip"),
        (["absent.cube"], {}, "no such file"),
        ([], {}, "1 to 8 entries"),
        (["srgb"] * 9, {}, "1 to 8 entries"),
        ("bt709", {}, "could mean two curves"),
        ("pq", {"rendering_gamma": 1.25}, "needs a composite curve"),
        ("gamma-pq", {"rendering_gamma": 9}, "from 0.5 to 2"),
    ],
)
def test_bad_curves_are_refused(transfer, keys, message):
    with pytest.raises(InputError, match=message):
        coded(transfer, **keys)


def test_pq_with_the_standards_constants_is_pq():
    spelt = f"pq:{2610 / 16384},{2523 / 32},{3424 / 4096},{2413 / 128},{2392 / 128}"
    assert find_transfer(spelt).spellings == [spelt]
    light = greys(5000 * SHARES)
    assert_allclose(coded(f"gamma:1.25, {spelt}").encode(light), coded("gamma-pq").encode(light), atol=1e-12)


@pytest.mark.parametrize(
    "numbers", ["", "1,2,3", "0.16,79,0.84,1,19", "0.16,79,0.84,40,19", "0,79,0.8,19,19", "nan,1,0,1,0"]
)
def test_pq_constants_that_give_no_usable_curve_are_refused(numbers):
    with pytest.raises(InputError, match="pq:m1,m2,c1,c2,c3"):
        parse_block(f"pq:{numbers}")
