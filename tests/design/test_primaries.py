import json
from pathlib import Path

import colour
import numpy as np
import pytest

from lutgen.design.primaries import score_primaries
from lutgen.design.primaries_search import USUAL_BOUNDS, add_primaries, search_primaries
from lutgen.recipe.loading import load_recipe
from tests.colorimetry.optimal_colours import limit_by_linear_programming as limit
from tests.design.published import PUBLISHED

EBU = [[0.64, 0.33, 22.20043], [0.29, 0.60, 70.66548], [0.15, 0.06, 7.13409]]
EBU_WITH_WHITE = [[0.64, 0.33, 11], [0.29, 0.60, 35], [0.15, 0.06, 4], [0.3127, 0.329, 50]]


@pytest.mark.slow
def test_the_fifteen_published_ratios():
    rows = [row for count in PUBLISHED for row in PUBLISHED[count]]
    ratios = [point.ratio for count in PUBLISHED for point in score_primaries(PUBLISHED[count]).points[:count]]
    assert ratios == pytest.approx([luminance / 100 / limit(x, y) for x, y, luminance in rows], abs=0.005)
    assert {index: round(r, 2) for index, r in enumerate(ratios) if not 0.8 <= r <= 1.2} == {3: 1.23, 13: 1.33}


def test_ebu_is_a_match_until_a_white_is_added():
    ebu, with_white = score_primaries("ebu"), score_primaries(EBU_WITH_WHITE)
    assert [round(row[2]) for row in ebu.primaries] == [22, 71, 7]
    assert ebu.matches and not with_white.matches
    assert ebu.area == pytest.approx(0.1134) and with_white.area == pytest.approx(0.1134)
    assert (ebu.points[3].x, ebu.points[3].y) == pytest.approx((0.4172, 0.5018), abs=1e-4)
    assert ebu.rms_error == pytest.approx(np.sqrt(np.mean([np.log10(p.ratio) ** 2 for p in ebu.points])), abs=1e-6)


def test_own_check_points_inside_and_outside_the_gamut():
    inside, outside = score_primaries("rec709", points=[[0.35, 0.4], [0.1, 0.7]]).points
    rgb = colour.XYZ_to_RGB(colour.xy_to_XYZ([0.35, 0.4]), "ITU-R BT.709")
    assert inside.luminance == pytest.approx(100 / rgb.max(), rel=1e-3)
    assert (outside.luminance, outside.ratio) == (0, 0.01)


@pytest.mark.parametrize("count", [4, *(pytest.param(count, marks=pytest.mark.slow) for count in (3, 5, 6))])
def test_the_search_reaches_under_ten_percent(count):
    found = search_primaries(count)
    best = found[0]
    ratios = np.array([point.luminance / 100 / limit(point.x, point.y) for point in best.points])
    assert best.matches and np.sqrt(np.mean(np.log10(ratios) ** 2)) < 0.1
    assert best.area > 0.15 and best.area == max(display.area for display in found if display.matches)
    for (x, y, _), (x0, x1, y0, y1) in zip(best.primaries, USUAL_BOUNDS.values(), strict=False):
        assert x0 <= x <= x1 and y0 <= y <= y1
    # Matching at its own check points must not cost it the everyday colours.
    everyday = score_primaries(best.primaries, points=[[0.6, 0.33], [0.3, 0.55], [0.17, 0.1], [0.41, 0.48]])
    assert min(point.ratio for point in everyday.points) > 0.7


def test_bounds_can_fix_a_primary_and_the_search_repeats():
    bounds = [[0.64, 0.64, 0.33, 0.33], [0.2, 0.3, 0.6, 0.7], [0.14, 0.16, 0.04, 0.07]]
    found = search_primaries(3, bounds=bounds, by="error")
    assert found == search_primaries(3, bounds=bounds, by="error")
    assert found[0].primaries[0][:2] == (0.64, 0.33)
    assert found[0].rms_error < score_primaries("rec709").rms_error


def test_an_added_primary_mends_the_worst_point():
    points = [[0.6, 0.33], [0.3, 0.58], [0.16, 0.08], [0.3127, 0.329], [0.12, 0.38]]
    assert not score_primaries("rec709", points=points).matches
    best = add_primaries("rec709", points=points, by="error")[0]
    assert best.matches and best.primaries[3][0] < 0.12
    assert [row[:2] for row in best.primaries[:3]] == [(0.64, 0.33), (0.3, 0.6), (0.15, 0.06)]


@pytest.mark.parametrize("rows", [PUBLISHED[5], EBU_WITH_WHITE[:3], EBU])
def test_the_recipe_shows_the_colours_asked_for(rows):
    signals = np.random.default_rng(0).uniform(0.3, 0.7, (50, 3))
    recipe = score_primaries(rows).to_recipe("srgb")
    light = recipe.evaluate(signals) ** 2.4 @ colour.xyY_to_XYZ(rows)
    white = recipe.evaluate([1, 1, 1]) ** 2.4 @ colour.xyY_to_XYZ(rows)
    expected = colour.RGB_to_XYZ(colour.models.eotf_sRGB(signals), "ITU-R BT.709")
    np.testing.assert_allclose(light / white[1], expected, atol=1e-5)


def test_the_command_writes_a_plot_and_a_recipe_that_bakes(cli):
    Path("five.txt").write_text("".join(f"{x}, {y}, {luminance}\n" for x, y, luminance in PUBLISHED[5]))
    outcome = cli("design", "primaries", "five.txt", "--plot", "p.png", "-o", "five.toml", "--from", "pq", "--json")
    assert json.loads(outcome.out)[0]["primaries"] == PUBLISHED[5]
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    assert [stage.type for stage in load_recipe("five.toml").stages] == ["tone", "multiprimary"]
    assert cli("bake", "five.toml", "--size", 9, "--no-fit").status == 0
    assert Path("five_extra.cube").exists()


def test_primaries_on_the_locus_get_a_finite_score_and_a_note(cli):
    outcome = cli("design", "primaries", "rec2020")
    assert outcome.status == 0 and "spectral locus" in outcome.err and "\nno " in outcome.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "give one of"),
        ("ebu --search 4", "give one of"),
        ("--search 7", "3 to 6"),
        ("--search 3 --bounds 0,1,0,1", "need 3 bounds"),
        ("--search 3 --by error" + " --bounds .5,.6,.3,.35" * 3, "every side"),
        ("--search 3" + " --bounds .6,.5,.3,.35" * 3, "bound 1"),
        ("--primary .6,.3 --primary .3,.6,70", "3 finite numbers"),
        ("--primary nan,.3,1", "3 finite numbers"),
        ("--primary .6,.3,20", "3 to 6"),
        ("ebu --add 4", "6 in all"),
        ("ebu --white 0.1,0.8", "outside"),
        ("ebu --white 0.3", "must be a name"),
        ("ap0", "primary 2|primary 3"),
        ("nothing.txt", "no such file"),
        ("ebu -o out.cube", ".toml"),
    ],
)
def test_bad_input(cli, arguments, message):
    outcome = cli("design", "primaries", *arguments.split())
    assert outcome.status == 2 and any(words in outcome.err for words in message.split("|"))
