import codecs
import json
import re

import pytest

from lutgen.errors import InputError
from lutgen.targets.profile import builtin_profiles, load_profile

OWN = 'format = 1\ndescription = "Régie"\nfile_formats = ["cube"]\nsizes = [9]\nbits = 8\n'


@pytest.mark.parametrize(
    "data",
    [OWN.encode(), codecs.BOM_UTF8 + OWN.encode(), OWN.replace("\n", "\r\n").encode("utf-16"), OWN.encode("cp1252")],
)
def test_a_users_own_profile_is_baked_for(data, cli, tmp_path):
    (tmp_path / "Box.TOML").write_bytes(data)
    assert cli("bake", "hdr10-to-sdr", "--for", "Box.TOML", "-o", "a.cube", "--no-fit", "--no-verify").status == 0
    assert "LUT_3D_SIZE 9\n" in (tmp_path / "a.cube").read_text()
    assert load_profile(tmp_path / "Box.TOML").description == "Régie"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('file_formats = ["cube"]', "format is missing"),
        ('format = 2\nfile_formats = ["cube"]\nnew_key = 1', "upgrade lutgen"),
        ('format = "cube"', "file_formats"),
        ("format = 1", "file_formats is missing"),
        ('format = 1\nfile_formats = ["cub"]', "did you mean 'cube'"),
        ('format = 1\nfile_formats = ["hald-tiff"]', "does not write"),
        ('format = 1\nfile_formats = ["vlt"]\nsizes = [33]', "none of the profile's sizes"),
        ('format = 1\nfile_formats = ["vlt"]\nlayouts = ["1d"]', "none of the profile's layouts"),
        ('format = 1\nfile_formats = ["vlt"]\nbits = 10', "codes of 12 bits"),
        (OWN + "interpolaton = 'trilinear'", "did you mean 'interpolation'"),
        (OWN + "input_range = 'video'", '"full", "legal", "broadcast"'),
        (OWN + "size = 33", "size is 33"),
        (OWN + "unconfirmed = ['bit']", "did you mean 'bits'"),
        (OWN + "size = ", "not valid TOML"),
    ],
)
def test_a_faulty_profile_is_refused_by_name(text, message, tmp_path):
    (tmp_path / "box.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=rf"box\.toml: .*{re.escape(message)}"):
        load_profile(tmp_path / "box.toml")


def test_built_in_names_forgive_case_and_punctuation():
    assert load_profile("Teranex_Mini").name == "teranex-mini"
    with pytest.raises(InputError, match="did you mean 'resolve'"):
        load_profile("resolv")


@pytest.mark.parametrize(("name", "stem"), [("Épisode 12: nuit", "Episode1"), ("../..", "lut"), ("色", "Se")])
def test_names_are_made_to_fit_a_camera(name, stem):
    assert load_profile("varicam").file_stem(name) == stem


def test_the_list_marks_what_is_unconfirmed(cli):
    rows = {line.split()[0]: line for line in cli("list", "profiles").out.splitlines() if line.strip()}
    assert "?" not in rows["ffmpeg"]
    assert "trilinear?" in rows["teranex-mini"]
    entries = json.loads(cli("list", "profiles", "--json").out)
    assert [entry["name"] for entry in entries] == list(builtin_profiles())
    assert next(entry for entry in entries if entry["name"] == "obs")["unconfirmed"] == ["interpolation"]
