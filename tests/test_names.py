import json
import unicodedata
from pathlib import Path

import PyOpenColorIO as ocio
import pytest

from lutgen.names import ascii_stem, file_stem

NAMES = ("夕焼け", "Ночь")


@pytest.mark.parametrize(
    ("name", "stem"),
    [
        ("../Étalonnage: v2", "Etalonnage-v2"),
        ("CON", "CONlut"),
        ("console", "console"),
        ("夕焼け／２", "夕焼け-2"),
        (unicodedata.normalize("NFD", "Мой 노을 が"), "Мой-노을-が"),
        ("संध्या", "संध्या"),
        ("a\u202eb\u2028❤️", "ab"),
        ("?", "lut"),
        ("夕" * 200, "夕" * 50),
    ],
)
def test_any_name_gives_a_file_that_every_system_can_hold(name, stem):
    assert file_stem(name) == stem


def test_devices_get_the_nearest_ascii():
    assert [ascii_stem(name) for name in ("Ночь 2", "ゆうやけ", "Día")] == ["Noch-2", "yuuyake", "Dia"]


def recipe(name, encoding="utf-8", file=None):
    path = Path(file or f"look{NAMES.index(name)}.toml")
    path.write_text(f'format = 1\nname = "{name}"\n[source]\nspace = "srgb"\n[target]\nspace = "display-p3"', encoding)
    return path


def test_two_names_stay_two_in_a_config(cli):
    assert cli("config", *map(recipe, NAMES), "-o", "c", "--archive", "--size", "5", "--no-fit").status == 0
    for file in ("c/config.ocio", "c/config.ocioz"):
        config = ocio.Config.CreateFromFile(str(Path(file).absolute()))
        for name in NAMES:
            view = next((d, name) for d in config.getDisplays() if name in config.getViews(d))
            assert config.getProcessor("ACES2065-1", *view, ocio.TRANSFORM_DIR_FORWARD).getDefaultCPUProcessor()
    assert cli("verify", "c/config.ocioz").status == 0


def test_two_names_stay_two_in_files_and_plugins(cli):
    for name in NAMES:
        assert cli("bake", recipe(name), "--size", "3", "--no-fit").status == 0 and Path(f"{name}.cube").is_file()
    listed = json.loads(cli("install", "nuke", *map(recipe, NAMES), "--dir", "n", "--dry-run", "--json").out)["files"]
    files = {Path(entry["path"]).name for entry in listed}
    assert {"夕焼け.nk", "Ночь.nk", "lutgen_noch.gizmo"} <= files and "lutgen.gizmo" not in files
    assert "Name: Noch" in Path("Ночь.cube").read_text("ascii")


@pytest.mark.parametrize(
    ("name", "encoding"), [("Ночь", "cp1251"), ("黄昏", "gbk"), ("노을", "cp949"), ("表", "cp932")]
)
def test_a_name_in_a_legacy_code_page_is_not_garbled_in_silence(cli, name, encoding):
    assert "warning: a.toml: is not UTF-8" in cli("show", recipe(name, encoding, "a.toml")).err
    for unicode in ("utf-8-sig", "utf-16"):
        status, out, err = cli("show", recipe(name, unicode, "a.toml"), "--json")
        assert (status, json.loads(out)["name"], err) == (0, name, "")


def test_a_comment_in_a_legacy_code_page_does_no_harm(cli):
    path = recipe("night", file="a.toml")
    path.write_bytes(path.read_bytes() + ' # "Ночь"'.encode("cp1251"))
    assert cli("show", path).err == ""
