import colour
import numpy as np
import pytest
from numpy.testing import assert_allclose

from lutgen.colorimetry.steps import evaluate
from lutgen.errors import InputError
from lutgen.recipe.loading import load_recipe
from lutgen.stages.gamut.curves import Compression, luma_shift
from tests.support import recipe_table

TO_709 = colour.matrix_RGB_to_RGB("ITU-R BT.2020", "ITU-R BT.709", None)
LUMINANCE, BT601 = np.array([0.21263901, 0.71516868, 0.07219232]), np.array([0.299, 0.587, 0.114])
SPACES = ["linear", "yuv", "ictcp"]
SIGNALS = np.random.default_rng(1).random((1500, 3))
SIGNALS[::3] = np.where(SIGNALS[::3] == SIGNALS[::3].min(axis=1, keepdims=True), 0, SIGNALS[::3])
WIDE = 100 * SIGNALS**2.4 @ TO_709.T
SHAPES = [{}, {"knee": 0.8}, {"knee": 0.8, "limit": 1.3}, {"knee": 0.9, "protect": 0.7, "smooth": True}, {"ratio": 1.2}]


def recipe(source="rec2020", target="rec709", before=(), **keys):
    return load_recipe(recipe_table(source, target, *before, {"type": "gamut"} | keys))


def unclipped(made, light):
    """Through the stage, with the plain scaling in place of its last step, which also clips."""
    return 100 * evaluate(made.stages[-1].steps(made.contexts[-2])[:-1], light)


def mapped(made, light):
    return evaluate(made.stages[-1].steps(made.contexts[-2]), light)


def luma_and_chroma(space, light):
    """Chroma is complex, so its angle is the hue."""
    if space == "ictcp":
        i, ct, cp = colour.RGB_to_ICtCp(light @ np.linalg.inv(TO_709).T).T
        return i, ct / 2 + 1j * cp
    rgb = light / 100 if space == "linear" else np.sign(light) * np.abs(light / 100) ** (1 / 2.4)
    luma = rgb @ (LUMINANCE if space == "linear" else BT601)
    return luma, 0.492 * (rgb[:, 2] - luma) + 0.877j * (rgb[:, 0] - luma)


@pytest.mark.parametrize(
    ("knee", "expected"), [(0.8, [0.4, 0.8, 0.9, 1]), (0.5, [0.25, 0.5, 0.75, 1]), (1, [0.5, 1, 1, 1])]
)
def test_check_values_of_two_pieces(knee, expected):
    assert_allclose(Compression(knee)(np.array([0.5, 1, 1.5, 2]), 2), expected)


def test_three_pieces_and_the_protected_core():
    distances = np.array([0.5, 0.8, 1, 1.25, 1.5, 2])
    assert_allclose(Compression(0.8, limit=1.5)(distances, 2), [0.4, 0.64, 0.8, 0.9, 1, 1])
    assert_allclose(Compression(0.8, protect=0.6)(distances, 2), [0.5, 0.7, 0.8, 0.85, 0.9, 1])


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("source", [0.5, 1])
def test_a_line_on_which_the_source_fits_is_left_alone(source, smooth):
    distances = np.linspace(0, 1, 21)
    assert_allclose(Compression(0.7, 2, 0.4, smooth)(distances, source), distances, atol=1e-12)


@pytest.mark.parametrize("source", [1.1, 2, 8])
@pytest.mark.parametrize(("knee", "limit", "protect"), [(0.8, None, None), (0.8, 1.4, 0.5), (0.96, None, 0.85)])
def test_smooth_has_the_same_points_and_no_corner(knee, limit, protect, source):
    smooth, straight = Compression(knee, limit, protect, True), Compression(knee, limit, protect)
    points = np.array([0, protect or 0, 1, min(limit or source, source), 9])
    assert_allclose(smooth(points, source), straight(points, source))
    before, at, after = (smooth(points[1:] + 1e-9 + step, source) for step in (-1e-7, 0, 1e-7))
    assert_allclose((after - at) / 1e-7, (at - before) / 1e-7, atol=1e-3)
    distances = np.linspace(0, 9, 9001)
    assert np.diff(smooth(distances, source)).min() > -1e-12
    assert (smooth(distances, source) <= np.minimum(distances, 1) + 1e-12).all()


def test_check_values_in_linear_light():
    sides = ({"primaries": primaries, "transfer": "linear"} for primaries in ("rec2020", "rec709"))
    result = recipe(*sides, space="linear", knee=0.8).evaluate([[0.1, 0.6, 0.2], [0.5, 0.2, 0.1], [0.05, 0.05, 0.7]])
    expected = [
        [0.04291085, 0.58225888, 0.26860716],
        [0.66604689, 0.17343197, 0.1],
        [0.01982729, 0.05336752, 0.63944865],
    ]
    assert_allclose(result, expected, atol=1e-7, rtol=0)


def test_check_values_of_the_boundaries():
    from lutgen.stages.gamut.lines import Lines

    lines = Lines(recipe().contexts[0], "linear", tuple(LUMINANCE), ceiling=True)
    colours = np.array([[0.1, 0.6, 0.2], [0.5, 0.2, 0.1], [0.05, 0.05, 0.7]]) @ TO_709.T
    luma = colours @ LUMINANCE
    target = lines.target_distance(luma, tuple(colours.T - luma))
    assert_allclose(1 / target, [1.45199450, 0.69700294, 0.97009932], atol=1e-6, rtol=0)
    source = lines.source_distance(luma, tuple(colours.T - luma), target)
    assert_allclose(source / target, [1.87294885, 1.10017472, 1.44606293], atol=1e-6, rtol=0)


@pytest.mark.parametrize("keys", SHAPES)
@pytest.mark.parametrize("luma", ["none", "linear", "cubic", "quintic"])
@pytest.mark.parametrize("space", SPACES)
def test_the_result_is_inside_with_its_hue_and_unshifted_luma(space, luma, keys):
    made = recipe(space=space, luma=luma, **keys)
    result = mapped(made, WIDE)
    # Only ICtCp's search, where a line grazes a face, leaves anything for the last step to clip.
    assert_allclose(unclipped(made, WIDE), result, atol=0.5 if space == "ictcp" else 1e-9)
    assert result.min() >= 0
    assert result.max() <= 100
    (luma_in, chroma_in), (luma_out, chroma_out) = luma_and_chroma(space, WIDE), luma_and_chroma(space, result)
    lit = (luma_in > 0) & (np.abs(chroma_out) > 1e-6)
    hue_errors = np.abs(np.angle(chroma_out[lit] / chroma_in[lit], deg=True))
    assert np.percentile(hue_errors, 97) < 0.01
    assert hue_errors.max() < (1 if space == "ictcp" else 1e-3)
    assert (np.abs(chroma_out) < np.abs(chroma_in) + 1e-5).all()
    if luma == "none":
        assert_allclose(luma_out[lit], luma_in[lit], atol=1e-3 if space == "ictcp" else 1e-6)


@pytest.mark.parametrize("luma", ["none", "cubic"])
@pytest.mark.parametrize("space", SPACES)
def test_clipping_moves_no_colour_that_is_inside(space, luma):
    corners = np.stack(np.meshgrid(*[[0, 0.02, 0.3, 1]] * 3), axis=-1).reshape(-1, 3)
    inside = 100 * np.concatenate([SIGNALS**2.4, corners])
    assert_allclose(mapped(recipe(space=space, luma=luma), inside), inside, atol=0.01 if space == "ictcp" else 1e-6)


@pytest.mark.parametrize("space", SPACES)
def test_the_sources_boundary_lands_on_the_targets_and_gradation_is_kept(space):
    paler = np.linspace([0, 20, 0], [8, 20, 8], 20) @ TO_709.T  # all beyond Rec.709 at first
    reds = mapped(recipe(space=space, knee=0.8), paler)[:, 0]
    assert reds[0] == pytest.approx(0, abs=1e-3)
    assert (np.diff(reds) > 0).all()


def test_a_fixed_ratio_holds_on_every_line():
    inside = 100 * SIGNALS**2.4
    grey = (inside @ LUMINANCE)[:, None]
    assert_allclose(mapped(recipe(knee=0.8, ratio=2), inside), grey + 0.8 * (inside - grey), atol=1e-5)


def test_other_luma_weights():
    luma = [0.2126, 0.7152, 0.0722]
    encoded = np.sign(WIDE) * np.abs(WIDE / 100) ** (1 / 2.4)
    result = recipe(space="yuv", knee=0.8, weights="bt709").evaluate(SIGNALS)
    assert_allclose(result @ luma, np.clip(encoded @ luma, 0, 1), atol=1e-5)


def test_yuv_works_on_the_targets_own_signal():
    made = recipe("display-p3", "srgb", space="yuv", knee=0.7, ratio=2)
    plain = load_recipe(recipe_table("display-p3", "srgb")).evaluate([0.6, 0.5, 0.3])
    assert_allclose(made.evaluate([0.6, 0.5, 0.3]), plain @ BT601 + 0.7 * (plain - plain @ BT601))


@pytest.mark.parametrize(
    ("shape", "expected"),
    [("linear", 0.1 * 0.8 * 0.25), ("cubic", 0.1 * 0.8**3 * 0.4), ("quintic", 0.1 * (0.8**3 - 0.8**5) * 0.4)],
)
def test_the_luma_shifts(shape, expected):
    assert luma_shift(shape, 0.1, 0.8, -0.4, 0.3) == pytest.approx(expected)


def test_the_quintic_peaks_at_the_lumas_of_blue_and_yellow():
    luma = np.linspace(0, 1, 100001)
    shift = luma_shift("quintic", (0.1, 0.1), 1 - 2 * luma, 1, 0)
    assert_allclose([luma[shift.argmax()], luma[shift.argmin()]], [0.11270, 0.88730], atol=1e-5)


def test_the_shift_is_scaled_by_the_chroma_that_is_lost():
    light = np.array([[0.02, 0.02, 0.8], [0.97, 0.97, 0.1]]) @ TO_709.T * 100
    luma, chroma = luma_and_chroma("yuv", light)
    lost = 1 - np.abs(luma_and_chroma("yuv", mapped(recipe(space="yuv", knee=0.8), light))[1] / chroma)
    shifted = luma_and_chroma("yuv", mapped(recipe(space="yuv", knee=0.8, luma="linear"), light))[0]
    assert_allclose(shifted, luma + lost * 0.1 * (1 - 2 * luma) * np.abs(chroma) ** 2, atol=1e-6)


@pytest.mark.parametrize("shape", ["linear", "cubic", "quintic"])
@pytest.mark.parametrize("space", SPACES)
def test_the_shift_keeps_more_chroma_near_yellow_and_blue(space, shape):
    light = np.array([[100, 100, 20], [2, 2, 80]]) @ TO_709.T
    plain, shifted = (
        np.abs(luma_and_chroma(space, mapped(recipe(space=space, **keys), light))[1])
        for keys in ({}, {"luma": shape, "strength": 1})
    )
    assert (shifted > plain * (1.0001 if space == "ictcp" else 1.01)).all(), shifted / plain


@pytest.mark.parametrize("space", SPACES)
def test_before_tone_mapping_there_is_no_ceiling(space):
    made = recipe({"space": "pq", "peak": 1000}, space=space, knee=0.9, protect=0.7)
    result = mapped(made, 10 * WIDE)
    assert result.min() >= 0
    assert_allclose(mapped(made, [[900, 700, 600], [5000] * 3]), [[900, 700, 600], [5000] * 3], rtol=1e-9)
    if space != "ictcp":
        assert_allclose(mapped(made, WIDE), result / 10, atol=1e-6)


@pytest.mark.parametrize("space", SPACES)
def test_after_tone_mapping_the_ceiling_holds(space):
    tone = {"type": "tone", "apply": "luminance"}
    made = recipe({"space": "pq", "peak": 1000}, {"space": "rec709", "black": 0.1}, [tone], space=space, knee=0.9)
    toned = evaluate(made.stages[0].steps(made.contexts[0]), 10 * WIDE[1::3])
    assert toned.max() > 200
    result = mapped(made, toned)
    assert result.min() >= 0.1
    assert result.max() <= 100
    if space != "yuv":
        assert_allclose(luma_and_chroma(space, result)[0], luma_and_chroma(space, toned)[0], atol=1e-3)


def test_a_source_white_of_its_own_is_grey_until_tone_mapping():
    made = load_recipe(recipe_table("acescg", "rec709", {"type": "gamut", "knee": 0.6, "ratio": 2}, {"type": "tone"}))
    assert np.ptp(made.evaluate([0.18] * 3)) < 1e-9


def test_by_channel_with_no_knee_is_the_plain_clip():
    assert_allclose(mapped(recipe(by_channel=1), WIDE), np.clip(WIDE, 0, 100), atol=1e-9)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"knee": 0.8, "protect": 0.9}, r"from 0 to knee \(0.8\)"),
        ({"knee": 0.8, "limit": 1.1}, r"from 1/knee \(1.25\) to 20"),
        ({"luma": "cubic", "strength": [1, 2]}, "quintic"),
        ({"strength": 0.5}, "needs a luma shift"),
        ({"target": "xyz"}, "no gamut to map into"),
        ({"target": "arri-logc4"}, "negative luminance"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        recipe(**keys)


def test_yuv_finds_the_sources_boundary_near_blue():
    """The value is that of a plain scan along each line."""
    blues = np.linspace([0.22, 0.17, 0.69], [0.27, 0.17, 0.69], 51)
    assert_allclose(recipe(space="yuv", knee=0.8).evaluate(blues)[:, 2], 0.693, atol=1e-3)


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("centre", [0.3, 0.5, 0.7])
def test_the_shift_goes_toward_the_centre(space, centre):
    """The centre is a luma in the space's own coding; for ICtCp, that of a gamma of 2.4."""
    greens = np.geomspace(0.01, 0.95, 60)[:, None] * [0, 100, 0] @ TO_709.T
    plain, shifted = (
        luma_and_chroma(space, mapped(recipe(space=space, **keys), greens))[0]
        for keys in ({}, {"luma": "linear", "strength": 1, "centre": centre})
    )
    middle = luma_and_chroma(space, np.full((1, 3), 100 * centre ** (1 if space == "linear" else 2.4)))[0]
    assert (np.sign(shifted - plain) == np.sign(middle - plain)).all()


@pytest.mark.parametrize("source", ["rec2020", "p3-d65"])
def test_a_bright_yellow_stays_yellow(source):
    made = load_recipe("rec2020-to-rec709").with_settings({"source.space": source})
    result = made.evaluate(np.linspace([0.9, 0.9, 0], [1, 1, 0], 101))
    assert result[:, 2].max() < 0.01
    assert np.diff(result[:, :2], axis=0).min() > 0
    assert result[-1, :2].min() > 0.97


def test_dimming_leaves_all_but_the_brightest_yellows_and_greens():
    made = load_recipe("rec2020-to-rec709")
    moved = np.abs(made.evaluate(SIGNALS) - made.with_settings({"gamut.dim": False}).evaluate(SIGNALS)).max(axis=1) > 0
    assert 0 < moved.mean() < 0.1
    assert SIGNALS[moved, 1].min() > 0.7


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("later", ["tone", "eetf"])
def test_black_is_lifted_only_once(space, later):
    sides = {"space": "pq", "peak": 100}, {"space": "rec709", "black": 0.1}
    both, alone = (
        load_recipe(recipe_table(*sides, *first, {"type": later}))
        for first in ([{"type": "gamut", "space": space}], [])
    )
    shadows = np.linspace([0, 0, 0], [0.1, 0.1, 0.1], 20)
    assert_allclose(both.evaluate(shadows), alone.evaluate(shadows), atol=1e-5)
