"""The ITU's conversions, against values worked out from the reports' equations."""

import colour
import numpy as np
import pytest
from numpy.testing import assert_allclose

from lutgen.colorimetry.steps import evaluate
from lutgen.errors import InputError
from lutgen.recipe.loading import load_recipe
from lutgen.stages.bt2446a import convert
from lutgen.stages.eetf import Shoulder
from tests.support import recipe_table

to_pq, from_pq = colour.models.eotf_inverse_ST2084, colour.models.eotf_ST2084


def pq(peak, black=0):
    return {"space": "rec2100-pq", "peak": peak, "black": black}


def make(source, target, type, **keys):
    return load_recipe(recipe_table(source, target, {"type": type} | keys))


def light(made, colours):
    return evaluate(made.stages[0].steps(made.contexts[0]), colours)


def greys(levels):
    return np.transpose([levels] * 3).astype(float)


@pytest.mark.parametrize("apply", ["channels", "max", "luminance", "ictcp", "ycbcr"])
@pytest.mark.parametrize(
    ("black", "white", "knee", "knee_light", "expected"),
    [
        ((0, 0), (4000, 1000), 0.749474, 499.396, [0, 1, 100, 203, 814.6125, 974.9372, 1000]),
        ((0, 0), (10000, 1000), 0.627740, 317.047, [0, 1, 100, 203, 713.3321, 892.7392, 979.7989]),
        ((0, 0), (1000, 100), 0.513687, 27.858, [0, 1, 69.4544, 88.2436, 100, 100, 100]),
        ((0.005, 0.1), (4000, 600), 0.651359, 228.639, [0.1, 1.5759, 101.8542, 204.5942, 538.2289, 592.6453, 600.7646]),
    ],
)
def test_eetf_check_values(black, white, knee, knee_light, expected, apply):
    made = make(pq(white[0], black[0]), pq(white[1], black[1]), "eetf", apply=apply)
    assert_allclose(light(made, greys([0, 1, 100, 203, 1000, 2000, 4000])), greys(expected), atol=6e-5, rtol=0)
    found = Shoulder(black, white).knee
    assert found == pytest.approx(knee, abs=1e-6)
    assert from_pq(to_pq(black[0]) + found * (to_pq(white[0]) - to_pq(black[0]))) == pytest.approx(knee_light, abs=1e-3)


@pytest.mark.parametrize(
    ("apply", "expected", "blue"),
    [
        ("channels", (998.2051, 590.7096, 100), 1000),
        ("max", (998.2051, 199.6410, 33.2735), 1000),
        ("luminance", (2185.2721, 437.0544, 72.8424), 4000),
        ("ictcp", (2110.6398, 456.7981, 83.7944), 4000),
        ("ycbcr", (2624.5942, 539.0665, 91.8990), 4000),
    ],
)
def test_eetf_colour_variants(apply, expected, blue):
    result = light(make(pq(4000), pq(1000), "eetf", apply=apply), [[3000, 600, 100], [0, 0, 4000]])
    assert_allclose(result, [expected, (0, 0, blue)], atol=6e-5, rtol=0)


def test_eetf_acts_on_rec2020_whatever_the_target():
    narrow = make(pq(4000), {"space": "p3-d65-pq", "peak": 1000}, "eetf")
    to_p3 = colour.matrix_RGB_to_RGB("ITU-R BT.2020", "P3-D65", None)
    assert_allclose(light(narrow, to_p3 @ [3000, 600, 100]), to_p3 @ [998.2051, 590.7096, 100], atol=1e-3)


@pytest.mark.parametrize("peak", [999.999, 1000, 1000.001, 4000])
def test_eetf_changes_nothing_for_a_display_that_is_bright_enough(peak):
    levels = greys([0, 1, 500, 990])
    assert_allclose(light(make(pq(1000), pq(peak), "eetf"), levels), levels, atol=1e-6)


def test_eetf_with_a_very_high_black_still_rises():
    result = light(make(pq(10000), pq(1000, black=50), "eetf"), greys(np.geomspace(1e-4, 1e4, 500)))
    assert np.diff(result[:, 0]).min() > 0


def test_eetf_refuses_a_target_so_dim_that_black_is_on_the_shoulder():
    with pytest.raises(InputError, match=r"from 15\.1\d to 10000"):
        make(pq(10000), pq(15), "eetf")


def test_bt2446a_greys():
    signals = greys(to_pq([1, 26, 100, 203, 500, 1000]))
    expected = [0.098476, 0.334585, 0.538748, 0.686855, 0.877851, 1]
    for target in ("rec2020", "rec709", {"space": "rec709", "black": 0.1}):
        assert_allclose(make(pq(1000), target, "bt2446a").evaluate(signals), greys(expected), atol=1e-6, rtol=0)
    shown = light(make(pq(1000), "rec2020", "bt2446a"), from_pq(signals))
    assert_allclose(shown, greys([0.3837, 7.2246, 22.6634, 40.5953, 73.1493, 100]), atol=6e-5, rtol=0)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((600, 200, 50), (1.001033, 0.651461, 0.387248)),
        ((50, 200, 600), (0.412318, 0.689303, 1.055774)),
        ((1000, 0, 0), (1.323836, -0.032178, -0.032178)),
    ],
)
def test_bt2446a_colours(given, expected):
    assert_allclose(convert(tuple((np.array(given) / 1000) ** (1 / 2.4))), expected, atol=1e-6, rtol=0)
    result = make(pq(1000), "rec2020", "bt2446a").evaluate(to_pq(given))
    assert_allclose(result, np.clip(expected, 0, 1), atol=1e-6, rtol=0)


def test_bt2446a_keeps_its_own_peak_and_says_so():
    made = make(pq(4000), "rec709", "bt2446a")
    assert_allclose(made.evaluate(greys(to_pq([203, 2000]))), greys([0.686855, 1]), atol=1e-6)
    assert "clips light above 1000" in made.stages[0].warnings(made.contexts[0])[0]


SDR_SIGNALS = [[0.5] * 3, [1, 0, 0], [0.75, 0.5, 0.25]]


@pytest.mark.parametrize(
    ("target", "keys", "expected"),
    [
        ("pq", {}, [[0.415638] * 3, [0.532546, 0.327023, 0.220069], [0.481875, 0.424906, 0.311385]]),
        ("hlg", {}, [[0.445643] * 3, [0.708537, 0.266549, 0.129824], [0.597810, 0.458478, 0.239367]]),
        ("hlg", {"light": "scene"}, [[0.445782] * 3, [0.655874, 0.234360, 0.114146], [0.578218, 0.462809, 0.263273]]),
    ],
)
def test_sdr_in_hdr_signals(target, keys, expected):
    assert_allclose(make("rec709", target, "sdr_in_hdr", **keys).evaluate(SDR_SIGNALS), expected, atol=1e-6, rtol=0)


def test_sdr_in_hdr_light():
    expected = [[38.4613] * 3, [127.3630, 14.0268, 3.3275], [76.8346, 42.4819, 11.5796]]
    assert_allclose(make("rec709", "rec2020-nits", "sdr_in_hdr").evaluate(SDR_SIGNALS), expected, atol=6e-5, rtol=0)
    adjusted = make("rec709", "rec2020-nits", "sdr_in_hdr", gamma=1.15).evaluate(SDR_SIGNALS)
    luminance = np.array(expected) @ [0.2627, 0.6780, 0.0593] / 203
    assert_allclose(adjusted, expected * luminance[:, None] ** 0.15, rtol=1e-4)


@pytest.mark.parametrize(
    ("target", "keys", "signal"),
    [
        ("pq", {}, 0.580689),
        ("hlg", {}, 0.749877),
        ("pq", {"white": 201.666}, 0.58),
        ("hlg", {"white": 203.152}, 0.75),
        ({"space": "hlg", "peak": 2000}, {"light": "scene"}, 0.75),
    ],
)
def test_the_three_reference_whites(target, keys, signal):
    assert_allclose(make("rec709", target, "sdr_in_hdr", **keys).evaluate([1, 1, 1]), signal, atol=1e-6, rtol=0)


def test_sdr_in_hdr_refuses_a_white_above_the_peak():
    with pytest.raises(InputError, match=r"to the target's peak \(100\)"):
        make("rec709", "rec2020", "sdr_in_hdr")


def test_pq_and_hlg_check_values():
    hlg = [[0.5] * 3, [0.75] * 3, [0.75, 0.5, 0.25]]
    signals = [[0.441598] * 3, [0.580767] * 3, [0.565504, 0.449700, 0.325654]]
    result = load_recipe("hlg-to-pq").evaluate(hlg)
    assert_allclose(result, signals, atol=1e-6, rtol=0)
    assert_allclose(from_pq(result), [[50.6970] * 3, [203.1521] * 3, [175.4600, 55.1839, 13.7960]], atol=1e-4, rtol=0)
    back = load_recipe("pq-to-hlg")
    assert_allclose(back.evaluate(result), hlg, atol=1e-9)
    assert_allclose(back.evaluate(to_pq([600, 200, 50])), [0.943340, 0.734524, 0.428629], atol=1e-6, rtol=0)


def test_bright_primaries_use_hlgs_super_white_range():
    result = load_recipe("pq-to-hlg").evaluate(to_pq(1000 * np.eye(3)))
    # The values are for BT.2100's four-digit luminance weights; lutgen derives them from the primaries.
    assert_allclose(result, np.diag([1.040708, 1.011855, 1.085829]), atol=2e-6, rtol=0)
    assert_allclose(np.diag(load_recipe("hlg-to-pq").evaluate(result)), 0.751827, atol=1e-6, rtol=0)
