"""A full disk, a hang-up and a kill, during each kind of output, lose nothing."""

import errno
import io
import json
import os
import shutil
import signal
import stat
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import pytest

from lutgen import scratch
from lutgen.cli.main import main
from lutgen.errors import InputError
from lutgen.files import check_writable, replacing, write_files
from lutgen.ledger import holding
from tests.media.pictures import noise, save
from tests.outputs import JOBS, NEW, OLD, at_rename, run
from tests.support import ROOT

resource = pytest.importorskip("resource")

QUICK = ("lut", "picture", "sequence", "plugin", "install")
ONE_FILE = ("converted", "picture", "coded", "report", "plot")
EACH_JOB = [pytest.param(job, marks=[pytest.mark.slow] * (job not in QUICK)) for job in JOBS]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    for number in (1, 2, 3):
        save(folder / f"in.{number:04d}.png", noise(number), kind="uint16")
    for space in (OLD["space"], NEW["space"]):
        recipe = folder / f"{space}.toml"
        recipe.write_text(f'format = 1\nname = "look"\n[source]\nspace = "srgb"\n[target]\nspace = "{space}"')
        (folder / space).mkdir()
        cubes = [folder / f"{space}.cube", folder / space / "a.cube", folder / space / "b.cube"]
        assert main(["bake", str(recipe), "--size", "5", "--no-fit", *(f"--output={cube}" for cube in cubes)]) == 0
    return folder


@pytest.fixture
def work(inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(inputs, tmp_path / "work"))
    for name in ("out", "temporary"):
        Path(name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(Path("temporary").absolute()))
    monkeypatch.setenv("TMPDIR", tempfile.tempdir)


@pytest.fixture
def old(job, work, monkeypatch):
    assert run(job, OLD, monkeypatch.setattr) == 0
    return outputs()


def is_scratch(path):
    return any(part.startswith(".lutgen-") and not part.endswith(".json") for part in path.parts)


def outputs(folder="out"):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file() and not is_scratch(path)}


def leftovers():
    return [path for path in Path().rglob("*") if is_scratch(path)]


def check_next_run(job, old, monkeypatch):
    """Each file was whole, old or new; and the job can be done again, leaving no scratch."""
    between = outputs()
    assert run(job, NEW, monkeypatch.setattr) == 0
    new = outputs()
    assert new != old and leftovers() == []
    assert old.keys() & new.keys() <= between.keys()
    assert [path for path, data in between.items() if data not in (old.get(path), new.get(path))] == []
    if job == "card":
        assert set(old.values()) <= set(outputs("backups").values())


@pytest.mark.parametrize("job", EACH_JOB)
def test_a_full_disk_or_a_hang_up_leaves_the_old_output(job, old, monkeypatch, capsys):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    try:
        resource.setrlimit(resource.RLIMIT_FSIZE, (max(map(len, old.values())) // 2, limits[1]))
        status = run(job, NEW, monkeypatch.setattr)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (status, outputs(), leftovers()) == (2, old, [])

    def report_late(descriptor):  # as a network or a quota does
        if any(os.path.samestat(os.fstat(descriptor), path.stat()) for path in Path("out").rglob("*")):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patches:
        patches.setattr(os, "fsync", report_late)
        assert run(job, NEW, patches.setattr) in ((1, 2) if job == "card" else (2,))
    assert (outputs(), leftovers()) == (old, []) and "No space left" in capsys.readouterr().err

    with monkeypatch.context() as patches:
        main_thread = threading.main_thread().ident
        at_rename(1 + (job not in ONE_FILE), lambda: signal.pthread_kill(main_thread, signal.SIGHUP), patches.setattr)
        assert run(job, NEW, patches.setattr) == 130
    assert leftovers() == []
    assert outputs() == old or job in ("picture", "sequence")  # frames in hand are finished
    check_next_run(job, old, monkeypatch)


def kill(job, rename):
    command = [sys.executable, "-m", "tests.outputs", job, str(rename)]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True, check=False)
    assert done.returncode == -signal.SIGKILL and leftovers(), done.stderr


@pytest.mark.parametrize("job", [pytest.param(job, marks=[pytest.mark.slow] * (job != "config")) for job in JOBS])
def test_the_next_run_mends_a_kill(job, old, monkeypatch):
    kill(job, 1 + (job not in ONE_FILE))
    check_next_run(job, old, monkeypatch)


@pytest.mark.parametrize("job", ["lut"])
def test_renames_are_finished_but_never_over_a_later_edit(job, old):
    kill(job, 2)
    shutil.copytree("out", "edited")
    Path("edited/a.clf").write_text("mine")
    for folder in ("out", "edited"):
        check_writable(Path(folder, "other.cube"))
    assert b"display-p3" in Path("out/a.clf").read_bytes() and Path("edited/a.clf").read_text() == "mine"
    assert leftovers() == []


def test_a_live_runs_scratch_is_left_alone(work, monkeypatch):
    with replacing(Path("out/a.txt")) as staged:
        staged.write_text("kept")
        monkeypatch.setattr(scratch, "_in_use", set())  # so only the lock protects it, as from another process
        check_writable(Path("out/b.txt"))
    assert Path("out/a.txt").read_text() == "kept"


def test_another_machines_scratch_is_cleared_only_when_it_is_old(work):
    theirs = Path("out/.lutgen-00000000-0123456789ab/files")
    theirs.mkdir(parents=True)
    check_writable(Path("out/a.txt"))
    assert theirs.is_dir()
    os.utime(theirs, (0, 0))
    check_writable(Path("out/a.txt"))
    assert leftovers() == []


def test_a_journal_moves_nothing_out_of_its_folder(work):
    planted = Path(f"out/{scratch._OWN_PREFIX}0123456789ab")
    (planted / "files").mkdir(parents=True)
    (planted / "files" / "0").write_text("x")
    (planted / "journal.json").write_text(json.dumps({"format": 1, "moves": [[".", "0", "../escaped", None]]}))
    check_writable(Path("out/a.txt"))
    assert not Path("escaped").exists() and leftovers() == []


@pytest.mark.parametrize(("job", "folder"), [("config", "out"), ("library", "out/luts")])
def test_a_second_run_into_one_folder_is_refused(work, monkeypatch, capsys, job, folder):
    with holding(Path(folder)):
        assert run(job, NEW, monkeypatch.setattr) == 2
    assert "another lutgen is writing there" in capsys.readouterr().err and outputs() == {}


def test_a_second_install_waits_and_both_are_recorded(work):
    second = threading.Thread(target=main, args=(["install", "nuke", "rec709.cube", "--dir", "out"],))
    with holding(Path("out")):
        second.start()
        second.join(0.3)
        assert second.is_alive()
        Path("out/.lutgen-install.json").write_text('{"format": 1, "files": {"first.cube": "0"}}')
    second.join()
    assert len(json.loads(Path("out/.lutgen-install.json").read_text())["files"]) == 2


def test_files_get_their_folders_usual_permissions(work, monkeypatch):
    """On Windows, mkdir(0o700) gives an owner-only ACL that files keep when they are moved out."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: modes.append(mode) or mkdir(path, mode))
    Path("out/usual").touch()
    for name in ("private.a", "private.b"):
        Path("out", name).touch(0o600)
    write_files({Path("out/new.a"): b"", Path("out/private.a"): b""})
    for name in ("new.b", "private.b"):
        with replacing(Path("out", name)) as staged:
            staged.touch()
    found = {(path.stem, stat.S_IMODE(path.stat().st_mode)) for path in Path("out").iterdir()}
    usual = stat.S_IMODE(Path("out/usual").stat().st_mode)
    assert set(modes) == {0o777} and found == {("usual", usual), ("new", usual), ("private", 0o600)}


def test_a_failed_rename_puts_the_others_back(work, monkeypatch):
    def refuse():
        raise PermissionError(errno.EACCES, "in use")

    Path("out/a").write_text("old")
    at_rename(3, refuse, monkeypatch.setattr)
    with pytest.raises(InputError, match="in use"):
        write_files({Path("out", name): b"new" for name in "abc"})
    assert (outputs(), leftovers()) == ({Path("out/a"): b"old"}, [])


def test_a_job_is_finished_though_nobody_reads_its_warnings(work, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb", 0) as pipe:  # noqa: PTH123
        monkeypatch.setattr(sys, "stderr", io.TextIOWrapper(pipe, write_through=True))
        assert main(["apply", "--from", "acescg", "--to", "srgb", "in.0001.png", "-o", "out/a.png"]) == 0
    assert Path("out/a.png").exists()
