"""A ColorBox on air shows the old look or the new one, whatever goes wrong."""

import copy
import json
import socket

import numpy as np
import pytest

from lutgen.devices.colorbox_api import Api
from lutgen.devices.simulators.colorbox import ColorBoxSimulator, LibraryFile
from tests.devices.rig import PROBES, options, record_pictures


def state(box):
    files = {key: (file.name, file.data, file.user_name) for key, file in box.library.items()}
    return files, copy.deepcopy(box.pipeline), dict(box.config)


def picture(box):
    return box.apply(PROBES).tobytes()


@pytest.fixture
def flash(cli, colorbox, cubes):
    def run(name, *more, slot=3):
        return cli("flash", cubes[name], *options(colorbox), "--slot", slot, *more)

    return run


@pytest.fixture(scope="module")
def flashed_once():
    return {}


@pytest.fixture
def on_air(colorbox, flash, flashed_once):
    """The box with a curve and a cube on air from slot 3."""
    if not flashed_once:
        assert flash("old-shaped", "--backups", "first").status == 0
        flashed_once.update(library=dict(colorbox.library), pipeline=copy.deepcopy(colorbox.pipeline))
    colorbox.library, colorbox.pipeline = dict(flashed_once["library"]), copy.deepcopy(flashed_once["pipeline"])
    return colorbox


def only_backup(tmp_path):
    (folder,) = (tmp_path / "lutgen-backups").iterdir()
    return folder


def test_status(cli, on_air):
    on_air.set_faults("unknown-keys")
    status = json.loads(cli("flash", *options(on_air), "--status", "--json").out)
    used = [(slot["library"], slot["number"], slot["on_air"]) for slot in status["slots"] if slot["name"]]
    assert used == [("3D LUT", 3, True), ("1D LUT", 1, True)]
    assert "old-shaped" in cli("flash", *options(on_air), "--status").out


def test_an_occupied_slot_and_a_dry_run_change_nothing(on_air, flash, tmp_path):
    pictures = record_pictures(on_air)
    status, _, err = flash("new")
    assert (status, "--overwrite" in err) == (1, True)
    status, out, _ = flash("new", "--overwrite", "--dry-run")
    assert (status, "upload new.cube to 3D slot 3" in out) == (0, True)
    assert pictures == []
    assert not (tmp_path / "lutgen-backups").exists()


@pytest.mark.parametrize("faults", [pytest.param((), marks=pytest.mark.slow), ("split", "unknown-keys")])
def test_overwriting_and_restoring_switch_the_picture_once(cli, on_air, flash, tmp_path, faults):
    on_air.set_faults(*faults)
    before, old = state(on_air), picture(on_air)
    pictures = record_pictures(on_air)
    assert flash("new-shaped", "--overwrite").status == 0
    new = picture(on_air)
    assert list(dict.fromkeys(pictures)) == [old, new]
    assert old not in pictures[pictures.index(new) :]
    assert on_air.library.keys() == before[0].keys()
    backup = only_backup(tmp_path)
    assert {path.read_bytes() for path in backup.glob("*.cube")} == {data for _, data, _ in before[0].values()}
    assert cli("flash", *options(on_air), "--restore", backup).status == 0
    assert state(on_air) == before
    assert set(pictures) == {old, new}


def test_a_bare_cube_frees_the_curves_of_its_slot_and_no_others(on_air, flash):
    assert flash("new-shaped", slot=4).status == 0
    assert flash("new", "--overwrite").status == 0
    assert on_air.library.keys() == {("3d", 3), ("3d", 4), ("1d", 2)}
    assert not on_air.pipeline["lut1d_2"]["enabled"]


# Uploads 1 and 2 are the spare copies, 3 is the new curve and 4 the new cube; selection 2 is the final one.
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("refuse:4", "HTTP 400"),
        ("cut:4", "broke"),
        ("stall:4", "did not answer"),
        ("corrupt:1", "differs"),
        ("corrupt:4", "differs"),
        ("refuse-select:2", "HTTP 400"),
        ("ignore-select:2", "did not take"),
    ],
)
@pytest.mark.slow
def test_a_failure_is_undone_unseen(on_air, flash, fault, words):
    on_air.set_faults(fault)
    before, old = state(on_air), picture(on_air)
    pictures = record_pictures(on_air)
    status, _, err = flash("new-shaped", "--overwrite", "--timeout", 3 if fault.startswith(("stall", "ignore")) else 30)
    assert status == 1
    assert words in err.splitlines()[-2]
    assert err.splitlines()[-1].startswith("The box is as it was")
    assert state(on_air) == before
    assert set(pictures) <= {old}


def test_an_interrupt_is_undone(on_air, flash, monkeypatch):
    before, store = state(on_air), Api.store

    def interrupted(api, entry, stored):
        store(api, entry, stored)
        if stored.name.startswith("new") and entry.library == "3d":
            raise KeyboardInterrupt

    monkeypatch.setattr(Api, "store", interrupted)
    assert "interrupted" in flash("new-shaped", "--overwrite").err
    assert state(on_air) == before


def test_a_box_that_vanishes_keeps_its_picture_and_can_be_restored(cli, on_air, flash, tmp_path):
    before, old = state(on_air), picture(on_air)
    on_air.set_faults("vanish:4")
    status, _, err = flash("new-shaped", "--overwrite")
    assert status == 1
    assert "still shows the earlier look; 1D slot 1, 3D slot 3 may hold" in err
    assert picture(on_air) == old
    on_air.set_faults()
    assert f"--restore {only_backup(tmp_path).relative_to(tmp_path)}" in err
    assert cli("flash", *options(on_air), "--restore", only_backup(tmp_path)).status == 0
    assert on_air.pipeline == before[1]
    assert before[0].items() <= state(on_air)[0].items()


def test_a_full_library_is_refused_before_any_change(on_air, flash):
    for number in range(1, 17):
        on_air.library.setdefault(("3d", number), on_air.library["3d", 3])
    pictures = record_pictures(on_air)
    status, _, err = flash("new", "--overwrite")
    assert (status, "on air" in err, pictures) == (1, True, [])
    for number in range(2, 17):
        on_air.library["1d", number] = on_air.library["1d", 1]._replace(name="theirs.cube")
    status, _, err = flash("new-shaped", "--overwrite", slot=4)
    assert (status, "--cube-only" in err, pictures) == (1, True, [])


def test_another_mode_is_switched_last_and_restored(cli, colorbox, flash, tmp_path):
    colorbox.config["transformMode"], colorbox.mode_switch_seconds = "BBC", 0.3
    colorbox.set_faults("slow-list")
    before, changes = state(colorbox), []
    colorbox.report = changes.append
    assert flash("new").status == 0
    assert changes[-3:] == ["set pipelineStages", "set system/config", "set pipelineStages"]
    assert colorbox.config["transformMode"] == "LUT"
    assert cli("flash", *options(colorbox), "--restore", only_backup(tmp_path)).status == 0
    assert state(colorbox) == before


def test_bypass_is_reported_and_left_alone(colorbox, flash):
    colorbox.routing["pipelineBypassButton"] = True
    status, out, err = flash("new")
    assert (status, "bypass" in err, "shows" in out) == (0, True, False)


def test_a_closed_live_port_leaves_the_picture(cli, on_air, cubes):
    pictures = record_pictures(on_air)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        where = "--device", "colorbox", "--host", on_air.host, "--live-port", closed.getsockname()[1]
        status, _, err = cli("flash", cubes["new"], *where, "--live")
    assert (status, "live connection" in err, pictures) == (1, True, [])


def test_passwords(cli, cubes, monkeypatch, tmp_path):
    with ColorBoxSimulator(login=("dit", "s3crét")) as box:
        command = "flash", cubes["new"], *options(box), "--slot", 1
        assert "needs a password" in cli(*command).err
        assert cli(*command, "--user", "dit").status == 2
        monkeypatch.setenv("LUTGEN_PASSWORD", "wr0ng")
        status, out, err = cli(*command, "--user", "dit")
        assert (status, "refused the user name or password" in err, box.library) == (1, True, {})
        assert "wr0ng" not in out + err
        status, out, err = cli(*command, "--user", "dit:s3crét")
        assert (status, "name alone" in err, "s3cr" in out + err) == (2, True, False)
        monkeypatch.setenv("LUTGEN_PASSWORD", "s3crét")
        status, out, err = cli(*command, "--user", "dit", "--json")
    assert status == 0
    assert "s3cr" not in out + err + (only_backup(tmp_path) / "backup.json").read_text()


def test_proxies_are_ignored(cli, colorbox, cubes, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for name in ("http_proxy", "all_proxy", "ws_proxy"):
            monkeypatch.setenv(name, f"http://127.0.0.1:{closed.getsockname()[1]}")
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        assert cli("flash", cubes["new"], *options(colorbox), "--live").status == 0


@pytest.mark.parametrize("name", ["../../out.cube", "..\\..\\out.cube", "..", "backup.json", "a\n\x1b[2J?#%.cube"])
def test_a_name_on_the_box_does_not_steer_the_backup(colorbox, flash, tmp_path, name):
    colorbox.library["3d", 3] = LibraryFile(name, b"theirs", np.zeros((33**3, 3)))
    assert "\x1b" not in flash("new").err
    assert flash("new", "--overwrite", "--backups", "a/b/c").status == 0
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert {path.parent.parent for path in files} == {tmp_path / "a/b/c"}
    assert sorted(path.read_bytes()[:1] for path in files) == [b"t", b"{"]


def test_restore_guards(cli, on_air, flash, tmp_path):
    flash("new", "--overwrite")
    backup = only_backup(tmp_path)
    on_air.library["3d", 3] = on_air.library["3d", 3]._replace(data=b"someone else's")
    restore = "flash", *options(on_air), "--restore", backup
    status, _, err = cli(*restore)
    assert (status, "changed since" in err) == (1, True)
    index = backup / "backup.json"
    text, pictures = index.read_text(), record_pictures(on_air)
    edits = (
        ('"format": 1', '"format": 2'),
        ('"file": "', '"file": "../'),
        ('"sha256": "', '"sha256": "0'),
        ("3d/", "x/"),
    )
    for old, new in (*edits, ('"colorbox"', '"card"'), ("{", "[")):
        index.write_text(text.replace(old, new))
        assert cli(*restore, "--overwrite").status == 2
    assert pictures == []
