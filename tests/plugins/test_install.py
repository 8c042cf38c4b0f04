import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

from lutgen.plugins import install as installing
from lutgen.plugins.install import RECORD_NAME, host_folder, install
from tests.plugins.cases import HOSTS, write_cube
from tests.support import program, recipe_table, through_ocio


@pytest.fixture(autouse=True)
def scratch_home(monkeypatch, tmp_path):
    """No test may reach a real host's folder."""
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setattr(
        installing, "host_folder", lambda host: host_folder(host) if host == "nuke" else tmp_path / "LUT"
    )


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()}


def test_each_systems_folders(monkeypatch, tmp_path):
    monkeypatch.setenv("PROGRAMDATA", "D:/Data")
    assert host_folder("resolve", "win32") == Path("D:/Data/Blackmagic Design/DaVinci Resolve/Support/LUT")
    assert host_folder("resolve", "darwin") == Path(
        "/Library/Application Support/Blackmagic Design/DaVinci Resolve/LUT"
    )
    assert host_folder("resolve", "linux") in (Path("/opt/resolve/LUT"), Path("/home/resolve/LUT"))
    assert host_folder("nuke", "win32") == tmp_path / "home" / ".nuke"


def test_a_recipe_becomes_a_working_plugin_and_lut_inside_resolves_folder(tmp_path):
    (tmp_path / "LUT").mkdir()
    sides = ({"primaries": "rec709", "transfer": f"gamma:{gamma}"} for gamma in (2, 1))
    install("Resolve", [recipe_table(*sides, name="../My look")])
    assert set(contents(tmp_path)) == {f"LUT/lutgen/{name}" for name in ("My-look.dctl", "My-look.cube", RECORD_NAME)}
    signals, folder = np.array([[0.25, 0.5, 0.75]]), tmp_path / "LUT" / "lutgen"
    assert through_ocio(folder / "My-look.cube", signals) == pytest.approx(signals**2, abs=1e-3)
    assert HOSTS[".dctl"](folder / "My-look.dctl")(signals, {}) == pytest.approx(signals**2, abs=1e-6)


def test_a_dry_run_lists_nukes_files_and_writes_nothing(cli, tmp_path):
    status, out, _ = cli("install", "nuke", "--dry-run", "sdr-to-hdr10")
    assert status == 0
    names = "lutgen_sdr_to_hdr10.gizmo", "ToolSets/lutgen/sdr-to-hdr10.nk", "lutgen/sdr-to-hdr10.blink"
    for name in (*names, "lutgen/sdr-to-hdr10.clf"):
        assert f"new  {tmp_path / 'home' / '.nuke' / name}\n" in out
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_with_no_items_the_main_recipes_are_installed(cli):
    assert cli("install", "resolve", "--dir", "out").status == 0
    looks = "arri-logc4-to-rec709-look rec2100-pq-to-rec709-film rec2100-hlg-to-rec709-live rec709-to-rec2100-hlg-live"
    older = "hdr10-to-sdr hlg-to-sdr sdr-to-hdr10 pq-to-hlg hlg-to-pq logc4-to-rec709 slog3-to-rec709"
    names = [*looks.split(), *older.split()]
    assert set(contents("out")) == {RECORD_NAME, *(name + kind for name in names for kind in (".cube", ".dctl"))}


def test_a_folder_gives_only_what_the_host_takes(cli):
    Path("luts/curves").mkdir(parents=True)
    write_cube(Path("luts/curves/a.cube"), 2)
    for name in ("b.dctl", "c.gizmo", "README.md"):
        Path("luts", name).write_text(name)
    assert (
        cli("install", "resolve", "luts", "--dir", "r").status
        == cli("install", "nuke", "luts", "--dir", "n").status
        == 0
    )
    assert set(contents("r")) == {RECORD_NAME, "curves/a.cube", "b.dctl"}
    assert set(contents("n")) == {RECORD_NAME, "lutgen/curves/a.cube", "c.gizmo"}


def test_our_own_files_are_updated_and_remembered(cli):
    for name, text, state in (("a", "1", "new"), ("b", "1", "new"), ("a", "1", "unchanged"), ("a", "2", "updated")):
        Path(f"{name}.dctl").write_text(text)
        assert cli("install", "resolve", f"{name}.dctl", "--dir", "out").out.split()[0] == state
    assert contents("out")["a.dctl"] == b"2"
    assert set(json.loads(contents("out")[RECORD_NAME])["files"]) == {"a.dctl", "b.dctl"}


@pytest.mark.parametrize("dry_run", [[], ["--dry-run"]])
@pytest.mark.parametrize("owner", ["a stranger", "edited by the user", "a link"])
def test_a_file_that_is_not_ours_stops_everything(cli, owner, dry_run):
    for name in ("a.dctl", "b.dctl"):
        Path(name).write_text("ours")
    cli("install", "resolve", "b.dctl" if owner == "edited by the user" else "a.dctl", "--dir", "out")
    if owner == "a link":
        Path("out/b.dctl").symlink_to(Path("elsewhere.dctl").absolute())
    else:
        Path("out/b.dctl").write_text("theirs")
    Path("a.dctl").write_text("newer")
    before = contents(".")
    status, _, err = cli("install", "resolve", "a.dctl", "b.dctl", "--dir", "out", *dry_run)
    assert status == 2
    assert "b.dctl" in err and "nothing was written" in err
    assert contents(".") == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["resolv", "a.dctl"], "did you mean 'resolve'"),
        (["resolve", "a.dctl"], "name it with --dir"),
        (["nuke", "a.dctl"], "nothing here is for nuke"),
        (["nuke", "missing.gizmo"], "no such file"),
        (["resolve", "a.dctl", "--dir", "a.dctl/inside"], "is not a folder"),
        (["resolve", "a.dctl", "other/a.dctl", "--dir", "out"], "two different files"),
        (["resolve", "a.dctl", "--dir", "other"], "damaged"),
        (["resolve", "a.dctl", "--dir", "later"], "upgrade lutgen"),
    ],
)
def test_bad_input_gives_one_line(cli, arguments, words):
    files = {"a.dctl": "1", "other/a.dctl": "2", f"other/{RECORD_NAME}": "[", f"later/{RECORD_NAME}": '{"format": 2}'}
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    status, _, err = cli("install", *arguments)
    assert (status, err.count("\n")) == (2, 1)
    assert words in err
    assert set(contents(".")) == set(files)


def test_a_folder_of_plugins_gives_toolsets_and_gizmos_that_nuke_can_name(cli):
    Path("luts").mkdir()
    Path("look.toml").write_text(cli("show", "pq-to-hlg", "--set", 'description=[exec $HOME] "{a}" \\').out)
    names = ("my-look.gizmo", "my-look.nk", "my-look.blink.nk", "my-look.blink")
    assert cli("plugin", "look.toml", *(word for name in names for word in ("-o", f"luts/{name}"))).status == 0
    assert cli("install", "nuke", "luts", "--dir", "nuke").status == 0
    assert Path("nuke/lutgen_my_look.gizmo").is_file() and Path("nuke/ToolSets/lutgen/my-look.nk").is_file()
    # Nuke's scripts are Tcl, so Tcl itself says what the node holds.
    script = "proc stack n {}; proc push n {}; proc BlinkScript body {eval $body}; proc name n {}; proc onCreate c {}\n"
    script += (
        "proc kernelSource text {puts -nonewline $text}\n" + Path("nuke/ToolSets/lutgen/my-look.blink.nk").read_text()
    )
    done = subprocess.run([program("tclsh")], input=script, capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == (Path("luts/my-look.blink").read_text(), "")
