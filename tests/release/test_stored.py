"""What users have stored opens whole, and is used. The files in stored/ are never changed; generate.py adds to them."""

import json
import shutil
from pathlib import Path

import colour
import numpy as np
import pytest

import lutgen
from tests.media.pictures import load, save_sequence
from tests.release.survey import simulated_box
from tests.support import recipe_table, through_ocio

STORED = Path(__file__).parent / "stored"
RECIPE = STORED / "format-1.toml"
COLOURS = np.random.default_rng(0).random((50, 3))


def test_a_recipe_keeps_its_meaning():
    grey = colour.models.eotf_inverse_ST2084(np.full(3, 50.0))
    expected = ((30.98944708 - 0.1) / 99.9) ** (1 / 2.4)
    assert lutgen.load_recipe(RECIPE).evaluate(grey) == pytest.approx([expected] * 3, abs=1e-8)


@pytest.mark.parametrize("extension", ["cube", "clf", "spi3d"])  # in comments, in XML, and in a file beside it
def test_a_lut_is_verified_against_the_recipe_in_its_record(extension):
    result = lutgen.verify(STORED / f"format-1.{extension}")
    assert result.passed
    assert result.recipe.to_dict() == lutgen.load_recipe(RECIPE).to_dict()


def test_the_checksums_in_a_record_still_show_an_edit(tmp_path):
    edited = tmp_path / "edited.cube"
    edited.write_text((STORED / "format-1.cube").read_text().replace("0.811668 0.000000", "0.801668 0.000000"))
    assert any("changed" in problem for problem in lutgen.verify(edited).problems)


def test_a_converted_lut_keeps_its_spaces():
    recipe = lutgen.load_recipe(STORED / "converted-1.cube")
    assert (recipe.source.name, recipe.target.name) == ("rec2100-hlg", "p3-d65")


def test_a_profile_bakes_the_same_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (baked,) = lutgen.bake(RECIPE, profile=STORED / "profile-1.toml", fit=False)
    assert baked.path.name == "showsdr.cube"
    assert baked.verification.interpolation == "trilinear"
    assert any("Set the box to video levels" in note for note in baked.notes)
    assert through_ocio(baked.path, COLOURS) == pytest.approx(through_ocio(STORED / "profile1.cube", COLOURS), abs=1e-6)


def test_a_shot_list_gives_the_same_pictures(tmp_path):
    shots = json.loads((STORED / "shots-1.json").read_text())["shots"]
    assert {"frames", "set"} <= set(shots[1])
    footage = save_sequence(tmp_path, np.split(load(STORED / "shots-1-in.exr")[0], 4))
    lutgen.apply(STORED / "shots-1.json", footage, tmp_path / "out.####.exr", depth="float", exact=True)
    shown = np.vstack([load(path)[0] for path in sorted(tmp_path.glob("out.*.exr"))])
    assert shown == pytest.approx(load(STORED / "shots-1-shown.exr")[0], abs=1e-5)


@pytest.mark.parametrize("name", ["control-1.png", "control-1-luminance.png"])
def test_control_data_gives_the_light_back(tmp_path, name):
    lutgen.decode(STORED / name, tmp_path / "back.exr", depth="float")
    light = load(STORED / "light.exr")[0]
    error = np.abs(load(tmp_path / "back.exr")[0] - light) / light.max(axis=-1, keepdims=True)
    assert error.max() < 0.004  # the rounding of 12-bit codes


def test_a_backup_is_restored(tmp_path):
    shutil.unpack_archive(STORED / "backup-1.zip", tmp_path / "backup")
    with simulated_box() as box:
        target = lutgen.Target("colorbox", box.host, live_port=box.live_port)
        lutgen.restore(tmp_path / "backup", target, backups=tmp_path / "again")
    file = box.library["3d", 3]
    assert (file.name, file.user_name) == ("earlier.cube", "Day 1")
    assert file.data == (tmp_path / "backup" / "1-earlier.cube").read_bytes()
    assert box.pipeline["lut3d_1"] == {"enabled": True, "dynamic": False, "libraryEntry": 3}
    assert box.pipeline["outRange"] == "SMPTENarrow"


def test_a_config_is_verified_and_updated_by_its_record(tmp_path):
    folder = shutil.copytree(STORED / "config-1", tmp_path / "config")
    (result,) = lutgen.verify_config(folder / "config.ocio")
    assert result.passed
    assert result.recipe.to_dict() == lutgen.load_recipe(STORED / "dimmer.toml").to_dict()
    (old,) = folder.rglob("dimmer.clf")
    brighter = recipe_table("acescg", "acescg", {"type": "exposure", "stops": 1})
    lutgen.write_config(folder, [brighter], base=STORED / "base.ocio", verify=False)
    assert not old.exists()


def test_an_install_replaces_only_what_its_record_lists(tmp_path):
    folder = shutil.copytree(STORED / "install-1", tmp_path / "nuke")
    newer = shutil.copy(STORED / "profile1.cube", tmp_path / "bare.cube")
    assert lutgen.install("nuke", [newer], folder=folder, dry_run=True).files[folder / "lutgen/bare.cube"] == "updated"
    (folder / "lutgen/bare.cube").write_text("edited")
    with pytest.raises(lutgen.InputError, match="changed after"):
        lutgen.install("nuke", [newer], folder=folder)
