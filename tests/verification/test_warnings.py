"""A sound file that clips much of its source, or is visibly coarse, says so."""

import json
import math
import re
import shlex
from pathlib import Path

import colour
import numpy as np
import pytest

from lutgen.baking.bake import bake
from lutgen.ocio.build import write_config
from lutgen.recipe.loading import builtin_paths, conversion, load_recipe
from lutgen.verification.clipping import better_recipe, find_clips
from lutgen.verification.lut_file import verify
from tests.formats.by_hand import cube_text, save
from tests.support import recipe_table

QUICK = "--size", 5, "--no-fit"
WIDE = "--from", "rec2020", "--to", "rec709"


def kinds(recipe):
    return [clip.kind for clip in find_clips(recipe)]


def hinted(err):
    """The arguments of the suggested command, as a shell would read them."""
    program, *arguments = shlex.split(err.partition("hint: ")[2].splitlines()[1])
    assert program == "lutgen"
    return arguments


@pytest.mark.parametrize("name", builtin_paths())
def test_no_built_in_recipe_clips(name):
    recipe = load_recipe(name)
    assert recipe.needs_pictures or kinds(recipe) == []


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("vlog", "rec709", ["highlights", "gamut"]),
        ("linear-rec709", "srgb", ["highlights"]),
        ("rec2100-pq", "rec2100-hlg", ["highlights"]),
        ("logc4", "vlog", ["highlights"]),
        ("rec2020", "p3-d65", ["gamut"]),
        ("p3-d65", "rec709", []),  # a thin rim
        ("logc4", "acescct", []),  # only light that is over 10 stops above grey
        ("vlog", "rec2100-pq", []),  # only colours that do not exist
        ("vlog", "acescg", []),
        ("rec709", "rec2100-hlg", []),
        ("rec709", "xyz", []),
    ],
)
def test_what_a_plain_conversion_clips(source, target, expected):
    assert kinds(conversion(source, target)) == expected


def test_the_stops_are_those_of_the_makers_curve():
    (clip, _) = find_clips(conversion("vlog", "rec709"))
    lost, start = (float(re.search(r"[\d.]+", text)[0]) for text in (clip.amount, clip.detail))
    assert lost == pytest.approx(math.log2(colour.models.log_decoding_VLog(1.0)), abs=0.1)
    assert start == pytest.approx(math.log2(1 / 0.18), abs=0.1)


@pytest.mark.parametrize(
    ("stages", "target", "expected"),
    [
        ([{"type": "tone"}], {}, []),
        ([{"type": "exposure", "stops": -3.33}], {}, []),
        ([{"type": "exposure", "stops": -2}], {}, ["highlights"]),
        ([{"type": "tone", "white": [250, 100]}], {}, ["highlights"]),
        ([], {"peak": 1000, "black": 5}, ["shadows", "gamut"]),
        ([], {"peak": 1000, "black": 0.1}, []),
    ],
)
def test_stages_and_levels_count_by_what_they_do(stages, target, expected):
    table = recipe_table({"space": "rec2100-pq", "peak": 1000}, {"space": "rec2020"} | target, *stages)
    assert kinds(load_recipe(table)) == expected


def test_bake_verify_and_the_report_say_so_and_still_pass(cli):
    baked = cli("bake", "--from", "vlog", "--to", "rec709", *QUICK, "-o", "a.cube", "--report", "a.html")
    verified, as_json = cli("verify", "a.cube"), cli("verify", "a.cube", "--json")
    brief = "it clips 5.5 stops of highlights and saturated colours, and is visibly coarse"
    assert (baked.status, verified.status, as_json.status) == (0, 0, 0)
    for out in (baked.out, verified.out):
        assert re.match(rf"PASS a.cube: .*WARNING: {brief}\n", out)
    assert hinted(baked.err)[:6] == ["bake", "camera", "--from", "vlog", "--to", "rec709"]
    assert hinted(verified.err) == ["bake", "camera", "--from", "vlog", "--to", "rec709", "-o", "a.cube"]
    assert brief in re.search(r"<h1>.*</h1>", Path("a.html").read_text("utf-8"), re.DOTALL)[0]
    (result,) = json.loads(as_json.out)
    assert result["passed"] and result["problems"] == [] and len(result["warnings"]) == 3
    assert all(warning in baked.err and warning in verified.out for warning in result["warnings"])


@pytest.mark.parametrize(("size", "is_coarse"), [(3, True), (33, False)])
def test_coarse_goes_by_the_figures(cli, size, is_coarse):
    _, out, _ = cli("bake", "--from", "rec709", "--to", "rec2020", "--size", size, "--no-fit", "--json")
    (result,) = json.loads(out)
    everyday = result["tetrahedral"]["groups"]["everyday"]["max"]
    assert (result["delta_e"]["p99"] > 5 or everyday > 10) == is_coarse
    assert [warning.partition(":")[0] for warning in result["warnings"]] == ["is visibly coarse"] * is_coarse


def test_a_clf_that_is_exact_still_clips(tmp_path):
    result = bake(conversion("rec2100-hlg", "rec2020"), tmp_path / "a.clf")[0].verification
    assert result.delta_e.max < 1
    assert [warning.partition(":")[0] for warning in result.warnings] == ["clips 3.3 stops of highlights"]


def test_someone_elses_lut_is_judged_by_what_it_does(tmp_path):
    plain, toned = (
        load_recipe(recipe_table({"space": "rec2100-pq", "peak": 1000}, {"space": "rec2020"}, *stages))
        for stages in ([], [{"type": "tone"}])
    )
    rolls_off = save(tmp_path / "soft.cube", cube_text(toned.evaluate, size=17))
    clips = save(tmp_path / "hard.cube", cube_text(plain.evaluate, size=17))
    assert verify(rolls_off, plain).warnings == ()  # it fails, so the recipe's clip is not its own
    (warning,) = verify(rolls_off, plain, tolerance=1000).warnings
    assert warning.startswith("is visibly coarse, or another look")
    assert verify(clips, toned, tolerance=1000).warnings[0].startswith("clips ")


def test_a_config_and_a_card_say_so(cli, tmp_path):
    written = write_config(tmp_path / "config", [conversion("rec2020", "rec709")])
    assert written.to_dict()["warnings"][0].startswith("rec2020-to-rec709 clips saturated colours")
    (tmp_path / "card").mkdir()
    status, out, err = cli("flash", *WIDE, "--device", "card", "--dir", "card", "--for", "atomos", "--no-fit")
    assert status == 0 and "WARNING: it clips saturated colours" in out.splitlines()[0]
    assert "warning: " in err and "rec2020-to-rec709" in err


@pytest.mark.parametrize(
    ("source", "target", "name"),
    [
        ("rec2020", "p3-d65", "rec2020-to-rec709"),
        ("rec2100-hlg", "srgb", "downmap-live"),
        ("rec2100-pq", "rec709", "downmap-film"),
        ("rec2100-pq", "rec2100-hlg", "downmap-film"),
        ("vlog", "rec709", "camera"),
        ("acescg", "rec2100-hlg", "camera"),
        ("logc4", "vlog", None),
    ],
)
def test_the_recipe_that_suits_the_sides(source, target, name):
    plain = conversion(source, target)
    assert better_recipe(plain, find_clips(plain)) == name


@pytest.mark.parametrize(
    "arguments",
    [
        ("bake", *WIDE, *QUICK, "--no-verify", "-o", "it's $new.cube", "-o", "b.clf", "--set", "target.peak=120"),
        ("eval", *WIDE),
        ("plugin", "-o", "a.dctl", *WIDE),
        ("apply", "in.png", *WIDE, "-o", "out.png"),
    ],
    ids=lambda arguments: arguments[0],
)
def test_the_hint_is_the_same_command_with_a_recipe(cli, arguments):
    colour.write_image(np.full((2, 2, 3), 0.5), "in.png", "uint8")
    status, _, err = cli(*arguments, stdin="0.5 0.5 0.5")
    assert (status, hinted(err)) == (0, [arguments[0], "rec2020-to-rec709", *map(str, arguments[1:])])
    status, _, err = cli(*hinted(err), stdin="0.5 0.5 0.5")
    assert status == 0 and "hint" not in err


def test_the_hint_gives_a_clf_for_a_lone_curve(cli):
    sides = "--from", "rec2100-pq", "--to", "rec2020"
    arguments = hinted(cli("bake", *sides, "-o", "a.spi1d", "--size", 64, "--no-verify").err)
    assert arguments[2:] == [*sides, "-o", "a.clf"]
    assert cli(*arguments, *QUICK, "--no-verify").status == 0


@pytest.mark.parametrize("command", ["bake", "verify"])
def test_the_hint_keeps_the_sides_of_a_file(cli, command):
    target = {"primaries": "rec709", "transfer": "gamma:2.2", "peak": 120}
    plain = load_recipe(recipe_table({"space": "rec2020", "range": "legal"}, target))
    Path("plain.toml").write_text(plain.to_toml())
    err = cli("bake", "plain.toml", *QUICK, "--no-verify", "-o", "a.cube").err
    assert cli(*hinted(err if command == "bake" else cli("verify", "a.cube").err), *QUICK, "--no-verify").status == 0
    better = load_recipe("a.cube")
    assert better.stages and (better.source, better.target) == (plain.source, plain.target)
