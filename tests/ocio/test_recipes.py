import json

import numpy as np
import PyOpenColorIO as ocio
import pytest

from lutgen.colorimetry.catalogue import find_space
from lutgen.colorimetry.steps import evaluate
from lutgen.errors import InputError
from lutgen.ocio.build import write_config
from lutgen.ocio.single_stages import stage_names
from lutgen.recipe.loading import load_recipe
from tests.ocio.hosting import GAMUT, HDR, RECIPES, TONE, apart, convert, load, run, signals, view
from tests.support import recipe_table, through_ocio

EXACT = 0.1
BACKWARDS = ocio.TRANSFORM_DIR_INVERSE


def named(config, name, colours, direction=ocio.TRANSFORM_DIR_FORWARD):
    return run(config, config.getNamedTransform(name).getTransform(ocio.TRANSFORM_DIR_FORWARD), colours, direction)


@pytest.mark.parametrize(
    ("name", "transform"),
    [
        ("scene-view", ocio.DisplayViewTransform("acescg", "rec709", "scene-view")),
        ("video-view", ocio.DisplayViewTransform("rec2100-pq", "rec709", "video-view")),
        ("legal-view", ocio.DisplayViewTransform("rec2100-hlg", "rec709-legal-10", "legal-view")),
        ("expand", ocio.DisplayViewTransform("rec709", "rec2100-pq", "expand")),
        ("a-look", ocio.LookTransform("acescg", "acescg", "a-look")),
        ("an-input", ocio.ColorSpaceTransform("an-input", "acescg")),
    ],
)
def test_each_kind_of_recipe_follows_the_maths(config, name, transform):
    recipe = load_recipe(RECIPES[name])
    given = signals(recipe.source)
    assert apart(recipe.target, run(config, transform, given), recipe.evaluate(given)).max() < EXACT
    assert apart(recipe.target, named(config, f"{name}.signal", given), recipe.evaluate(given)).max() < EXACT


def test_a_view_is_the_same_from_the_working_space(config):
    recipe = load_recipe(RECIPES["video-view"])
    given = signals(recipe.source)
    shown = view(config, "scene_linear", "rec709", "video-view", convert(config, "rec2100-pq", "scene_linear", given))
    assert apart(recipe.target, shown, recipe.evaluate(given)).max() < 0.25


def test_a_view_gives_the_same_light_on_each_display_that_has_room_for_it(config):
    recipe = load_recipe(RECIPES["video-view"])
    given = signals(recipe.source)
    light = 100 * recipe.evaluate(given) ** 2.4
    srgb = find_space("srgb")
    assert apart(srgb, view(config, "rec2100-pq", "srgb", "video-view", given), srgb.encode(light)).max() < EXACT
    assert [display for display in config.getDisplays() if "expand" in config.getViews(display)] == ["rec2100-pq"]


def test_four_drives_are_two_colour_spaces(config):
    given = signals(find_space("srgb"))
    drives = np.hstack([convert(config, "srgb", name, given) for name in ("drives", "drives_w")])[:, :4]
    assert np.abs(drives - load_recipe(RECIPES["drives"]).evaluate(given)).mean(axis=0).max() < 0.02


def test_cubes_are_read_tetrahedrally(config, written):
    given = signals(find_space("rec2100-pq"))
    expected = through_ocio(written.parent / "luts" / "two-stages.clf", given)
    assert np.abs(view(config, "rec2100-pq", "rec709", "two-stages", given) - expected).max() < 1e-4
    assert "{src: two-stages.clf, interpolation: tetrahedral}" in written.read_text()


def test_single_stages_follow_their_maths_and_chain_into_the_recipe(config):
    recipe = load_recipe(RECIPES["two-stages"])
    decode, primaries, gamut, tone, _ = (section.steps for section in recipe.pipeline.sections)
    given = signals(recipe.source)
    light = evaluate(decode + primaries, given)
    assert (light < 0).any()
    nits, mapped = find_space("rec709-nits"), evaluate(gamut, light)
    first = named(config, "two-stages.gamut", light / 100) * 100
    assert apart(nits, first, mapped).mean() < 0.25 * apart(nits, np.maximum(light, 0), mapped).mean()
    assert apart(nits, named(config, "two-stages.tone", mapped / 100) * 100, evaluate(tone, mapped)).max() < EXACT
    chained = recipe.target.encode(named(config, "two-stages.tone", first / 100) * 100)
    assert apart(recipe.target, chained, recipe.evaluate(given)).mean() < 1


def test_a_lone_stage_gives_the_published_values(tmp_path):
    sides = HDR | {"primaries": "rec709"}, {"space": "rec709", "black": 0.1, "peak": 100}
    config = load(write_config(tmp_path, [recipe_table(*sides, TONE | {"mid": [10, 8]})], verify=False).path)
    light = named(config, "test.tone", [[0.01, 0.5, 2.03]]) * 100
    assert light[0] == pytest.approx([0.93917242, 30.98944708, 68.44898227], rel=3e-4)


def test_the_inverse_is_true_where_there_is_one_and_says_so_where_not(config, written):
    said = {
        route["name"]: route["inverse"] for route in json.loads(written.with_name("lutgen.json").read_text())["recipes"]
    }
    assert said["expand"].startswith("Invertible")
    assert said["video-view"].startswith("No inverse")
    assert said["drives"].startswith("No inverse")
    assert said["video-view"] in " ".join(config.getViewTransform("video-view").getDescription().split())
    recipe = load_recipe(RECIPES["expand"])
    given = signals(recipe.source)
    back = run(config, ocio.DisplayViewTransform("rec709", "rec2100-pq", "expand"), recipe.evaluate(given), BACKWARDS)
    assert apart(recipe.source, back, given).max() < EXACT


@pytest.mark.parametrize(
    ("recipe", "advice"),
    [("logc4-to-rec709", "Do not run it backwards"), (recipe_table("rec2020", "rec709"), "gives the result again")],
)
@pytest.mark.slow
def test_a_view_that_merges_colours_says_whether_it_can_be_run_backwards(tmp_path, recipe, advice):
    written = write_config(tmp_path, [recipe], size=9, fit=False, verify=False)
    recipe, config = load_recipe(recipe), load(written.path)
    shown = named(config, f"{recipe.name}.signal", signals(recipe.source))
    again = named(config, f"{recipe.name}.signal", named(config, f"{recipe.name}.signal", shown, BACKWARDS))
    assert (apart(recipe.target, again, shown).mean() > 1) == advice.startswith("Do not")
    assert advice in written.routes[0].inverse


def test_unnamed_spaces_are_added(tmp_path):
    tables = [
        recipe_table(
            {"primaries": "p3-d65", "transfer": "hlg", "peak": 2000},
            {"primaries": "rec2020", "transfer": ["gamma:1.5", "log:50"], "peak": 2000},
            name="one",
        ),
        recipe_table(
            {"space": "rec2020-gamma-srgb", "peak": 1000, "rendering_gamma": 1.25}, "rec709-nits", TONE, name="two"
        ),
    ]
    written = write_config(tmp_path, tables, verify=False)
    config = load(written.path)
    for table, route in zip(tables, written.routes, strict=True):
        recipe = load_recipe(table)
        given = signals(recipe.source)
        if route.kind == "view":
            actual = view(config, route.source, route.targets[0], route.name, given)
            plain = view(config, route.source, route.targets[0], "Un-tone-mapped", given)
            assert apart(recipe.target, plain, recipe.evaluate(given)).max() < EXACT
        else:
            actual = convert(config, route.source, route.name, given)
        assert apart(recipe.target, actual, recipe.evaluate(given)).max() < EXACT
    assert [route.kind for route in written.routes] == ["view", "colour space"]


def test_a_recipe_s_text_stays_text(tmp_path):
    table = RECIPES["expand"] | {"name": "../$SHOT, +%é%: x", "description": "a\nroles: {x: y} $HOME"}
    written = write_config(tmp_path / "out", [table], verify=False)
    assert written.routes[0].files == ("luts/SHOT-e-x.clf",)
    config = load(written.path)
    assert config.getDefaultView("rec2100-pq") == "SHOT-e-x"
    assert config.getViewTransform("SHOT-e-x").getDescription().startswith("a roles: {x: y} $HOME\n")


def test_light_below_zero_and_above_pq_passes_between_stages(tmp_path):
    stages = [{"type": "exposure", "stops": stops} for stops in (2, -2)]
    config = load(write_config(tmp_path, [recipe_table("acescct", "acescct", *stages)], verify=False).path)
    light = np.array([[-0.005, 0.18, 200.0]])
    assert named(config, "test.exposure", light) == pytest.approx(4 * light, rel=1e-3)
    assert named(config, "test.exposure-2", 4 * light) == pytest.approx(light, rel=1e-3)


def test_a_show_lut_is_a_stage_on_light_too(tmp_path):
    (tmp_path / "half.cube").write_text("LUT_1D_SIZE 2\n0 0 0\n0.5 0.5 0.5\n")
    stages = {"type": "lut", "file": str(tmp_path / "half.cube")}, {"type": "exposure", "stops": 1}
    config = load(write_config(tmp_path, [recipe_table("rec709", "rec709", *stages)], verify=False).path)
    light = np.array([[0.05, 0.18, 0.9]])
    assert named(config, "test.lut", light) == pytest.approx(light * 0.5**2.4, rel=1e-3)
    assert named(config, "test.exposure", light / 10) == pytest.approx(light / 5, rel=1e-3)


def test_stages_that_only_work_together_share_a_transform():
    table = recipe_table("rec2020", "rec709", GAMUT, {"type": "surface", "mode": "ratio"}, TONE, TONE)
    assert stage_names(load_recipe(table)) == [["test.gamut-and-surface"], ["test.tone"], ["test.tone-2"]]


def test_a_stage_that_needs_neighbours_is_refused(tmp_path):
    with pytest.raises(InputError, match="lutgen apply"):
        write_config(tmp_path, [recipe_table(HDR, "rec709", {"type": "local"})])
