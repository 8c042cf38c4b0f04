import re
import shlex
import subprocess
import sys

import pytest

from lutgen.cli.command import COMMANDS
from lutgen.cli.main import main, parse_arguments
from tests.support import ROOT

GROUPS = {"design": ("curve", "primaries"), "rgbw": ("adapt", "bank")}
NAMES = [f"{name} {member}".strip() for name in COMMANDS for member in GROUPS.get(name, [""])]


def test_the_help_lists_every_command_under_a_job(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--help"])
    listed = re.findall(r"^  ([a-z]+)  ", capsys.readouterr().out.partition("make LUTs:")[2], re.MULTILINE)
    modules = {path.stem.partition("_")[0] for path in (ROOT / "lutgen/cli/commands").glob("[a-z]*.py")}
    assert sorted(listed) == sorted(modules)


@pytest.mark.parametrize("name", NAMES)
def test_help_ends_with_an_example_that_parses(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*name.split(), "--help"])
    examples = re.findall(r"lutgen ([^&>\n]+)", capsys.readouterr().out.partition("\nexample:")[2])
    assert examples[0].startswith(name)
    for example in examples:
        parse_arguments(shlex.split(example))


def test_a_misspelt_option_is_matched_with_the_commands_own(cli):
    assert cli("bake", "hdr10-to-sdr", "--siz=3")[::2] == (
        2,
        "lutgen: bake: unknown option '--siz'; did you mean '--size'?\n",
    )
    assert "see `lutgen design primaries --help`" in cli("design", "primaries", "ebu", "extra").err


def test_help_does_not_load_numpy():
    command = [sys.executable, "-X", "importtime", "-m", "lutgen", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "lutgen.cli.main" in imports and "numpy" not in imports
