"""Grades from files: in recipes, commands, lists and configs."""

import json
from pathlib import Path

import numpy as np
import OpenImageIO as oiio
import PyOpenColorIO as ocio
import pytest

import lutgen
from tests.converting.test_other_luts import LIFT
from tests.devices.rig import write_cube
from tests.formats.test_edit_lists import EDL
from tests.formats.writing import COLOURS
from tests.support import recipe_table, through_ocio

WARM = {"slope": [1.1, 1.0, 0.9], "offset": [0.01, 0.0, -0.01], "power": [1.0, 1.0, 1.2], "saturation": 0.8}
QUICK = "--size", 5, "--no-fit"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("day.edl").write_text(EDL)
    Path("lift.cc").write_text(LIFT)


def in_ocio(numbers, signals):
    grade = ocio.CDLTransform(numbers["slope"], numbers["offset"], numbers["power"], numbers["saturation"])
    grade.setStyle(ocio.CDL_ASC)
    pixels = np.array(signals, np.float32)
    ocio.Config.CreateRaw().getProcessor(grade).getOptimizedCPUProcessor(ocio.OPTIMIZATION_NONE).applyRGB(pixels)
    return pixels


def evaluated(cli, *arguments):
    status, out, err = cli("eval", *arguments, stdin="\n".join(" ".join(map(str, row)) for row in COLOURS))
    assert status == 0, err
    return np.loadtxt(out.splitlines())


def test_a_grade_comes_before_the_look_unless_it_was_made_on_the_display(cli):
    look, grade = lutgen.load_recipe("logc4-to-rec709"), ("--cdl", "day.edl#A001C003")
    before = evaluated(cli, "logc4-to-rec709", *grade)
    np.testing.assert_allclose(before, look.evaluate(in_ocio(WARM, COLOURS)), atol=2e-3)
    after = evaluated(cli, "logc4-to-rec709", *grade, "--cdl-space", "target")
    np.testing.assert_allclose(after, in_ocio(WARM, look.evaluate(COLOURS)), atol=1e-5)


def test_it_is_a_cdl_stage_of_the_same_numbers(cli):
    grade = "--cdl", "day.edl#0", "--cdl-space", "acescct"
    shown = json.loads(cli("show", "logc4-to-rec709", *grade, "--set", "cdl.saturation=0.5", "--json").out)
    assert shown["stage"][0] == {"type": "cdl", **WARM, "saturation": 0.5, "space": "acescct"}
    cli("plugin", "logc4-to-rec709", *grade, "-o", "a.dctl")
    assert "CDL slope red, DCTLUI_SLIDER_FLOAT, 0.1," in Path("a.dctl").read_text()  # on top of the master slope


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--cdl", "day.edl"), "holds 2 corrections"),
        (("--cdl-space", "acescct"), "add --cdl FILE"),
        (("--cdl", "none.cc"), "none.cc"),
        (("--cdl", "lift.cc", "--cdl-space", "acesct"), "did you mean"),
    ],
)
def test_a_wrong_grade_gives_one_line(cli, arguments, words):
    status, _, err = cli("show", "logc4-to-rec709", *arguments)
    assert status == 2 and words in err and err.count("\n") == 1


@pytest.mark.parametrize("spaces", [{}, {"input": "vlog", "output": "vlog"}])
def test_a_tone_stage_does_not_undo_a_grade_in_a_lut_stage(spaces):
    def graded(stage):
        return lutgen.load_recipe(recipe_table("vlog", "rec709", stage, {"type": "tone"}))

    numbers = graded({"type": "cdl", "slope": 0.85, "offset": 0.06})
    from_file = graded({"type": "lut", "file": "lift.cc", **spaces})
    assert from_file.evaluate([0.125] * 3)[0] > 0.02
    np.testing.assert_allclose(from_file.evaluate(COLOURS), numbers.evaluate(COLOURS), atol=1e-9)
    lutgen.convert("lift.cc", "lift.cube")
    from_table = graded({"type": "lut", "file": "lift.cube", "input": "vlog", "output": "vlog"})
    np.testing.assert_allclose(from_table.evaluate(COLOURS), numbers.evaluate(COLOURS), atol=1e-3)


def test_a_lut_stage_at_part_strength():
    path = write_cube(Path("a.cube"), size=3, shaper=2.0)
    recipe = lutgen.load_recipe(recipe_table("rec709", "rec709", {"type": "lut", "file": "a.cube", "strength": 0.25}))
    np.testing.assert_allclose(recipe.evaluate(COLOURS), 0.75 * COLOURS + 0.25 * through_ocio(path, COLOURS), atol=1e-6)
    none = recipe.with_settings({"source": {"space": "display-p3"}, "lut.strength": 0})
    plain = lutgen.load_recipe(recipe_table("display-p3", "rec709"))
    np.testing.assert_allclose(none.evaluate(COLOURS), plain.evaluate(COLOURS), atol=1e-6)


@pytest.mark.parametrize(
    ("output", "index", "first"),
    [("luts/", "luts/index.json", "A001C003.clf"), ("s.clf", "s_index.json", "s_A001C003.clf")],
)
def test_a_list_bakes_one_lut_for_each_clip(cli, output, index, first):
    status, _, err = cli(
        "bake", "--from", "logc4", "--to", "logc4", "--cdl", "day.edl", "--format", "clf", "-o", output
    )
    assert status == 0, err
    clips = json.loads(Path(index).read_text())["clips"]
    assert clips[0] == {"clip": "A001C003.mov", **WARM, "luts": [first]}
    for clip in clips:
        found = through_ocio(Path(index).parent / clip["luts"][0], COLOURS)
        np.testing.assert_allclose(found, in_ocio(clip, COLOURS), atol=3e-4)


@pytest.mark.parametrize("base", [(), pytest.param(("--base", "ocio://cg-config-latest"), marks=pytest.mark.slow)])
@pytest.mark.parametrize("shot", [None, "A001C003"])
def test_a_configs_look_follows_the_shot(cli, monkeypatch, shot, base):
    Path("look.toml").write_text(lutgen.load_recipe(recipe_table("logc4", "rec709", {"type": "tone"})).to_toml())
    status, _, err = cli("config", "look.toml", "--cdl", "day.edl", "-o", "cfg", "--no-verify", *base, *QUICK)
    assert status == 0 and "set SHOT to one of A001C003, B002C001. The grades run on acescct; if" in err
    monkeypatch.setenv("SHOT", shot) if shot else monkeypatch.delenv("SHOT", raising=False)
    ocio.ClearAllCaches()
    config, signals = ocio.Config.CreateFromFile("cfg/config.ocio"), 0.2 + 0.4 * COLOURS

    display = next(name for name in config.getDisplays() if "test with shot grade" in config.getViews(name))

    def view(name, given):
        pixels = np.array(given, np.float32)
        config.getProcessor(ocio.DisplayViewTransform("acescct", display, name)).getDefaultCPUProcessor().applyRGB(
            pixels
        )
        return pixels

    expected = view("test", in_ocio(WARM, signals) if shot else signals)
    assert np.percentile(np.abs(view("test with shot grade", signals) - expected), 99) < 1e-3


@pytest.mark.slow
def test_a_shared_lut_does_not_show_where_its_files_are(cli, tmp_path):
    Path("private").mkdir()
    Path("out").mkdir()
    write_cube(Path("private/show.cube"), size=3)
    table = recipe_table("rec709", "rec709", {"type": "lut", "file": "private/show.cube"})
    Path("look.toml").write_text(lutgen.load_recipe(table).to_toml())
    assert cli("bake", "look.toml", "-o", "out/a.cube", "--report", "out/a.html", *QUICK).status == 0
    assert cli("convert", "out/a.cube", "-o", "b.clf").status == 0
    assert cli("config", "look.toml", "-o", "cfg", *QUICK).status == 0
    assert cli("plugin", "look.toml", "-o", "out/tuner.html").status == 0
    for name in ("out/a.cube", "out/a.html", "b.clf", "cfg/luts/test.clf", "out/tuner.html"):
        text = Path(name).read_text("utf-8")
        assert tmp_path.name not in text.replace("\n# lutgen-recipe: ", "").replace(
            "</Description>\n<Description>lutgen-recipe: ", ""
        )
    assert cli("verify", "out/a.cube", "b.clf", "cfg").status == 0
    Path("private/show.cube").rename("out/show.cube")
    assert cli("verify", "out/a.cube").status == 0


def applied(cli, *arguments):
    """COLOURS through `apply`, as a float TIFF; also what it printed."""
    picture = oiio.ImageBuf(np.array(COLOURS[None], np.float32))
    picture.write("in.tif")
    status, _, err = cli("apply", arguments[0], "in.tif", "-o", "out.tif", *arguments[1:])
    assert status == 0, err
    return oiio.ImageInput.open("out.tif").read_image("float")[0], err


@pytest.mark.parametrize("is_ours", [False, True])
def test_apply_runs_a_grade_and_a_luts_tables(cli, is_ours):
    if is_ours:  # so coarse that its recipe would give other colours
        cli("bake", "logc4-to-rec709", "-o", "a.cube", "--no-verify", *QUICK)
    else:
        write_cube(Path("a.cube"), size=3)
    before, err = applied(cli, "a.cube", "--cdl", "day.edl#0")
    np.testing.assert_allclose(before, through_ocio("a.cube", in_ocio(WARM, COLOURS)), atol=2e-5)
    assert ("the output is untagged" in err) != is_ours
    after, _ = applied(cli, "a.cube", "--cdl", "day.edl#0", "--cdl-space", "target")
    np.testing.assert_allclose(after, in_ocio(WARM, through_ocio("a.cube", COLOURS)), atol=2e-5)


@pytest.mark.parametrize(("space", "missing"), [("acescct", "add --from SPACE,"), ("srgb", "--from SPACE --to SPACE")])
def test_a_grade_is_not_converted_from_a_guessed_space(cli, space, missing):
    write_cube(Path("a.cube"), size=3)
    grade = "--cdl", "lift.cc", "--cdl-space", space
    assert missing in cli("eval", "a.cube", *grade, stdin="0 0 0").err
    assert cli("eval", "a.cube", *grade, "--from", "logc4", "--to", "rec709", stdin="0 0 0").status == 0


@pytest.mark.parametrize("spaces", [("--from", "vlog"), ("--to", "vlog"), ("--from", "vlog", "--to", "vlog")])
def test_a_grade_alone_stays_in_its_space(cli, spaces):
    np.testing.assert_allclose(evaluated(cli, "lift.cc", *spaces), 0.85 * COLOURS + 0.06, atol=1e-6)
    picture, err = applied(cli, "lift.cc", *spaces)
    np.testing.assert_allclose(picture, 0.85 * COLOURS + 0.06, atol=1e-6)
    assert "untagged" not in err


def test_a_steep_grade_is_not_taken_to_give_linear_light():
    Path("steep.cc").write_text(LIFT.replace("0.85", "3"))
    np.testing.assert_allclose(lutgen.load_recipe("steep.cc").evaluate([0.1] * 3), 0.36, atol=1e-9)


def test_a_grade_alone_is_converted_to_another_target(cli):
    spaces = "--from", "vlog", "--to", "rec709"
    expected = lutgen.load_recipe(recipe_table("vlog", "rec709")).evaluate(0.85 * COLOURS + 0.06)
    np.testing.assert_allclose(applied(cli, "lift.cc", *spaces)[0], expected, atol=1e-4)
    assert "nothing here converts" in cli("convert", "lift.cc", "-o", "a.clf", *spaces).err


def test_a_list_over_a_lut_takes_the_stated_spaces(cli):
    write_cube(Path("a.cube"), size=3)
    how = "--cdl", "day.edl", "--cdl-space", "acescct", "--from", "logc4", "--to", "rec709", "--no-verify"
    status, _, err = cli("bake", "a.cube", "-o", "luts/", *how, *QUICK)
    assert status == 0 and "assumes" not in err
