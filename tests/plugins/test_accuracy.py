"""Every language against the float64 maths, for every built-in recipe and every stage."""

import subprocess

import numpy as np
import pytest

from lutgen.colorimetry.itp import distance
from lutgen.errors import InputError
from lutgen.media.image_writer import write_picture
from lutgen.media.images import read_picture
from lutgen.plugins.plugin import languages, write_plugin
from lutgen.recipe.loading import load_recipe
from lutgen.verification.samples import even_points
from tests.plugins.cases import (
    BUILT_IN,
    HOSTS,
    STAGES,
    TOLERANCE,
    all_outputs,
    errors,
    extreme_positions,
    moved_positions,
    signals_for,
    sliders_of,
    stage_recipe,
    variants,
    write_cube,
)
from tests.plugins.software_gl import validate
from tests.support import program, recipe_table, through_ocio

STRAYS = np.vstack([even_points(100) * 3 - 1, [[0, 0, 0], [65504] * 3, [-65504, 1, 0], [1e-30, 0, 0]]])


def loaded(recipe, path):
    write_plugin(recipe, path)
    return HOSTS[path.suffix](path)


def check(recipe, path):
    run = loaded(recipe, path)
    for positions in ({}, moved_positions(recipe, 1), moved_positions(recipe, 2)):
        assert errors(run, recipe, positions).max() < TOLERANCE, positions
    if path.suffix == ".glsl":
        validate(path)
    if path.suffix == ".dctl":
        signals = np.vstack([signals_for(recipe.source, 300), STRAYS])
        for positions in extreme_positions(recipe, 100):
            assert np.isfinite(all_outputs(run, recipe, signals, positions)).all(), positions


def test_every_language_has_a_host_here():
    wrappers = {".gizmo", ".blink.nk"}  # of the .nk and the .blink; test_install.py opens them
    assert set(languages()) == {*HOSTS, *wrappers}


@pytest.mark.parametrize("extension", HOSTS)
@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_recipe(name, extension, tmp_path):
    check(load_recipe(name), tmp_path / f"plugin{extension}")


@pytest.mark.parametrize("extension", HOSTS)
@pytest.mark.parametrize("stage", STAGES)
def test_stage(stage, extension, tmp_path):
    check(stage_recipe(stage, tmp_path), tmp_path / f"plugin{extension}")


@pytest.mark.parametrize(("stage", "change"), [("eetf", {"apply": "ictcp"}), ("tone", {"resaturate": True})], ids=str)
def test_options_that_strain_float32(stage, change, tmp_path):
    check(stage_recipe(stage, tmp_path, **change), tmp_path / "plugin.dctl")


@pytest.mark.slow
@pytest.mark.parametrize("extension", HOSTS)
@pytest.mark.parametrize(("stage", "change"), [(s, change) for s in STAGES for change in variants(s)], ids=str)
def test_each_option_of_each_stage(stage, change, extension, tmp_path):
    try:
        recipe = stage_recipe(stage, tmp_path, **change)
    except InputError as error:
        pytest.skip(f"the option needs other keys: {error}")
    check(recipe, tmp_path / f"plugin{extension}")


@pytest.mark.parametrize("extension", HOSTS)
def test_sliders_mean_what_the_recipe_keys_of_the_same_name_mean(extension, tmp_path):
    stages = {"type": "gamut", "knee": 0.9}, {"type": "tone"}
    recipe = load_recipe(recipe_table({"space": "rec2100-pq", "peak": 1000}, "rec709", *stages))
    moves = {"gamut_knee": 0.7, "tone_contrast": 1.25, "tone_contrast_blue": -0.125, "tone_saturation": 1.2}
    moves |= {"tone_black_source": 0.05, "tone_black_target": 0.25, "tone_mid_source": 20, "tone_mid_target": 9}
    moves |= {"tone_white_source": 2000, "tone_white_target": 90, "tone_key": 0.5}
    keys = {"contrast": [1.25, 1.25, 1.125], "black": [0.05, 0.25], "mid": [20, 9], "white": [2000, 90]}
    tuned = recipe.with_settings(
        {f"tone.{k}": v for k, v in keys.items()} | {"knee": 0.7, "saturation": 1.2, "key": 0.5}
    )
    run, signals = loaded(recipe, tmp_path / f"plugin{extension}"), signals_for(recipe.source)
    found = recipe.pipeline.to_itp(run(signals, {c.name: c.default for c in sliders_of(recipe)} | moves))
    assert distance(found, tuned.pipeline.to_itp(tuned.evaluate(signals))).max() < TOLERANCE
    assert distance(found, recipe.pipeline.to_itp(recipe.evaluate(signals))).mean() > 5


@pytest.mark.parametrize(("extension", "size"), [(".dctl", 33), (".blink", 17), (".glsl", 7), (".nk", 33)])
def test_an_embedded_cube_matches_opencolorio(extension, size, tmp_path):
    cube = write_cube(tmp_path / "look.cube", size)
    run = loaded(recipe_table("rec709", "rec709", {"type": "lut", "file": cube}), tmp_path / f"plugin{extension}")
    signals = even_points(2000) * 1.2 - 0.1
    assert np.abs(run(signals, {}) - through_ocio(cube, signals)).max() < 2e-6


def test_the_measurement_notices_a_wrong_coefficient(tmp_path):
    recipe, path = load_recipe("pq-to-hlg"), tmp_path / "plugin.dctl"
    write_plugin(recipe, path)
    path.write_text(path.read_text().replace("10000.0f", "10050.0f"))
    assert errors(HOSTS[".dctl"](path), recipe, {}).max() > TOLERANCE


@pytest.mark.parametrize("name", ["hdr10-to-sdr", "rec709-to-p3-vivid"])
def test_the_hook_in_mpv_as_its_heading_says_to_run_it(name, tmp_path):
    recipe = load_recipe(name)
    write_plugin(recipe, tmp_path / "hook.glsl")
    write_picture(tmp_path / "in.png", recipe.source.spread(even_points(64 * 64)).reshape(64, 64, 3))
    (tmp_path / "grab.lua").write_text(
        'mp.register_event("playback-restart", function() mp.command("screenshot-to-file out.png video; quit") end)'
    )
    advice = next(line for line in (tmp_path / "hook.glsl").read_text().splitlines() if "  mpv --" in line)
    flags = advice.replace("FILE", "hook.glsl").replace("VIDEO", "in.png").split()[2:]
    primaries, gamma = (tag.partition("=")[2] for tag in flags[1].split(":")[1:])
    flags += [f"--target-prim={primaries}", f"--target-trc={gamma}", "--script=grab.lua", "--pause", "--no-config"]
    flags += ["--vo=gpu", "--gpu-context=x11egl", "--gpu-sw", "--gpu-dumb-mode=no", "--fbo-format=rgba32f"]
    command = [program("xvfb-run"), "-a", program("mpv"), *flags, "--dither-depth=no"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    given, shown = (read_picture(tmp_path / file).rgb for file in ("in.png", "out.png"))
    to_itp = recipe.pipeline.to_itp
    assert distance(to_itp(shown), to_itp(recipe.evaluate(given))).max() < TOLERANCE


@pytest.mark.parametrize("extension", HOSTS)
def test_a_transfer_from_a_table_on_both_sides(extension, tmp_path):
    curve = tmp_path / "curve.cube"
    rows = (np.log1p(30 * np.linspace(0, 1, 256)) / np.log(31))[:, None].repeat(3, axis=1)
    np.savetxt(curve, rows, fmt="%.7f", header="LUT_1D_SIZE 256", comments="")
    source, target = (
        {"primaries": primaries, "transfer": [f"gamma:{gamma}", str(curve)], "peak": 1000}
        for primaries, gamma in (("rec709", 2), ("rec2020", 2.4))
    )
    check(load_recipe(recipe_table(source, target)), tmp_path / f"plugin{extension}")


@pytest.mark.parametrize("side", ["source", "target"])
@pytest.mark.parametrize("transfer", ["nlog", "llog", "acescc", "samsung-log", "dlog2", "pq:0.25,32,0.75,16.25,16"])
def test_each_shape_of_curve(transfer, side, tmp_path):
    sides = {"source": "rec2020", "target": "rec2020"} | {side: {"primaries": "rec2020", "transfer": transfer}}
    check(load_recipe(recipe_table(sides["source"], sides["target"])), tmp_path / "plugin.dctl")
