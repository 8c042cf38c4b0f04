import json
import os
import signal
import subprocess
import sys
import time

import colour
import numpy as np
import OpenImageIO as oiio
import pytest

from lutgen.applying import transforms
from lutgen.applying.apply import apply
from lutgen.baking.bake import bake
from lutgen.colorimetry.itp import distance
from lutgen.fitting import dense
from lutgen.recipe.loading import conversion, load_recipe
from tests.media.pictures import load, noise, save, save_sequence, spec_for
from tests.support import recipe_table, sample, through_ocio

SDR = "hdr10-to-sdr"
TAGGED_PQ = {"colorInteropID": "pq_rec2020_display"}


def sdr(pixels):
    return load_recipe(SDR).evaluate(pixels)


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    return bake(SDR, tmp_path_factory.mktemp("lut") / "a.cube", size=9, fit=False, verify=False)[0].path


def test_a_recipe_gives_its_maths_without_a_warning(cli, tmp_path):
    save(tmp_path / "in.exr", noise(shape=(300, 301, 3)), **TAGGED_PQ)
    status, _, err = cli("apply", SDR, "--exact", "in.exr", "-o", "out.exr")
    assert (status, "warning" in err) == (0, False)
    assert load("out.exr")[0] == pytest.approx(sdr(load("in.exr")[0]), abs=1e-6)


def test_a_lut_gives_what_opencolorio_does_and_counts_what_it_clamps(tmp_path, cube):
    pixels = noise()
    pixels[0, :3, 1], pixels[1, 0] = 1.2, -0.1
    result = apply(cube, save(tmp_path / "in.exr", pixels, **TAGGED_PQ), tmp_path / "out.exr")
    assert load(tmp_path / "out.exr")[0] == pytest.approx(through_ocio(cube, pixels), abs=1e-6)
    assert result.warnings == ("4 of 192 pixels are outside the LUT's input range (0 to 1) and were clamped",)


@pytest.mark.parametrize("long_job", [False, True])
def test_input_space_and_exposure_agree_with_colour_science(tmp_path, monkeypatch, long_job):
    monkeypatch.setattr(transforms, "WORTH_BAKING", 1 if long_job else 2**40)
    scene = noise(top=1) ** 4 * 40 + 1e-4
    footage = save_sequence(tmp_path, [scene] * 2)
    apply(conversion("pq", "pq"), footage, tmp_path / "o.#.exr", input_space="linear-rec709", exposure=1)
    wide = colour.RGB_to_RGB(scene.astype(float), "ITU-R BT.709", "ITU-R BT.2020")
    assert load(tmp_path / "o.2.exr")[0] == pytest.approx(colour.models.eotf_inverse_ST2084(wide * 200), abs=2e-4)


def test_from_and_to_replace_the_recipe(cli, tmp_path):
    save(tmp_path / "in.exr", noise())
    assert cli("apply", "--from", "linear-rec709", "--to", "srgb", "in.exr", "-o", "o.png").status == 0
    assert load("o.png")[0] == pytest.approx(colour.models.eotf_inverse_sRGB(noise()), abs=2e-5)


def test_an_exr_keeps_everything_but_its_colour(tmp_path):
    pixels = noise(shape=(12, 16, 6))
    spec = spec_for(pixels, names=["R", "G", "B", "A", "Z", "mask.x"], shot="sc12", compression="piz")
    spec.attribute("adoptedNeutral", "float2", (0.3, 0.3))
    spec.attribute("smpte:TimeCode", "timecode", (0x01020304, 0))
    spec.x, spec.y, spec.full_width, spec.full_height = -3, 5, 20, 30
    apply(SDR, save(tmp_path / "in.exr", pixels, spec), tmp_path / "out.exr")
    result, got = load(tmp_path / "out.exr")
    assert (got.roi, got.roi_full, got.channelnames) == (spec.roi, spec.roi_full, spec.channelnames)
    assert np.array_equal(result[..., 3:], pixels[..., 3:])
    assert result[..., :3] == pytest.approx(sdr(pixels[..., :3]), abs=1e-6)
    assert (got["shot"], got["compression"], got["smpte:TimeCode"]) == ("sc12", "piz", (0x01020304, 0))
    assert got["chromaticities"][:2] == pytest.approx((0.64, 0.33))
    assert "adoptedNeutral" not in got

    warnings = apply(SDR, tmp_path / "in.exr", tmp_path / "out.png").warnings
    flat = load(tmp_path / "out.png")[0]
    assert flat.shape == (30, 20, 4)
    assert flat[5:17, :13] == pytest.approx(result[:, 3:, :4], abs=2e-5)
    assert any("Z, mask.x" in warning for warning in warnings)


def test_further_parts_of_an_exr_are_kept(tmp_path):
    parts = [noise(1), noise(2)]
    specs = tuple(spec_for(pixels, name=name) for pixels, name in zip(parts, ("beauty", "normals"), strict=True))
    path = str(tmp_path / "in.exr")
    file = oiio.ImageOutput.create(path)
    assert file.open(path, specs) and file.write_image(parts[0])
    assert file.open(path, specs[1], "AppendSubimage") and file.write_image(parts[1]) and file.close()
    apply(SDR, path, tmp_path / "out.exr")
    assert load(tmp_path / "out.exr")[0] == pytest.approx(sdr(parts[0]), abs=1e-6)
    assert np.array_equal(load(tmp_path / "out.exr", 1)[0], parts[1])


@pytest.mark.parametrize("kind", [".png", ".tif", ".dpx"])
def test_straight_alpha_leaves_the_colour_alone(tmp_path, kind):
    pixels = noise(shape=(12, 16, 4))
    path = save(tmp_path / f"in{kind}", pixels, kind="uint16", **{"oiio:UnassociatedAlpha": 1})
    assert not apply(SDR, path, tmp_path / f"out{kind}").warnings
    given, result = load(path)[0], load(tmp_path / f"out{kind}")[0]
    assert np.array_equal(result[..., 3], given[..., 3])
    assert result[..., :3] == pytest.approx(sdr(given[..., :3]), abs=2e-5)


def test_unpremultiply_transforms_the_true_colour(tmp_path):
    alpha = noise(5, (12, 16, 1)) + 0.1
    path = save(tmp_path / "in.exr", np.dstack([noise() * alpha, alpha]))
    assert "unpremultiply" in apply(SDR, path, tmp_path / "a.exr").warnings[-1]
    for name, cover in (("b.exr", alpha), ("b.png", 1)):
        apply(SDR, path, tmp_path / name, unpremultiply=True)
        assert load(tmp_path / name)[0][..., :3] == pytest.approx(sdr(noise()) * cover, abs=1e-4)


def test_tags_that_contradict_the_recipe_name_the_fix_and_do_not_reach_the_output(cli, tmp_path):
    save(tmp_path / "in.png", noise(), kind="uint16", CICP=("int[4]", (9, 18, 0, 1)))
    assert "add --input-space rec2100-hlg" in cli("apply", SDR, "in.png", "-o", "a.png").err
    assert "warning" not in cli("apply", "hlg-to-sdr", "in.png", "-o", "a.png").err
    assert b"cICP\x01\x01\x00\x01" in (tmp_path / "a.png").read_bytes()
    cli("apply", "hlg-to-sdr", "in.png", "-o", "b.png", "--to", "p3-d65")
    assert not any(chunk in (tmp_path / "b.png").read_bytes()[:200] for chunk in (b"cICP", b"sRGB", b"gAMA"))


def test_linear_values_under_a_pq_recipe_name_the_fix(cli, tmp_path):
    save(tmp_path / "in.exr", noise(top=50))
    assert "add --input-space linear-rec709" in cli("apply", SDR, "in.exr", "-o", "a.png").err


@pytest.mark.parametrize("options", [[], ["--local"], ["--input-space", "acescg"]])
def test_nan_and_infinity_are_counted_and_leave_no_trace(cli, tmp_path, options):
    pixels = noise()
    pixels[0, 0], pixels[1, 1], pixels[2, 2, 0] = np.nan, np.inf, -np.inf
    save(tmp_path / "in.exr", pixels)
    _, out, err = cli("apply", SDR, "in.exr", "-o", "out.exr", "--json", *options)
    result = load("out.exr")[0]
    assert json.loads(out)["non_finite"] == 3 and "3 of 192 pixels were NaN" in err
    save(tmp_path / "clean.exr", np.nan_to_num(pixels, nan=0, posinf=65504, neginf=-65504))
    assert cli("apply", SDR, "clean.exr", "-o", "expected.exr", *options).status == 0
    assert np.isfinite(result).all() and np.array_equal(result, load("expected.exr")[0])


def test_half_floats_get_the_same_care(tmp_path):
    pixels = noise(shape=(12, 16, 4))
    pixels[0, :4, 0] = np.nan, np.inf, -np.inf, 6e4
    path = save(tmp_path / "in.exr", pixels, kind="half")
    assert apply(conversion("linear-rec709", "rec709-nits"), path, tmp_path / "a.exr").non_finite == 3
    assert apply(conversion("acescg", "acescg"), path, tmp_path / "a.exr", exposure=2).non_finite == 3
    given, (result, spec) = load(path)[0], load(tmp_path / "a.exr")
    assert list(result[0, :4, 0]) == [0, 65504, -65504, 65504] and str(spec.format) == "half"
    assert np.array_equal(result[1:], given[1:] * [4, 4, 4, 1])


def test_four_drives_go_to_four_channels(cli, tmp_path):
    save(tmp_path / "in.exr", noise())
    assert cli("apply", "rgb-to-rgbw", "in.exr", "-o", "out.png").status == 2
    assert cli("apply", "rgb-to-rgbw", "in.exr", "-o", "out.exr").status == 0
    result, spec = load("out.exr")
    assert spec.channelnames == ("R", "G", "B", "W")
    assert result == pytest.approx(load_recipe("rgb-to-rgbw").evaluate(noise()), abs=1e-6)


def test_split_and_resumed_jobs_give_the_bytes_of_a_whole_one(tmp_path, monkeypatch):
    monkeypatch.setattr(transforms, "WORTH_BAKING", 4 * 192)
    recipe = recipe_table("pq", "rec709", {"type": "tone"})
    footage = save_sequence(tmp_path, map(noise, range(4)))
    assert apply(recipe, footage, tmp_path / "whole.#.exr").through == ("baked",)
    assert apply(recipe, footage, tmp_path / "split.#.exr", frames="3").written == 1
    result = apply(recipe, footage, tmp_path / "split.#.exr", resume=True)
    assert (result.written, result.skipped) == (3, 1)
    for number in range(1, 5):
        assert (tmp_path / f"split.{number}.exr").read_bytes() == (tmp_path / f"whole.{number}.exr").read_bytes()
    assert load(tmp_path / "whole.1.exr")[0] == pytest.approx(load_recipe(recipe).evaluate(noise()), abs=2e-3)
    assert apply(recipe, footage, tmp_path / "exact.#.exr", exact=True).through == ("maths",)


def test_a_baked_job_runs_the_maths_for_pixels_that_its_table_does_not_cover(tmp_path, monkeypatch):
    monkeypatch.setattr(dense, "_SIZE", 5)
    monkeypatch.setattr(transforms, "WORTH_BAKING", 1)
    pixels = noise(top=1)
    apply(SDR, save_sequence(tmp_path, [pixels] * 2), tmp_path / "o.#.exr")
    errors, beyond = np.abs(load(tmp_path / "o.1.exr")[0] - sdr(pixels)), pixels.max(axis=-1) > 0.753
    assert errors[beyond].max() < 1e-6 and errors[~beyond].max() > 1e-3


@pytest.mark.parametrize("kind", ["exr", "png", "tif", "dpx", "jpg"])
def test_resume_redoes_frames_of_another_recipe_or_an_older_input(tmp_path, kind):
    footage, output = save_sequence(tmp_path, map(noise, range(3))), tmp_path / f"out.#.{kind}"
    apply(SDR, footage, output)
    assert apply(SDR, footage, output, resume=True).written == 0
    assert apply(SDR, footage, output, resume=True, settings={"tone.key": 1}).written == 3
    os.utime(tmp_path / "in.0002.exr", (time.time() + 60,) * 2)
    assert apply(SDR, footage, output, resume=True, settings={"tone.key": 1}).written == 1


def test_a_corrupt_frame_loses_no_other(cli, tmp_path):
    save_sequence(tmp_path, map(noise, range(5)))
    (tmp_path / "in.0001.exr").write_bytes(b"junk")
    (tmp_path / "in.0003.exr").write_bytes((tmp_path / "in.0003.exr").read_bytes()[:1000])
    (tmp_path / "out").mkdir()
    status, _, err = cli("apply", SDR, "in.####.exr", "-o", "out/#.exr")
    assert status == 2 and "in.0001.exr" in err and "frames 1, 3" in err
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["2.exr", "4.exr", "5.exr"]
    assert load("out/5.exr")[0] == pytest.approx(sdr(noise(4)), abs=1e-6)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_stopping_leaves_only_whole_frames(tmp_path, cube, stop):
    pixels = noise(shape=(300, 300, 3))
    save(tmp_path / "in.0.exr", pixels)
    for number in range(1, 500):
        os.link(tmp_path / "in.0.exr", tmp_path / f"in.{number}.exr")
    (out := tmp_path / "out").mkdir()
    command = [sys.executable, "-m", "lutgen", "apply", cube, tmp_path / "in.#.exr", "-o", out / "#.exr"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        while not (out / "2.exr").exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(stop)
        assert b"Traceback" not in process.communicate()[1]
    left, expected = list(out.iterdir()), through_ocio(cube, pixels)
    assert process.returncode == 130 and 0 < len(left) < 500
    for path in left:
        assert np.abs(load(path)[0] - expected).max() < 1e-6


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("in.0001.exr -o in.0001.exr", "never overwritten"),
        ("in.0001.exr -o link.exr", "never overwritten"),
        ("in.0001.exr -o in.####.exr --frames 1", "one picture"),
        ("in.####.exr -o ./in.%04d.exr", "never overwritten"),
        ("in.####.exr -o old.png", "numbered output"),
        ("in.##.exr -o o.#.png", "no frames found"),
        ("gone.exr -o old.png", "no such file"),
        ("in.0001.exr -o old.png --depth 10", "takes 16, 8"),
        ("in.0001.exr -o old.pgn", "did you mean '.png'"),
        ("in.0001.exr -o gone/a.png", "does not exist"),
        ("in.0001.exr -o old.png --input-space acesgc", "did you mean"),
        ("in.0001.exr -o old.png --exposure nan", "exposure"),
        ("in.0001.exr -o old.png --codec hevc", "video output"),
        ("in.####.exr -o a.mp4 --fps 0", "--fps"),
        ("in.####.exr -o a.mp4 --codec prores", "--codec must be one of"),
        ("-o old.png", "then the footage"),
    ],
)
def test_bad_input_is_one_line_and_touches_nothing(cli, tmp_path, arguments, words):
    save_sequence(tmp_path, [noise()] * 2)
    os.link(tmp_path / "in.0001.exr", tmp_path / "link.exr")
    (tmp_path / "old.png").write_text("old")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, _, err = cli("apply", SDR, *arguments.split())
    assert status == 2 and words in err and err.count("\n") == 1
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_foreign_lut_needs_its_spaces_stated(cli, tmp_path):
    (tmp_path / "a.cube").write_text("LUT_1D_SIZE 2\n0 0 0\n0.5 0.25 1\n")
    save(tmp_path / "in.exr", noise())
    assert "--from" in cli("apply", "a.cube", "in.exr", "-o", "a.png", "--input-space", "acescg").err
    assert "untagged; add --to" in cli("apply", "a.cube", "in.exr", "-o", "a.png").err
    assert cli("apply", "a.cube", "in.exr", "-o", "a.png", "--to", "hlg").status == 0
    result, spec = load("a.png")
    assert result == pytest.approx(noise() * [0.5, 0.25, 1], abs=2e-5) and spec["CICP"] == (9, 18, 0, 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("recipe", "name", "space"),
    [
        (SDR, "cosmos_p3d65_nits.exr", "p3-d65-nits"),
        (SDR, "Desk_lin709.exr", "linear-rec709"),
        ("hlg-to-sdr", "hdr_room_2020_hlg.png", None),
    ],
)
def test_on_real_frames_the_cube_is_within_the_verifiers_figures(tmp_path, recipe, name, space):
    picture = sample(f"images/{name}")
    (baked,) = bake(recipe, tmp_path / "a.cube")
    for transform, output in ((recipe, "maths.png"), (baked.path, "cube.png")):
        apply(transform, picture, tmp_path / output, input_space=space)
    to_itp = load_recipe(recipe).pipeline.to_itp
    errors = distance(*(to_itp(load(tmp_path / output)[0]) for output in ("maths.png", "cube.png")))
    stated = baked.to_dict()["delta_e"]
    print(name, errors.mean(), np.percentile(errors, 99), errors.max(), stated)
    assert errors.max() <= stated["max"] and errors.mean() <= stated["p99"]
