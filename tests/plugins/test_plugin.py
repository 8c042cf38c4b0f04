from pathlib import Path

import pytest

from lutgen.plugins.plugin import TUNER, languages, write_plugin
from tests.plugins.cases import write_cube


def test_the_command_writes_every_kind_and_the_same_bytes_each_time(cli):
    paths = [Path(f"show{extension}") for extension in (*languages(), TUNER)]
    status, out, _ = cli("plugin", "sdr-to-hdr10", "--set", "tone.contrast=1.125", *(f"-o{path}" for path in paths))
    assert status == 0
    assert [line.partition(":")[0] for line in out.splitlines()] == [str(path) for path in paths]
    first = [path.read_bytes() for path in paths]
    assert all(b"1.125" in text for text in first)
    cli("plugin", "sdr-to-hdr10", "--set", "tone.contrast=1.125", *(f"-o{path}" for path in paths))
    assert [path.read_bytes() for path in paths] == first


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["hdr10-to-sdr", "-o", "a.cube"], "must end in"),
        (["hdr10-to-sdr", "-o", "nowhere/a.nk"], "does not exist"),
        (["hdr10-to-sdr", "--image", "a.exr"], "only the tuner"),
        (["hdr10-to-sdr", "-o", "a.html", "--image", "a.exr"], "a.exr: no such file"),
        (["hdr10-to-sdr", "-o", "a.html", "--image", "kept.dctl"], "is an input"),
        (["hdr10-to-sdr", "-o", "a.html", "--input-space", "srgb"], "--image"),
        (["hdr10-to-sdr", "--set", 'stage=[{type="local"}]'], "lutgen apply"),
        (["shots.json"], "a shot list works only with"),
        (["hdr10-to-sdx"], "did you mean"),
    ],
)
def test_bad_input_gives_one_line_and_touches_nothing(cli, arguments, words):
    Path("kept.dctl").write_text("as it was")
    status, _, err = cli("plugin", *arguments, "-o", "kept.dctl")
    assert (status, err.count("\n")) == (2, 1)
    assert words in err
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("kept.dctl", "as it was")]


def test_a_table_beyond_the_limit_is_refused_with_advice(cli):
    cube = write_cube(Path("look.cube"), 70)
    status, _, err = cli("plugin", cube, "--from", "rec709", "--to", "rec709", "-o", "a.nk")
    assert status == 2
    assert "1,029,000 numbers" in err


def test_a_config_s_transform_is_refused_with_advice(cli):
    status, _, err = cli("plugin", "--config", "ocio://default", "--from", "ACEScct", "--to", "ACEScg", "-o", "a.dctl")
    assert status == 2
    assert "bake a LUT instead" in err


def test_a_recipe_that_clips_says_so(tmp_path):
    table = {"format": 1, "source": {"space": "rec2100-pq"}, "target": {"space": "rec709"}}
    (plugin,) = write_plugin(table, tmp_path / "plain.GLSL")
    assert plugin.controls == 0
    assert "is clipped" in plugin.notes[0]
