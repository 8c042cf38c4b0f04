"""The README's commands, from an installed copy and outside the checkout."""

import itertools
import os
import re
import shlex
import shutil
import subprocess
import sys

import httpx
import pytest

from tests.media.pictures import noise, save
from tests.support import ROOT, program

pytestmark = pytest.mark.slow

CODE = "".join((ROOT / "README.md").read_text("utf-8").split("```")[1::2])
COMMANDS = [shlex.split(line, comments=True) for line in re.findall(r"(?m)(?:^|\.venv/bin/)lutgen (.*)", CODE)]
# Fitting every recipe takes minutes, and needs nothing from the wheel that the bakes do not.
SHORTCUTS = {"config": ["--size", "3", "--no-fit", "--no-verify"]}


def environment():
    return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def run(*command, folder):
    done = subprocess.run(command, cwd=folder, env=environment(), capture_output=True, text=True, timeout=1200)
    assert done.returncode == 0, f"{command}: {done.stderr}"
    return done.stdout


def open_studio(*command, folder):
    """The studio serves until it is stopped, so this fetches its page and all that the page names, then stops it."""
    command = [*command, "--no-browser", "--port", "0"]
    with subprocess.Popen(command, cwd=folder, env=environment(), stdout=subprocess.PIPE, text=True) as studio:
        try:
            address = studio.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:")
            with httpx.Client(base_url=address, trust_env=False, timeout=120) as client:
                page = client.get("").raise_for_status().text
                names = re.findall(r'(?:src|href)="([\w./-]+)"', page)
                assert names
                for name in names:
                    client.get(name).raise_for_status()
        finally:
            studio.terminate()
    return page


def run_lutgen(programs, words, folder):
    runner = open_studio if words[0] == "studio" else run
    return runner(programs / "lutgen", *words, *SHORTCUTS.get(words[0], ()), folder=folder)


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    """Those of a new environment that holds the wheel, and only what the wheel asks for."""
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT, folder=folder)
    run(sys.executable, "-m", "venv", "venv", folder=folder)
    run(folder / "venv/bin/pip", "install", "--no-compile", *folder.glob("lutgen-*.whl"), folder=folder)
    return folder / "venv/bin"


def test_the_readme_s_commands_work_from_a_wheel_and_a_bake_from_git(programs, tmp_path):
    save(tmp_path / "shot.exr", noise())
    shutil.copy(ROOT / "luts/cube/hdr10-to-sdr.cube", tmp_path / "theirs.cube")
    printed = [run_lutgen(programs, words, tmp_path) for words in COMMANDS]
    assert len(printed) > 3
    assert len(re.findall("(?m)^PASS", printed[0])) == COMMANDS[0].count("-o") == 3
    for words in COMMANDS:
        for flag, name in itertools.pairwise(words):
            assert flag not in ("-o", "--report") or (tmp_path / name).exists(), words

    # One test, since each worker would install the libraries again. Git leaves out what was never committed.
    program("git")
    run(programs / "pip", "install", "--no-deps", "--force-reinstall", f"git+{ROOT.as_uri()}", folder=tmp_path)
    bake = "bake", "hdr10-to-sdr", "--for", "resolve", "--no-fit", "-o", "git.cube", "--report", "git.html"
    assert run(programs / "lutgen", *bake, folder=tmp_path).startswith("PASS")
    run(programs / "lutgen", "plugin", "hdr10-to-sdr", "-o", "git-tuner.html", folder=tmp_path)
