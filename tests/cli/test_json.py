"""With --json, every command prints JSON and nothing else. tests/release runs those that are not here."""

import ast
import json
import subprocess
import sys

import pytest

from lutgen.cli.command import COMMANDS
from tests import outputs
from tests.media.pictures import noise, save
from tests.support import ROOT

MODULES = [
    path for path in sorted((ROOT / "lutgen/cli/commands").glob("*.py")) if "\ndef run(" in path.read_text("utf-8")
]


def test_every_command_looks_at_the_option():
    assert len(MODULES) >= len(COMMANDS)
    for path in MODULES:
        reads = [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Attribute)]
        assert any(ast.unparse(node) == "options.json" for node in reads), path.name


@pytest.mark.parametrize(
    ("command", "key"),
    [
        ("encode in.png --from srgb -o b.png", "coding"),
        ("decode coded.png -o b.exr", "files"),
        ("plugin pq-to-hlg -o a.dctl", "controls"),
        ("install resolve pq-to-hlg --dir here --dry-run", "files"),
        ("blend hdr10-to-sdr hdr.toml --peak 200 -o b.toml", "stage"),
        ("library -o out", "files"),
    ],
)
def test_the_result_is_json_alone(cli, tmp_path, monkeypatch, command, key):
    save("in.png", noise(), kind="uint16")
    cli("encode", "in.png", "--from", "srgb", "-o", "coded.png")
    (tmp_path / "hdr.toml").write_text(cli("show", "hdr10-to-sdr", "--set", "target.peak=400").out, "utf-8")
    (tmp_path / "a.toml").write_text(cli("show", "--from", "srgb", "--to", "rec709").out, "utf-8")
    outputs.shrink_library("a.toml", monkeypatch.setattr)
    status, out, _ = cli(*command.split(), "--json")
    result = json.loads(out)
    assert status == 0 and (result[0] if isinstance(result, list) else result)[key] is not None


def test_eval_gives_its_rows(cli):
    result = json.loads(cli("eval", "--from", "srgb", "--to", "rec709", "--json", stdin="1 0.5 0").out)
    assert result == {"input": [[1, 0.5, 0]], "output": [pytest.approx([1, 0.21404114 ** (1 / 2.4), 0], abs=1e-6)]}


@pytest.mark.slow
def test_simulate_gives_a_line_at_a_time():
    command = [sys.executable, "-m", "lutgen", "simulate", "teranex-mini", "--json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=ROOT) as box:
        try:
            print("1 0 0", file=box.stdin, flush=True)
            place, colour = (json.loads(box.stdout.readline()) for _ in range(2))
        finally:
            box.terminate()
    assert place["device"] == "teranex-mini" and len(colour) == 3
