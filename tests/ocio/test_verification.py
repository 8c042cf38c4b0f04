import json
import shutil

import pytest

from lutgen.errors import InputError
from lutgen.ocio.build import write_config
from lutgen.ocio.verification import verify_config
from tests.ocio.hosting import RECIPES, TONE


@pytest.fixture
def copy(written, tmp_path):
    return shutil.copytree(written.parent, tmp_path / "copy") / "config.ocio"


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_the_command_measures_every_recipe(cli, tmp_path):
    names = ["a-look", "an-input", "legal-view"]
    path = write_config(tmp_path, [RECIPES[name] for name in names], verify=False).path
    status, out, _ = cli("verify", path, "--json")
    assert status == 0
    assert [result["recipe"] for result in json.loads(out)] == names
    assert all(result["delta_e"]["max"] < 0.25 for result in json.loads(out))


def test_an_archive_is_measured_on_its_own(written, tmp_path):
    archive = shutil.copyfile(written.with_name("config.ocioz"), tmp_path / "show.ocioz")
    (result,) = verify_config(archive, RECIPES["drives"], tolerance=1)
    assert result.shape.startswith("colour space drives (srgb > drives + drives_w)")
    assert 0.05 < result.delta_e.mean < 3
    assert not result.passed


def test_a_mistake_in_the_config_fails_though_the_lut_is_right(copy):
    edit(copy, "{src: rec709, dst: xyz}", "{src: srgb, dst: xyz}")
    (result,) = verify_config(copy, RECIPES["video-view"])
    assert not result.passed
    assert result.delta_e.mean > 1


def test_other_maths_fails_even_within_a_cube_s_own_error(written):
    table = RECIPES["two-stages"]
    (result,) = verify_config(written, table | {"stage": [table["stage"][0], TONE | {"key": 0.01}]})
    assert "the file was baked from a recipe that gives other colours" in result.problems


def test_what_cannot_be_verified(copy):
    with pytest.raises(InputError, match="use engine='ocio'"):
        verify_config(copy, engine="ffmpeg")
    with pytest.raises(InputError, match="has no recipe called 'hlg-to-pq'"):
        verify_config(copy, "hlg-to-pq")
    (copy.parent / "luts" / "scene-view.clf").unlink()
    with pytest.raises(InputError, match="cannot run the view scene-view"):
        verify_config(copy)
    edit(copy.with_name("lutgen.json"), '"format": 1', '"format": 2')
    with pytest.raises(InputError, match="upgrade lutgen"):
        verify_config(copy)
    copy.with_name("lutgen.json").unlink()
    with pytest.raises(InputError, match="only configs from `lutgen config`"):
        verify_config(copy)
