"""The commands of each guide in docs/guides, run in order on small inputs."""

import itertools
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from lutgen import Target, bake, device_status
from lutgen.devices.simulators import find_simulator
from lutgen.measuring.cgats import parse_cgats
from tests.calibrating.displays import lcd, probe, write_ti3
from tests.formats.test_edit_lists import EDL
from tests.media.pictures import hdr10_clip, noise, save, spec_for
from tests.support import ROOT, through_ocio

pytestmark = pytest.mark.slow

GUIDES = sorted((ROOT / "docs" / "guides").glob("*.md"))
# Fitting takes most of the time, and is tested elsewhere.
SHORTCUTS = {
    "bake": ["--no-fit"],
    "flash": ["--no-fit"],
    "convert": ["--no-fit"],
    "rgbw bank": ["--no-fit", "--size", "5"],
    "config": ["--no-fit", "--size", "5"],
    "calibrate --patches 1000": ["--patches", "300"],
}


def commands_of(guide):
    code = "".join(re.findall(r"```sh\n(.*?)```", guide.read_text("utf-8"), re.DOTALL)).replace("\\\n", " ")
    return [shlex.split(re.sub(r"\s#.*", "", line)) for line in code.splitlines() if line.strip()]


def save_integers(name):
    save(Path(name), noise(), spec_for(noise(), "uint16"))


INPUTS = {
    "frame.tif": save_integers,
    "shot.####.png": lambda name: [save_integers(name.replace("####", frame)) for frame in ("0001", "0002")],
    "hdr.exr": lambda name: save(Path(name), noise(top=3000)),
    "master.mov": hdr10_clip,
    "day1.edl": lambda name: Path(name).write_text(EDL),
    "theirs.cube": lambda name: bake("slog3-to-rec709", name, size=9, fit=False, verify=False),
    "CARD": lambda name: Path(name).mkdir(),
}


def dispread(name):
    """In place of Argyll and a probe: a simulated monitor, seen through the LUT once there is one."""
    signals = parse_cgats(Path(f"{name}.ti1").read_text(), name)[0].columns(("RGB_R", "RGB_G", "RGB_B")) / 100
    drives = through_ocio("monitor.cube", signals) if Path("monitor.cube").exists() else signals
    write_ti3(Path(f"{name}.ti3"), signals, probe(lcd(np.clip(drives, 0, 1))))


def run_lutgen(cli, words, box):
    stdin, saved = "", None
    if "|" in words:
        stdin, words = " ".join(words[1 : words.index("|")]), words[words.index("|") + 1 :]
    if words[-2] == ">":
        saved, words = words[-1], words[:-2]
    assert words[0] == "lutgen"
    arguments = [box.host if flag == "--host" else word for flag, word in itertools.pairwise(words)]
    extra = next((flags for start, flags in SHORTCUTS.items() if " ".join(arguments).startswith(f"{start} ")), [])
    done = cli(*arguments, *extra, stdin=stdin)
    assert done.status == 0, f"{shlex.join(words)}\n{done.out}{done.err}"
    if saved:
        Path(saved).write_text(done.out, "utf-8")
    for flag, value in itertools.pairwise(arguments):
        if flag in ("-o", "--report", "--plot", "--log"):
            assert Path(value.replace("####", "0001")).exists(), shlex.join(words)
        if flag == "--slot":
            on_air = [slot for slot in device_status(Target("colorbox", box.host)).slots if slot.on_air]
            assert ("3D LUT", int(value)) in [(slot.library, slot.number) for slot in on_air]


@pytest.mark.parametrize("guide", GUIDES, ids=lambda guide: guide.stem)
def test_a_guide_s_commands_work_in_order(guide, cli):
    commands = commands_of(guide)
    assert len(commands) > 4
    for name in INPUTS.keys() & set(itertools.chain(*commands)):
        INPUTS[name](name)
    with find_simulator("colorbox")() as box:
        for words in commands:
            if words[0] == "dispread":
                dispread(words[-1])
            elif words[0] != "dispwin":
                run_lutgen(cli, words, box)
