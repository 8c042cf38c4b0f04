import colour
import numpy as np
import pytest

from lutgen.colorimetry.maths import join, split
from lutgen.colorimetry.steps import run
from lutgen.errors import InputError
from lutgen.recipe.loading import load_recipe
from tests.colorimetry.optimal_colours import limit_by_linear_programming as limit
from tests.support import recipe_table

NAMES = {"rec709": "ITU-R BT.709", "p3-d65": "Display P3", "rec2020": "ITU-R BT.2020"}
MEASURED = "# x y Y\n0.6 0.33 15\n0.28 0.55 50\n0.16 0.1 8\n0.44 0.48 70\n"


def matrix(primaries):
    space = colour.RGB_COLOURSPACES[NAMES[primaries]]
    return colour.normalised_primary_matrix(space.primaries, space.whitepoint)


def recipe(source, target, *stages):
    sides = ({"primaries": name, "transfer": "linear"} for name in (source, target))
    return load_recipe(recipe_table(*sides, *stages))


def xyy_through(xyy, source="rec2020", target="rec2020", **parameters):
    rgb = colour.xyY_to_XYZ(xyy) @ np.linalg.inv(matrix(source)).T
    return colour.XYZ_to_xyY(recipe(source, target, {"type": "surface", **parameters}).evaluate(rgb) @ matrix(target).T)


def hdr(**parameters):
    return load_recipe(recipe_table("rec2020-nits", "rec2020-nits", {"type": "surface", **parameters})).evaluate


def test_clip_holds_a_glowing_colour_to_the_limit_and_leaves_a_dim_one():
    assert xyy_through([0.265, 0.69, 0.69], floor=0) == pytest.approx([0.265, 0.69, 0.605], abs=1e-3)
    assert xyy_through([0.265, 0.69, 0.69], amount=0.5)[2] == pytest.approx((0.69 + 0.605) / 2, abs=1e-3)
    assert xyy_through([0.265, 0.69, 0.5]) == pytest.approx([0.265, 0.69, 0.5], abs=1e-9)


def test_the_soft_knee_starts_where_told_and_ends_on_the_limit():
    levels = np.linspace(0.01, 0.6917, 400)
    ramp = np.column_stack([0 * levels + 0.265, 0 * levels + 0.69, levels])
    result = xyy_through(ramp, "p3-d65", "p3-d65", knee=0.6)[:, 2]
    np.testing.assert_allclose(result[levels < 0.36], levels[levels < 0.36])
    assert result[-1] == pytest.approx(0.605, abs=1e-3)
    slopes = np.diff(result) / np.diff(levels)
    assert slopes.min() > 0.3 and np.abs(np.diff(slopes)).max() < 0.01


@pytest.mark.parametrize(
    ("source", "target", "parameters", "colours"),
    [
        ("rec709", "p3-d65", {"expand": 1}, [[0.3, 0.58, 0.4], [0.6, 0.33, 0.1], [0.23, 0.33, 0.3]]),
        ("rec2020", "rec709", {"compress": 0.8}, [[0.265, 0.69, 0.3], [0.65, 0.32, 0.1], [0.18, 0.35, 0.3]]),
    ],
)
def test_ratio_keeps_each_colours_share_of_the_limit(source, target, parameters, colours):
    for before, after in zip(colours, xyy_through(colours, source, target, floor=0, **parameters), strict=True):
        assert np.hypot(*(after - before)[:2]) > 0.005
        assert after[2] / limit(*after[:2]) == pytest.approx(before[2] / limit(*before[:2]), rel=0.01)
        assert (after[2] < before[2]) == ("expand" in parameters)


def test_with_a_gamut_stage_the_ratio_spans_its_mapping():
    both = recipe("rec2020", "rec709", {"type": "gamut", "knee": 0.8}, {"type": "surface", "mode": "ratio", "floor": 0})
    assert both.cautions() == []
    steps = both.pipeline.sections[-2].steps
    light = 100 * np.linalg.solve(matrix("rec709"), colour.xyY_to_XYZ([0.265, 0.69, 0.3]))
    x, y, luminance = colour.XYZ_to_xyY(matrix("rec709") @ join(run(steps, split(light))) / 100)
    mapped = both.with_settings({"surface.amount": 0}).evaluate(
        np.linalg.solve(matrix("rec2020"), matrix("rec709") @ light / 100)
    )
    assert luminance / (matrix("rec709")[1] @ mapped) == pytest.approx(limit(x, y) / 0.605, rel=0.01)


def test_a_move_past_the_peak_keeps_its_chromaticity():
    compress = recipe("rec2020", "rec709", {"type": "surface", "compress": 0.8}).evaluate
    dim, full = compress([[0.1, 0.04, 0.02], [1, 0.4, 0.2]])
    assert full == pytest.approx(dim / dim[0])


def test_expand_keeps_luminance_and_takes_boundary_to_boundary():
    expand = recipe("rec709", "rec2020", {"type": "surface", "expand": 1, "amount": 0}).evaluate
    edge = 0.3 * np.array([[1, 0, 0], [0, 1, 0], [0, 1, 1], [1, 0.4, 0], [0.5, 0, 1]])
    np.testing.assert_allclose(expand(edge).min(axis=1), 0, atol=1e-9)
    np.testing.assert_allclose(expand(edge) @ matrix("rec2020")[1], edge @ matrix("rec709")[1])
    skin = [0.38, 0.355, 0.35]
    assert xyy_through(skin, "rec709", "p3-d65", expand=1) == pytest.approx(skin, abs=0.002)


@pytest.mark.parametrize("primaries", ["p3-d65", "rec2020"])
@pytest.mark.parametrize("parameters", [{}, {"knee": 0.5}, {"mode": "ratio"}, {"expand": 1}])
def test_primaries_on_the_locus_do_not_turn_dark(primaries, parameters):
    result = recipe(primaries, primaries, {"type": "surface", **parameters}).evaluate(np.eye(3))
    assert np.diag(result).min() >= 0.749
    np.testing.assert_allclose(result - np.diag(np.diag(result)), 0, atol=1e-9)


def test_it_is_the_floor_that_saves_them():
    assert recipe("rec2020", "rec2020", {"type": "surface", "floor": 0}).evaluate([1, 0, 0])[0] < 0.01
    red = recipe("rec709", "rec2020", {"type": "surface", "expand": 1}).evaluate([1, 0, 0])
    assert red @ matrix("rec2020")[1] > 0.75 * 0.2126


@pytest.mark.parametrize(
    "parameters", [{}, {"knee": 0.3}, {"expand": 1}, {"floor": 1}, {"illuminant": "a"}, {"fit": "gaussian"}]
)
def test_greys_are_untouched_at_every_level(parameters):
    greys = np.geomspace([0.001] * 3, [10000] * 3, 200)
    np.testing.assert_allclose(hdr(**parameters)(greys), greys, rtol=1e-6)


def test_the_correction_fades_out_above_diffuse_white():
    levels = np.array([203, 406, 812, 4000])
    assert hdr()(np.outer(levels, [1, 0, 0]))[:, 0] / levels == pytest.approx([0.75, 0.75**0.5, 1, 1])
    assert hdr(diffuse_white=100, fade=1)([[100, 0, 0], [200, 0, 0]])[:, 0] == pytest.approx([75, 200])


@pytest.mark.parametrize("parameters", [{}, {"knee": 0.5, "fade": 1}, {"compress": 0.7, "fade": 1}])
def test_no_colour_ramp_reverses(parameters):
    stage = {"type": "surface", **parameters}
    through = load_recipe(recipe_table("rec2020-nits", "p3-d65-nits", stage)).evaluate
    hues = np.random.default_rng(5).uniform(-0.4, 1, (60, 1, 3)).clip(0.001)
    assert np.diff(through(hues * np.geomspace(1, 3000, 300)[:, None]) @ matrix("p3-d65")[1]).min() > -1e-9


@pytest.mark.parametrize(
    ("target", "parameters", "warned"),
    [("p3-d65", {"mode": "ratio"}, True), ("rec709", {"expand": 1}, True), ("p3-d65", {"expand": 1}, False)],
)
def test_a_stage_that_does_nothing_is_pointed_out(target, parameters, warned):
    loaded = recipe("rec709", target, {"type": "surface", **parameters})
    assert bool(loaded.stages[0].warnings(loaded.contexts[0])) == warned


def test_another_illuminant_gives_its_own_limits():
    under_a = np.array([0.25, 0.62])
    adapt = colour.adaptation.matrix_chromatic_adaptation_VonKries
    xyz = adapt(*colour.xy_to_XYZ([[0.44758, 0.40745], [0.3127, 0.329]]), "Bradford") @ colour.xy_to_XYZ(under_a)
    result = xyy_through([*colour.XYZ_to_xy(xyz), 0.66], illuminant="a", floor=0)
    assert result[2] == pytest.approx(limit(*under_a, "A"), rel=0.01)


def test_measured_and_blended_limits(tmp_path):
    (tmp_path / "maxima.txt").write_text(MEASURED)
    measured = {"measured": str(tmp_path / "maxima.txt"), "floor": 0}
    assert xyy_through([0.28, 0.55, 0.7], **measured)[2] == pytest.approx(0.5, rel=0.03)
    assert xyy_through([0.6, 0.33, 0.3], **measured)[2] == pytest.approx(0.15, rel=0.05)
    blended = xyy_through([0.28, 0.55, 0.7], blend=0.5, **measured)[2]
    assert blended == pytest.approx((0.5 + limit(0.28, 0.55)) / 2, rel=0.03)
    assert 0.2 < xyy_through([0.265, 0.69, 0.69], **measured)[2] < 0.45  # beyond the measurements


@pytest.mark.parametrize(("model", "within"), [("polynomial", 0.1), ("gaussian", 0.5)])
def test_fitted_limits(model, within):
    fitted = recipe("rec709", "rec709", {"type": "surface", "fit": model})
    limits = fitted.stages[0].limits(fitted.contexts[0])
    points = np.random.default_rng(6).dirichlet([1] * 3, 20) @ [[0.64, 0.33], [0.3, 0.6], [0.15, 0.06]]
    errors = np.abs(limits(*points.T) / [limit(x, y) for x, y in points] - 1)
    assert 0.01 < errors.max() < within


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.6 0.33 15\n", "needs 3 to"),
        ("0.6 0.33 0.15\n0.28 0.55 0.5\n0.16 0.1 0.08\n", "in percent"),
        ("0.6 0.33 15\n0.5 0.4 40\n0.44 0.48 70\n", "every side of white"),
        ("0.3127 0.329 100\n" * 3, "every side of white"),
        (MEASURED + "0.8 0.8 10\n", "0.8 0.8 10"),
        (MEASURED + "0.3 0.3\n", "line 6"),
    ],
)
def test_bad_measurements(tmp_path, text, message):
    (tmp_path / "maxima.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        hdr(measured=str(tmp_path / "maxima.txt"))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"amount": 2}, "from 0 to 1"),
        ({"illuminant": 500}, "from 1500 to 25000"),
        ({"illuminant": "sun"}, "unknown illuminant"),
        ({"expand": 1, "knee": 0.5}, 'mode = "clip"'),
        ({"blend": 0.5}, "needs measured"),
    ],
)
def test_bad_parameters(parameters, message):
    with pytest.raises(InputError, match=message):
        hdr(**parameters)
