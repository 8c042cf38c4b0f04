import json
from dataclasses import replace

import pytest

from lutgen.baking import build as baking
from lutgen.errors import CheckError, InputError
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Clamp
from lutgen.ocio import build, folder
from lutgen.ocio.build import builtin_recipes, write_config
from lutgen.ocio.folder import contents_of
from lutgen.recipe.loading import builtin_paths
from tests.ocio.hosting import RECIPES, assert_clean, load

ONE, OTHER = [RECIPES["expand"]], [RECIPES["an-input"]]


def test_the_command_writes_verifies_and_reports(cli, tmp_path):
    status, out, _ = cli("config", "hlg-to-pq", "-o", "new/show", "--ocio-version", "2.3", "--archive", "--json")
    report = json.loads(out)
    assert status == 0
    assert (report["ocio_version"], report["recipes"][0]["kind"]) == ("2.3", "view")
    assert 0 < report["recipes"][0]["delta_e"]["max"] < 0.1
    assert load(report["archive"]).getMinorVersion() == 3
    assert_clean(report["path"], "wheel")
    assert str(tmp_path) not in (tmp_path / report["path"]).read_text()
    status, out, _ = cli("config", "hlg-to-pq", "-o", "new/show", "--no-verify")
    assert status == 0
    assert "not verified" in out
    assert not (tmp_path / report["archive"]).exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("hlg-to-pq HLG_to_PQ -o out", "two recipes would both be called"),
        ("hlg-to-pw -o out", "did you mean 'hlg-to-pq'"),
        ("hlg-to-pq -o out --ocio-version 1", "must be from 2.0 to"),
        ("hlg-to-pq -o out --ocio-version 2.99", "must be from 2.0 to"),
        ("hlg-to-pq -o out --size 500", "the size is 500"),
        ("hlg-to-pq -o out/config.ocio", "give the folder"),
        ("hlg-to-pq -o file/out", "is not a folder"),
    ],
)
def test_bad_input(cli, tmp_path, arguments, message):
    (tmp_path / "file").touch()
    status, _, err = cli("config", *arguments.split())
    assert status == 2
    assert message in err
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_the_built_in_set_leaves_out_only_what_it_notes():
    recipes, notes = builtin_recipes()
    assert sorted([*(recipe.name for recipe in recipes), *(note.split()[0] for note in notes)]) == sorted(
        builtin_paths().keys() - {"camera"} | build.CAMERA_VIEWS.keys()
    )


def test_a_second_run_removes_only_its_own_unchanged_files(tmp_path):
    write_config(tmp_path, [*ONE, RECIPES["a-look"]], verify=False)
    theirs = {"notes.txt": b"mine", "luts/show.clf": b"mine", "luts/a-look.clf": b"edited"}
    for name, data in theirs.items():
        (tmp_path / name).write_bytes(data)
    write_config(tmp_path, OTHER, verify=False)
    after = contents_of(tmp_path)
    assert "luts/expand.clf" not in after
    assert "luts/an-input.clf" in after
    assert theirs.items() <= after.items()


@pytest.mark.parametrize("name", ["config.ocio", "luts/expand.clf", "lutgen.json"])
def test_other_people_s_files_are_not_overwritten(tmp_path, name):
    (tmp_path / "luts").mkdir()
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=r"not written by lutgen|is damaged"):
        write_config(tmp_path, ONE, verify=False)
    assert contents_of(tmp_path) == {name: b"mine"}


def test_an_edited_config_is_not_overwritten(tmp_path):
    path = write_config(tmp_path, ONE, verify=False).path
    path.write_text(path.read_text() + "# mine\n")
    with pytest.raises(InputError, match="was changed after lutgen wrote it"):
        write_config(tmp_path, ONE, verify=False)


def test_a_record_cannot_name_files_outside_its_folder(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "precious").write_bytes(b"")
    record = {"format": 1, "recipes": [], "index": [], "files": {"../precious": folder.digest(b"")}}
    (tmp_path / "out" / "lutgen.json").write_text(json.dumps(record))
    with pytest.raises(InputError, match="is damaged"):
        write_config(tmp_path / "out", ONE, verify=False)
    assert (tmp_path / "precious").exists()


def test_a_config_that_fails_its_check_changes_nothing(tmp_path, monkeypatch):
    write_config(tmp_path, OTHER, verify=False)
    before = contents_of(tmp_path)
    compiled = baking.compiled
    monkeypatch.setattr(baking, "compiled", lambda *a, **k: [Chain((*compiled(*a, **k)[0].nodes, Clamp(0.0, 0.7)))])
    with pytest.raises(CheckError, match="the config was not written: in expand"):
        write_config(tmp_path, ONE)
    assert contents_of(tmp_path) == before


def test_a_failure_while_writing_changes_nothing(tmp_path, monkeypatch):
    (tmp_path / "lutgen-luts").mkdir()
    draft_config = build.draft_config

    def with_a_file_that_cannot_be_written(*arguments):
        draft = draft_config(*arguments)
        return replace(draft, contents=draft.contents | {"lutgen-luts": b""})

    monkeypatch.setattr(build, "draft_config", with_a_file_that_cannot_be_written)
    with pytest.raises(InputError, match="is a folder"):
        write_config(tmp_path, ONE, verify=False)
    assert [path.name for path in tmp_path.iterdir()] == ["lutgen-luts"]
