"""The package as a whole: its layers, its start-up, its public names and its docs."""

import ast
import re
import shlex
import subprocess
import sys

import pytest
from PIL import Image

import lutgen
from lutgen.cli.main import parse_arguments
from tests.support import ROOT

LAYERS = (
    *("version", "errors", "extensions", "locks", "scratch"),
    *("names", "files", "cache", "ledger", "sequences", "progress", "parallel", "processes", "plotting"),
    *("colorimetry", "lut"),
    *("formats", "measuring", "stages", "recipe", "verification", "targets", "fitting", "baking", "calibrating"),
    *("converting", "media", "applying", "matching"),
    *("analysis", "hdr_coding", "design", "plugins", "ocio", "devices", "library", "listing"),
    *("studio", "extend", "cli", "__init__", "__main__"),
)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_imports_point_one_way():
    wrong = []
    for path in (ROOT / "lutgen").rglob("*.py"):
        layer = path.relative_to(ROOT / "lutgen").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("lutgen."):
                used = node.module.split(".")[1]
                if LAYERS.index(used) > LAYERS.index(layer) or (layer, used) == ("stages", "formats"):
                    wrong.append(f"{path.name} imports {node.module}")
    assert wrong == []


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy"}),
        (["bake", "hdr10-to-sdr", "--size", "3", "--no-fit", "--no-verify"], {"colour", "scipy", "PyOpenColorIO"}),
    ],
)
def test_heavy_libraries_load_only_when_needed(tmp_path, arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "lutgen", *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "lutgen.cli.main" in loaded
    assert not loaded & {*unwanted, "matplotlib", "OpenImageIO"}


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    for name in lutgen.__all__:
        assert getattr(lutgen, name) is not None
        assert re.search(rf"`{name}\b", page), name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_commands_parse(page):
    text = page.read_text("utf-8")
    for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    code = "".join(text.split("```")[1::2]).replace("\\\n", " ")
    for line in re.findall(r"^(?:\$ )?lutgen (.*)", code, re.MULTILINE):
        assert parse_arguments(shlex.split(re.split(r"\s[|<>&#]", line)[0])).run, line


def test_the_library_names_arguments_and_not_flags():
    """Python callers read these messages too. A whole command line, or another program's, may have flags."""
    flags = {
        flag
        for path in (ROOT / "lutgen/cli").rglob("*.py")
        for flag in re.findall(r'"(--[a-z-]+)"', path.read_text("utf-8"))
    }
    wrong = []
    for path in (ROOT / "lutgen").rglob("*.py"):
        raised = (node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Raise))
        texts = (part.value for node in raised for part in ast.walk(node) if isinstance(part, ast.Constant))
        for text in filter(lambda text: isinstance(text, str) and "cli" not in path.parts, texts):
            if flags & set(re.findall(r"--[a-z-]+", re.sub(r"`lutgen [^`]*`?", "", text))):
                wrong.append(f"{path.name}: {text}")
    assert wrong == []


def test_a_command_that_loads_openimageio_ends_quietly(tmp_path):
    """Its bindings list every object that is still alive at the end as a leak."""
    Image.new("RGB", (4, 4)).save(tmp_path / "in.png")
    command = [sys.executable, "-m", "lutgen", "apply", "--from", "srgb", "--to", "rec709", "in.png", "-o", "out.png"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=True)
    assert "leaked" not in done.stderr
