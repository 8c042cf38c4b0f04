"""Every command agrees on what is a recipe."""

from pathlib import Path

import pytest

from tests.media.pictures import noise, save

QUICK = "--size 3 --no-fit"
USES = (
    f"bake look.txt {QUICK}",
    "verify made.cube --recipe look.txt",
    "eval look.txt",
    "show look.txt",
    "blend look.txt bright.txt --peak 200",
    "apply look.txt in.exr -o out.png",
    "analyze in.exr --recipe look.txt",
    "diff look.txt made.cube",
    f"config look.txt -o config {QUICK} --no-verify",
    "plugin look.txt -o look.dctl",
    "install resolve look.txt --dir . --dry-run",
    "flash look.txt --device card --dir . --for blackmagic-17 --no-fit",
)


@pytest.mark.parametrize("command", USES, ids=lambda command: command.split()[0])
@pytest.mark.parametrize("encoding", ["utf-8", pytest.param("utf-16", marks=pytest.mark.slow)])
def test_a_recipe_saved_as_txt_is_a_recipe(cli, command, encoding):
    Path("look.txt").write_text(cli("show", "hdr10-to-sdr").out, encoding)
    Path("bright.txt").write_text(cli("show", "hdr10-to-sdr", "--set", "target.peak=400").out, encoding)
    cli("bake", "hdr10-to-sdr", "-o", "made.cube", *QUICK.split(), "--no-verify")
    save(Path("in.exr"), 0.1 + 0.5 * noise())
    outcome = cli(*command.split(), stdin="0.5 0.5 0.5")
    assert outcome.status == 0, outcome.err
