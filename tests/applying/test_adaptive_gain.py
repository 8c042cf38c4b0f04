import csv
import json
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import OpenImageIO as oiio
import pytest

from lutgen.applying.adaptive_gain import GainFollower, GainRule
from lutgen.applying.adaptive_gain_files import adapt_gain, bake_gain_bank
from lutgen.baking import batch
from lutgen.errors import CheckError
from lutgen.media.image_writer import write_picture
from lutgen.recipe.loading import load_recipe
from tests.support import through_ocio

LINEAR = load_recipe("rgb-to-rgbw", {"source.transfer": "linear", "target.transfer": "linear"})
ADAPT = ("rgbw", "adapt", "rgb-to-rgbw")


def flat(*rgb):
    return np.full((12, 16, 3), rgb, dtype=float)


def gains(frames, **rule):
    follower = GainFollower(LINEAR, GainRule(**rule))
    return np.array([follower.advance(frame).gains for frame in frames]).squeeze()


def sequence(count=4):
    for number in range(1, count + 1):
        write_picture(f"in.{number:04d}.exr", flat(0.1, 1, 0.1))


def test_the_gain_moves_one_step_a_frame_and_stops_at_its_ends():
    assert gains([flat(0, 1, 0)] * 12) == pytest.approx([*np.linspace(1.5, 1, 11), 1])
    assert gains([flat(1, 1, 1)] * 12) == pytest.approx([*np.linspace(1.5, 2, 11), 2])


@pytest.mark.parametrize("seed", range(4))
def test_a_steady_scene_settles_with_few_pixels_counted(seed):
    picture = np.random.default_rng(seed).random((40, 40, 3)) ** (seed + 1) * (0.7 + 0.08 * seed)
    follower = GainFollower(LINEAR)
    history = [follower.advance(picture) for _ in range(25)]
    assert len({frame.gains.item() for frame in history[11:]}) == 1
    assert 1 < history[-1].gains.item() < 2 and history[-1].counted.item() <= 2


def test_between_the_two_counts_it_holds():
    picture = np.zeros((10, 10, 3))
    picture[0, 0] = 0, 1, 0
    assert set(gains([picture] * 5)) == {1.5}
    assert gains([picture] * 2, high=0.9)[1] == 1.45


@pytest.mark.parametrize("flicker", [0, 0.015])
@pytest.mark.parametrize("gain", [1.2, 1.5, 1.525, 1.8])
def test_content_at_the_threshold_does_not_oscillate(gain, flicker):
    green = (1 + 0.02 / 0.7154) / gain  # Ye is exactly the threshold at this gain
    wobble = 1 + flicker * np.random.default_rng(0).uniform(-1, 1, 80)
    history = gains([flat(0, green * scale, 0) for scale in wobble])
    moves = np.sign(np.diff(history))
    assert not (1 in moves and -1 in moves)
    assert len(set(history[20:])) == 1 and gain - 0.15 <= history[-1] <= gain + 1e-9


def test_regions_adapt_apart_and_blend_without_a_seam():
    picture = np.zeros((8, 64, 3))
    picture[:4, :32], picture[4:] = (0, 1, 0), (0.2, 0, 0)
    follower, drives = GainFollower(LINEAR, GainRule(regions=(2, 1))), np.empty((8, 64, 4))
    for _ in range(12):
        frame = follower.advance(picture, drives)
    assert frame.gains.tolist() == [[1, 2]]
    applied = drives[-1, :, 0] / 0.2
    assert applied[[0, -1]] == pytest.approx([1, 2]) and np.abs(np.diff(applied)).max() < 1.01 / 32


def test_each_frame_is_the_recipe_at_its_logged_gain(cli):
    picture = np.random.default_rng(1).random((300, 70, 3), np.float32)
    for number in (7, 8, 9):
        write_picture(f"in.{number:04d}.exr", picture, depth="float")
    assert cli(*ADAPT, "in.####.exr", "-o", "out.####.tif", "--depth", "float", "--log", "gain.csv").status == 0
    rows = list(csv.DictReader(Path("gain.csv").read_text().splitlines()))
    assert [(row["format"], row["frame"], row["level"], row["gain"]) for row in rows] == [
        ("1", "7", "10", "1.5"),
        ("1", "8", "9", "1.45"),
        ("1", "9", "8", "1.4"),
    ]
    expected = load_recipe("rgb-to-rgbw", {"gain": 1.4}).evaluate(picture)
    written = oiio.ImageBuf("out.0009.tif")
    assert written.spec().alpha_channel == -1
    np.testing.assert_allclose(written.get_pixels("float"), expected, atol=1e-6)


def test_a_damaged_frame_keeps_the_finished_ones_and_their_log(cli):
    sequence()
    Path("in.0003.exr").write_bytes(b"damaged")
    outcome = cli(*ADAPT, "in.####.exr", "-o", "out.####.exr", "--log", "gain.csv")
    assert outcome.status == 2 and "in.0003.exr" in outcome.err
    assert sorted(p.name for p in Path().iterdir() if p.name[:2] != "in") == [
        "gain.csv",
        "out.0001.exr",
        "out.0002.exr",
    ]
    assert len(Path("gain.csv").read_text().splitlines()) == 3


def test_an_interruption_keeps_the_log(cli):
    def interrupt(task, done):
        if done >= 0.5:
            raise KeyboardInterrupt

    sequence()
    with pytest.raises(KeyboardInterrupt):
        adapt_gain("rgb-to-rgbw", "in.####.exr", log="gain.csv", progress=interrupt)
    assert len(Path("gain.csv").read_text().splitlines()) == 3


def test_non_finite_pixels_are_counted(cli):
    picture = flat(0.5, 0.5, 0.5)
    picture[0, :2, 0] = np.nan, np.inf
    write_picture("in.exr", picture, depth="float")
    assert json.loads(cli(*ADAPT, "in.exr", "-o", "out.exr", "--json").out)["non_finite"] == 2
    assert np.isfinite(oiio.ImageBuf("out.exr").get_pixels("float")).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-o in.####.exr", "never overwritten"),
        ("--frames 1 -o in.0002.exr", "never overwritten"),
        ("-o out.####.png", "alpha"),
        ("--log in.0001.exr", ".csv"),
        ("--step 0", "from 0.001 to 1"),
        ("--step nan", "from 0.001 to 1"),
        ("--low 3", "below high"),
        ("--regions 4", "4x3"),
        ("--regions 0x2", "1 to 64"),
        ("--regions 20x20", "too small"),
        ("--set method=min-1", "high-gain"),
    ],
)
def test_bad_input(cli, arguments, message):
    sequence(2)
    outcome = cli(*ADAPT, "in.####.exr", *arguments.split())
    assert outcome.status == 2 and message in outcome.err


def test_the_bank_has_a_pair_for_each_level_of_the_log(cli):
    assert cli("rgbw", "bank", "rgb-to-rgbw", "-o", "bank", "--step", 0.4, "--size", 5, "--no-fit").status == 0
    levels = json.loads(Path("bank/index.json").read_text())["levels"]
    assert [level["gain"] for level in levels] == [1, 1.4, 1.8, 2]
    for level in levels:
        white = through_ocio(Path("bank", level["files"][1]), [[1, 0, 0]])[0, 0]
        assert LINEAR.with_settings({"source.transfer": "srgb"}).source.decode([white] * 3)[0] / 100 == pytest.approx(
            0.2125 * (level["gain"] - 1), abs=1e-5
        )
        assert level["delta_e"]["max"] > 0
    sequence()
    rows = json.loads(cli(*ADAPT, "in.####.exr", "--step", 0.4, "--json").out)["rows"]
    assert all(levels[row["level"]]["gain"] == row["gain"] for row in rows)


def test_a_bank_is_written_whole_or_not_at_all(tmp_path, monkeypatch):
    def bake_until_the_last(destination, options):
        built = real(destination, options)
        if destination.recipe.stages[-1].gain < 2:
            return built
        failed = SimpleNamespace(passed=False, shape="a cube", problems=["it failed"])
        return replace(built, baked=replace(built.baked, verification=failed))

    real = batch.build
    monkeypatch.setattr(batch, "build", bake_until_the_last)
    with pytest.raises(CheckError, match="at a gain of 2"):
        bake_gain_bank("rgb-to-rgbw", tmp_path / "bank", step=0.5, size=3, fit=False, verify=False)
    assert not list(tmp_path.iterdir())
