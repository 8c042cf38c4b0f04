import numpy as np
import pytest
from numpy.testing import assert_allclose

from lutgen.colorimetry.steps import evaluate
from lutgen.errors import InputError
from lutgen.recipe.loading import load_recipe
from lutgen.stages.tone.curve import Sigmoid
from tests.support import recipe_table

HDR, SDR = (0.005, 10, 1000), (0.1, 8, 100)
WEIGHTS = np.array([0.21263901, 0.71516868, 0.07219232])
ROWS = [  # anchors, n, c1 to c3, f at 1, 50 and 203, slope at 10
    (HDR, SDR, 1, (0.0957514, 0.85047013, 0.00750566), (0.93917242, 30.98944708, 68.44898227), 0.91905030),
    (HDR, SDR, 1.3, (0.09956248, 0.42929751, 0.00416721), (0.52666526, 41.52869842, 83.09096666), 1.18526979),
    ((0.1, 10, 100), (0.005, 12, 1000), 1, (-0.10538152, 1.10377076, -0.00889728),
     (1.00735193, 99.22464304, 1000), 1.10730155),
]  # fmt: skip


def recipe(source=HDR, target=SDR, source_side=(), **keys):
    def side(anchors):
        return {"primaries": "rec709", "transfer": "gamma:2.4", "black": anchors[0], "peak": anchors[2]}

    stage = {"type": "tone", "mid": [source[1], target[1]]} | keys
    return load_recipe(recipe_table(side(source) | dict(source_side), side(target), stage))


def light(made, colours):
    """Through the stage alone, so that nothing is clipped."""
    return evaluate(made.stages[0].steps(made.contexts[0]), colours)


def greys(made, levels):
    return light(made, np.repeat(np.array(levels, dtype=float)[:, None], 3, axis=1))


def drive(made, colour):
    return (light(made, colour) - 0.1) / 99.9


@pytest.mark.parametrize(("source", "target", "n", "c", "values", "slope"), ROWS)
def test_check_values_of_the_curve(source, target, n, c, values, slope):
    made = recipe(source, target, contrast=n)
    assert_allclose(greys(made, [1, 50, 203]), np.transpose([values] * 3), atol=1e-6, rtol=0)
    assert_allclose(greys(made, source)[:, 0], target, rtol=1e-12)
    assert Sigmoid(source, target, n).slope(10) == pytest.approx(slope, abs=1e-6)
    x, y = np.array([0.5, 20, 90]) ** n, greys(made, [0.5, 20, 90])[:, 0]
    assert_allclose(np.linalg.solve(np.transpose([np.ones(3), x, -x * y]), y), c, atol=1e-6, rtol=0)


def test_check_values_of_a_colour():
    colour, plain = (600, 200, 50), np.array([0.9273145, 0.6801312, 0.30920367])
    assert_allclose(drive(recipe(), colour), plain, atol=1e-6, rtol=0)
    assert Sigmoid(HDR, SDR, 1).slope(WEIGHTS @ colour) == pytest.approx(0.32657373, abs=1e-6)
    resaturated = drive(recipe(resaturate=True), colour)
    assert_allclose(resaturated, (1.12025019, 0.63023255, 0.20502745), atol=1e-6, rtol=0)
    exponent = np.log(resaturated[2] / plain[2]) / np.log(50 / (WEIGHTS @ colour))
    assert exponent + 0.32657373 == pytest.approx(0.56797953, abs=1e-6)
    assert_allclose(drive(recipe(saturation=1.2), colour), (0.97372261, 0.67123412, 0.26064918), atol=1e-6, rtol=0)


def test_the_signal_is_the_drive_value_under_the_gamma():
    made = recipe()
    signal = ((np.array([600, 200, 50]) - 0.005) / 999.995) ** (1 / 2.4)
    assert_allclose(made.evaluate(signal) ** 2.4, (0.9273145, 0.6801312, 0.30920367), atol=1e-6, rtol=0)


def test_light_beyond_the_anchors_is_clamped_short_of_the_pole():
    made = recipe((0.1, 10, 100), (0.005, 12, 1000))
    assert_allclose(greys(made, [-5, 0, 112.4, 1e9])[:, 0], [0.005, 0.005, 1000, 1000])


def test_anchors_whose_linear_system_is_singular():
    source, target = (1, 2, 4), (1, 3, 4)  # f = 5 - 4/V
    x, y = np.array(source), np.array(target)
    assert abs(np.linalg.det([np.ones(3), x, -x * y])) < 1e-9
    assert_allclose(greys(recipe(source, target), [1.5, 3])[:, 0], [5 - 4 / 1.5, 5 - 4 / 3])


def test_contrast_per_channel():
    assert_allclose(light(recipe(contrast=[1, 1.3, 1]), [50] * 3), [30.98944708, 41.52869842, 30.98944708])


@pytest.mark.parametrize(
    ("source", "target", "keys", "mid"),
    [
        ({"space": "pq", "peak": 1000}, "rec709", {}, (26, 12)),
        ("rec709", {"space": "pq", "peak": 1000}, {}, (12, 26)),
        ("hlg", "rec709", {}, (26, 12)),
        ("linear-rec709", "rec709", {}, (18, 12)),
        ("linear-rec709", "rec709", {"mid": [0.25, 20]}, (25, 20)),
        ("pq", {"space": "rec709", "black": 1, "peak": 400}, {"mid": "geometric"}, (10, 20)),
        ({"space": "pq", "peak": 1000}, "rec709", {"mid": "ratio"}, (26, 2.6)),
        ({"space": "pq", "peak": 1000}, "rec709", {"mid": "ratio", "factor": 3}, (26, 7.8)),
        ({"space": "pq", "peak": 1000}, "rec709", {"key": -1}, (26, 6)),
    ],
)
def test_rules_for_the_mid_anchor(source, target, keys, mid):
    made = load_recipe(recipe_table(source, target, {"type": "tone"} | keys))
    assert_allclose(greys(made, mid[:1]), mid[1])


@pytest.mark.parametrize("apply", ["channels", "luminance", "max"])
def test_the_sources_white_becomes_the_targets_at_every_anchor(apply):
    made = recipe(source_side={"white": "d50"}, apply=apply)
    signals = ((np.array(HDR) - 0.005) / 999.995) ** (1 / 2.4)
    shown = made.target.decode(made.evaluate(np.transpose([signals] * 3)))
    assert_allclose(shown, np.transpose([SDR] * 3), atol=1e-6)


@pytest.mark.parametrize("amount", [0, 0.5, 3])
def test_saturation_keeps_luminance_even_without_red(amount):
    colours = [[0, 200, 50], [600, 200, 50], [0, 0, 30]]
    assert_allclose(drive(recipe(saturation=amount), colours) @ WEIGHTS, drive(recipe(), colours) @ WEIGHTS, atol=1e-8)


@pytest.mark.parametrize(("apply", "level"), [("luminance", lambda c: c @ WEIGHTS), ("max", lambda c: c.max(axis=-1))])
def test_one_ratio_keeps_chromaticity(apply, level):
    colours = np.array([[600, 200, 50], [2, 9, 30], [-58.8, 113.3, -10.1], [-7.3, -0.8, 111.9]])  # two are Rec.2020's
    expected = colours * (greys(recipe(), level(colours))[:, :1] / level(colours)[:, None])
    assert_allclose(light(recipe(apply=apply), colours), expected, rtol=1e-6)


def test_keep_hue_restores_the_middle_channel_alone():
    red, green, blue = light(recipe(keep_hue=1), [600, 200, 50])
    assert_allclose([red, blue], light(recipe(), [600, 200, 50])[::2])
    assert (green - blue) / (red - blue) == pytest.approx(150 / 550)


def test_keep_chroma_restores_the_ratios():
    assert_allclose(drive(recipe(keep_chroma=1), [600, 200, 50]), 0.9273145 * np.array([1, 1 / 3, 1 / 12]), atol=1e-6)


def test_kept_colour_is_continuous_at_grey_when_the_curves_differ():
    made = recipe(contrast=[0.8, 1, 1.3], keep_hue=1, keep_chroma=0.5)
    assert_allclose(light(made, 50 + 1e-3 * np.eye(3)), greys(recipe(contrast=[0.8, 1, 1.3]), [50] * 3), atol=0.01)


def mid_and_slope(**keys):
    low, mid, high = greys(recipe(**keys), [9.99, 10, 10.01])[:, 1]
    return mid, np.log(high / low) / np.log(10.01 / 9.99)


def test_the_reference_room_changes_nothing():
    colours = [[600, 200, 50], [1, 2, 3]]
    assert_allclose(light(recipe(ambient=10), colours), light(recipe(), colours), rtol=1e-9)


def test_a_brighter_room_raises_the_mid_and_lowers_contrast_and_moves_neither_end():
    rooms = [0, 3, 10, 100, 1000, 100000]
    mids, slopes = np.transpose([mid_and_slope(ambient=lux) for lux in rooms])
    assert (np.diff(mids) > 0).all()
    assert (np.diff(slopes) < 0).all()
    for lux in rooms:
        assert_allclose(greys(recipe(ambient=lux), [0.005, 1000])[:, 0], [0.1, 100])


@pytest.mark.parametrize(("contrast", "dark"), [(1, 1.3), (1.3, 1.5), (2, 2)])
def test_a_dark_room_raises_contrast_to_at_most_one_and_a_half(contrast, dark):
    mid, slope = mid_and_slope(ambient=0, contrast=contrast)
    assert slope == pytest.approx(mid_and_slope(mid=[10, mid], contrast=dark)[1], rel=0.01)


def test_a_brighter_room_raises_saturation():
    made, colour = recipe(ambient=1000), [60, 20, 5]
    by_curve = (greys(made, colour)[:, 0] - 0.1) / 99.9
    assert np.ptp(np.log(drive(made, colour))) > 1.1 * np.ptp(np.log(by_curve))


def test_reflections_and_the_pictures_own_light():
    usual = mid_and_slope(ambient=500)[0]
    assert mid_and_slope(ambient=500, reflectance=0.05)[0] > usual > mid_and_slope(ambient=500, reflectance=0)[0]
    assert mid_and_slope(ambient=500, picture_level=80)[0] < usual


def test_a_warm_room_warms_the_mid_anchor_only():
    black, mid, white = greys(recipe(ambient=200, ambient_white="a"), HDR)
    assert mid[0] > mid[1] > mid[2]
    assert_allclose([np.ptp(black), np.ptp(white)], 0, atol=1e-6)


@pytest.mark.parametrize("peak", [99.999, 100, 100.001])
@pytest.mark.parametrize("apply", ["channels", "max"])
def test_equal_peaks_give_the_identity(peak, apply):
    made = recipe((0.1, 8, peak), SDR, apply=apply, resaturate=True)
    assert_allclose(light(made, [[60, 20, 5], [1, 1, 1]]), [[60, 20, 5], [1, 1, 1]], rtol=1e-4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"mid": [2000, 8]}, "source anchors must rise"),
        ({"mid": [10, 0.1]}, "target anchors must rise"),
        ({"key": 4}, "target anchors must rise"),
        ({"mid": "geometric", "black": [0, 0]}, "black above 0"),
        ({"factor": 2}, "only applies"),
        ({"contrast": [1, 1, 2], "apply": "max"}, "per channel"),
        ({"reflectance": 0.02}, "need ambient"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        recipe(**keys)


ENDS = pytest.mark.parametrize(("toe", "shoulder"), [(0, 0), (1, 0), (0, 1), (-4, 4), (4, -4), (-1.5, -0.5)])


@ENDS
@pytest.mark.parametrize(("source", "target"), [(HDR, SDR), (SDR, HDR), ((0, 18, 4e4), (0, 10, 100))])
def test_toe_and_shoulder_move_no_anchor_and_can_be_undone(source, target, toe, shoulder):
    curve, plain = Sigmoid(source, target, 1.3, toe, shoulder), Sigmoid(source, target, 1.3)
    assert_allclose(curve(np.array(source)), target, rtol=1e-9)
    assert curve.slope(source[1]) == pytest.approx(plain.slope(source[1]))
    levels = np.geomspace(max(source[0], 1e-3) * 1.01, source[2] * 0.99, 500)
    assert (np.diff(curve(levels)) > 0).all()
    assert_allclose(curve.inverse(curve(levels)), levels, rtol=1e-8)
    assert_allclose(curve.slope(levels), np.log(curve(levels * 1.000001) / curve(levels)) / 1e-6, rtol=2e-3, atol=1e-7)


@ENDS
def test_toe_and_shoulder_are_stops_at_their_own_end(toe, shoulder):
    levels = [0.00501, 999.9]
    (low, high), (plain_low, plain_high) = (
        greys(made, levels)[:, 0] for made in (recipe(toe=toe, shoulder=shoulder), recipe())
    )
    assert (low - 0.1) / (plain_low - 0.1) == pytest.approx(2.0**-toe, rel=1e-3)
    assert (100 - high) / (100 - plain_high) == pytest.approx(2.0**-shoulder, rel=1e-3)
