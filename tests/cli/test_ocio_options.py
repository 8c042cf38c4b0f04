"""Every command that takes a recipe takes a config's view in its place."""

import json
from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest

from lutgen.media.images import read_picture
from tests.recipe.studio_config import exactly, write_gain, write_studio_config
from tests.support import through_ocio

SHOT = ("--config", "show/config.ocio", "--from", "cct", "--view", "Plain", "--looks", "shot", "--context", "SHOT=010")
QUICK = ("--size", "5", "--no-fit")


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.delenv("SHOT", raising=False)
    return write_studio_config(tmp_path / "show")


def expected(config, signals):
    return exactly(config, ocio.DisplayViewTransform("cct", "Monitor", "Plain"), np.multiply(signals, 0.9))


def test_eval_and_the_shown_recipe_agree_with_opencolorio(cli, config):
    Path("saved.toml").write_text(cli("show", *SHOT).out)
    for arguments in (SHOT, ["saved.toml"]):
        printed = cli("eval", *arguments, stdin="0.5 0.45 0.4").out
        assert np.array([printed.split()], dtype=float) == pytest.approx(expected(config, [[0.5, 0.45, 0.4]]), abs=1e-5)


def test_apply_takes_it(cli, config):
    from PIL import Image

    Image.new("RGB", (4, 4), (128, 115, 102)).save("in.png")
    assert cli("apply", *SHOT, "in.png", "-o", "out.tif", "--depth", "16").status == 0
    wanted = expected(config, np.array([[128, 115, 102]]) / 255)[0]
    assert read_picture("out.tif").rgb[0, 0] == pytest.approx(wanted, abs=1e-4)


def test_verify_and_diff_know_when_the_config_has_changed(cli, config):
    assert cli("bake", *SHOT, *QUICK, "-o", "a.cube", "--no-verify").status == 0
    assert through_ocio("a.cube", [[0.5] * 3]) == pytest.approx(expected(config, [[0.5] * 3]), abs=1e-5)
    assert json.loads(cli("diff", "a.cube", *SHOT, "--json").out)["source"] == "acescct"

    config.write_text(config.read_text().replace("sat: 0.9", "sat: 0.8"))
    done = cli("verify", "a.cube")
    assert done.status == 0
    assert "config.ocio has changed since the bake, but not in this transform" in done.out

    write_gain(config.parent / "luts/010.cube", 0.9001)  # too little for so coarse a cube to show
    done = cli("verify", "a.cube")
    assert done.status == 1
    assert "config.ocio, or a LUT that it reads, has changed since the bake" in done.out


@pytest.mark.slow
def test_no_private_folder_reaches_the_lut_or_its_report(cli, config, tmp_path, monkeypatch):
    config.write_text(
        config.read_text().replace("search_path: luts", "search_path: $ROOT").replace("{SH", "{ROOT: a, SH")
    )
    (tmp_path / "link.ocio").symlink_to(config)
    folder = config.parent / "luts"
    arguments = ("--config", tmp_path / "link.ocio", *SHOT[2:], "--context", f"ROOT={folder}")
    assert cli("bake", *arguments, *QUICK, "-o", "a.cube", "--report", "a.html").status == 0
    for text in (cli("inspect", "a.cube", "--json").out, Path("a.cube").read_text(), Path("a.html").read_text()):
        assert tmp_path.name not in text
    monkeypatch.setenv("ROOT", str(folder))
    assert cli("verify", "a.cube").status == 0


def test_a_changed_context_or_lut_is_never_taken_from_the_cache(cli, config, monkeypatch):
    def baked(shot):
        monkeypatch.setenv("SHOT", shot)
        assert cli("bake", *SHOT[:-2], "--size", "3", "--no-verify", "-o", "a.cube").status == 0
        return through_ocio("a.cube", [[1.0] * 3])[0, 0]

    results = [baked("010"), baked("020")]
    write_gain(config.parent / "luts/020.cube", 0.7)
    wanted = expected(config, np.outer([0.9, 0.8, 0.7], [1 / 0.9] * 3))[:, 0]
    assert [*results, baked("020")] == pytest.approx(wanted, rel=1e-4)


def test_a_bake_never_replaces_a_lut_that_the_config_reads(cli, config):
    before = (config.parent / "luts/010.cube").read_bytes()
    assert cli("bake", *SHOT, *QUICK, "-o", "show/luts/010.cube").status == 2
    assert (config.parent / "luts/010.cube").read_bytes() == before


def test_list_shows_what_a_config_holds(cli, config):
    listed = json.loads(cli("list", "--config", config, "--json").out)
    assert listed["displays"] == [{"name": "Monitor", "views": ["Plain", "Warm", "Film", "Raw"]}]
    assert listed["context"] == {"SHOT": None, "GRADE": "neutral"}
    text = cli("list", "--config", config).out
    assert all(name in text for name in ("house log", "aces_interchange", "Warm", "shot", "GRADE"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["bake", "--from", "cct", "--view", "Plain"], "--view needs --config"),
        (["bake", "--from", "cct", "--to", "aces"], "unknown space 'cct'"),
        (["bake", "hdr10-to-sdr", *SHOT], "not both"),
        (["bake", *SHOT[:2], "--view", "Plain"], "--config needs --from"),
        (["bake", *SHOT[:-2]], "give it with --context SHOT=VALUE"),
        (["bake", *SHOT[:-1], "SHOT"], "write KEY=VALUE"),
        (["bake", *SHOT[:4], "--view", "Film"], "state it with --set target.space=NAME"),
        (["plugin", *SHOT, "-o", "a.dctl"], "cannot become a plugin; bake a LUT"),
        (["list", "--config", "ocio://studio-config"], "did you mean 'ocio://studio-config-latest'"),
    ],
)
def test_mistakes_get_one_line_and_the_variable_is_never_read_unasked(cli, config, monkeypatch, arguments, message):
    monkeypatch.setenv("OCIO", str(config))
    done = cli(*arguments)
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert message in done.err
