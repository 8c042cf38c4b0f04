"""`downmap-live`, `upmap-live` and the `hdr_in_sdr` stage."""

import colour
import numpy as np
import pytest
from colour import models
from numpy.testing import assert_allclose

from lutgen import bake
from lutgen.errors import InputError
from lutgen.recipe.loading import load_recipe
from lutgen.verification.samples import hue_wheel
from tests.support import through_ocio

SDR = np.random.default_rng(0).random((2000, 3))
TO_2020 = colour.matrix_RGB_to_RGB("ITU-R BT.709", "ITU-R BT.2020")
LEGAL = {"source.range": "legal", "target.range": "legal"}


def down(source="rec2100-pq", **keys):
    return load_recipe("downmap-live").with_settings({"source.space": source} | keys)


def up(target, **keys):
    return load_recipe("upmap-live").with_settings({"target.space": target} | keys)


def pq(light):
    return models.eotf_inverse_ST2084(np.asarray(light, dtype=float))


def delta_e(first, second):
    shown = (colour.RGB_to_ICtCp(100 * signal**2.4 @ TO_2020.T) for signal in (first, second))
    return colour.difference.delta_E_ITP(*shown)


@pytest.mark.parametrize(
    ("target", "light", "expected"),
    [
        ("rec2100-pq", "display", [0.481875, 0.424906, 0.311385]),
        ("rec2100-hlg", "display", [0.597810, 0.458478, 0.239367]),
        ("rec2100-hlg", "scene", [0.578218, 0.462809, 0.263273]),
    ],
)
def test_the_up_map_gives_bt2408s_values(target, light, expected):
    assert_allclose(up(target, **{"sdr_in_hdr.light": light}).evaluate([0.75, 0.5, 0.25]), expected, atol=2e-5)


@pytest.mark.parametrize("hdr", ["rec2100-pq", "rec2100-hlg"])
def test_sdr_comes_back(hdr):
    assert delta_e(down(hdr).evaluate(up(hdr).evaluate(SDR)), SDR).mean() < 1.5
    greys = np.linspace([0.0] * 3, [0.8] * 3, 81)
    assert_allclose(down(hdr).evaluate(up(hdr).evaluate(greys)), greys, atol=2.5e-3)


def test_equal_light_looks_the_same_from_any_source():
    light = 900 * SDR**3
    expected = down().evaluate(pq(np.maximum(light @ colour.matrix_RGB_to_RGB("P3-D65", "ITU-R BT.2020").T, 0)))
    assert_allclose(down("p3-d65-nits").evaluate(light), expected, atol=1e-5)
    assert_allclose(down("hlg").evaluate(SDR), down().evaluate(pq(models.eotf_BT2100_HLG(SDR))), atol=1e-6)


@pytest.mark.parametrize("target", ["rec709", "srgb", "display-p3", "dci-p3", "rec2020"])
def test_every_light_brightens_all_the_way_to_white(target):
    lights = hue_wheel(36)[:, None] * np.geomspace(1, 1e4, 100)[:, None]
    recipe = down(**{"target.space": target})
    result = recipe.evaluate(pq(lights))
    assert np.diff(recipe.pipeline.to_itp(result)[..., 0]).min() > 0
    assert result[:, -1].min() > 0.96
    assert np.ptp(recipe.evaluate(pq([[26] * 3, [500] * 3])), axis=1).max() < 1e-9


def test_the_sources_peak_changes_nothing():
    assert_allclose(down(**{"source.peak": 1000}).evaluate(SDR), down().evaluate(SDR), atol=1e-12)


@pytest.mark.parametrize(("bits", "top"), [(8, 254), (10, 1019), (12, 4079)])
def test_super_whites_rise_to_the_last_code_that_sdi_allows(bits, top):
    recipe = down(**{"target.range": "legal", "target.bits": bits, "target.super_whites": True})
    assert recipe.evaluate(np.vstack([SDR, [1, 1, 1]])).max() * (2**bits - 1) == pytest.approx(top, abs=0.01)
    assert recipe.evaluate(SDR).max() * (2**bits - 1) <= top + 1e-9


def test_hlg_super_whites_stay_apart():
    codes = np.array([721, 940, 980, 1019])[:, None] * np.ones(3)
    kept = down("hlg", **LEGAL, **{"target.super_whites": True}).evaluate(codes / 1023)[:, 0] * 1023
    assert 920 < kept[0] < 940 < kept[1] < kept[2] - 2 < kept[3] - 4
    assert down("hlg", **LEGAL).evaluate(codes / 1023).max() * 1023 <= 940


def test_the_controls():
    assert_allclose(
        down(**{"hdr_in_sdr.white": 406}).evaluate(pq(2000 * SDR)), down().evaluate(pq(1000 * SDR)), atol=1e-9
    )
    red = pq([800, 0, 0])
    assert down(**{"hdr_in_sdr.bleach": 1}).evaluate(red)[2] > down().evaluate(red)[2] + 0.1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"source.space": "slog3"}, "scene-referred"),
        ({"target.space": "pq"}, "gives SDR"),
        ({"target.space": "xyz"}, "gives SDR"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        down(name="mine").with_settings(keys)


@pytest.mark.parametrize(
    ("name", "is_noted"),
    [
        ("hlg-to-sdr", True),
        ("rec2020-to-rec709", True),
        ("downmap-live", False),
        ("upmap-live", False),
        ("hdr10-to-sdr", False),
    ],
)
def test_a_recipe_that_clips_super_whites_for_a_target_that_keeps_them_says_so(name, is_noted):
    recipe = load_recipe(name, LEGAL | {"target.super_whites": True})
    assert any("super-whites" in note for note in recipe.cautions()) == is_noted


@pytest.mark.parametrize("hdr", ["rec2100-pq", "rec2100-hlg"])
def test_a_ramp_of_the_signal_never_darkens_though_it_grows_more_saturated(hdr):
    tints = np.vstack([1 - purity * (1 - hue_wheel(24)) for purity in (1, 0.75, 0.5, 0.25)])
    intensity = down(hdr).pipeline.to_itp(down(hdr).evaluate(tints[:, None] * np.linspace(0, 1, 257)[:, None]))[..., 0]
    assert (np.maximum.accumulate(intensity, axis=1) - intensity).max() < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("file", ["plain.cube", "chain.clf", "shaped.csp"])
def test_no_layout_clips_at_the_sources_peak(file, tmp_path):
    recipe = down(**{"source.peak": 1000})
    bake(recipe, tmp_path / file, size=25, verify=False)
    reds = pq([[1000, 0, 0], [3000, 0, 0], [10000, 0, 0]])
    assert_allclose(through_ocio(tmp_path / file, reds), recipe.evaluate(reds), atol=0.02)
