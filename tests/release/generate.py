"""Record a release for the tests beside this file: python -m tests.release.generate CHECKOUT

Run it on a checkout of each new release, and empty corrections.toml. It adds stored examples, and replaces none.
"""

import contextlib
import itertools
import json
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
STORED = HERE / "stored"


def save(name, sections):
    """One line for each entry, so that a later release shows as a short diff."""

    def block(entries):
        return ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())

    text = ",\n".join(f"{json.dumps(section)}: {{\n{block(entries)}\n}}" for section, entries in sections.items())
    (HERE / name).write_text(f"{{\n{text}\n}}\n", "utf-8")


def results(recipe):
    """Greys, the cube's corners at two levels, and scattered colours, up to the source's peak."""
    corners = np.array(list(itertools.product((0, 1), repeat=3)))[1:-1]
    greys = np.linspace(0, 1, 11)[:, None] * np.ones(3)
    shares = np.vstack([greys, corners, 0.2 + 0.5 * corners, np.random.default_rng(0).random((25, 3))])
    signals = (shares * recipe.source.peak_signal).round(4)
    outputs = recipe.evaluate(signals).round(8).tolist()
    return {"recipe": recipe.to_dict()} | {json.dumps(s): o for s, o in zip(signals.tolist(), outputs, strict=True)}


def store_luts(run):
    small = "--size", 3, "--no-fit"
    for extension in ("clf", "spi3d"):
        run("bake", STORED / "format-1.toml", "-o", f"new/format-1.{extension}", "--layout", "3d", *small)
    run("bake", STORED / "format-1.toml", "-o", "new/profile1.cube", "--for", STORED / "profile-1.toml", "--no-fit")
    rows = (STORED / "format-1.cube").read_text("utf-8").splitlines(keepends=True)
    Path("bare.cube").write_text("".join(row for row in rows if not row.startswith("#")))
    run("convert", "bare.cube", "-o", "new/converted-1.cube", "--from", "rec2100-hlg", "--to", "p3-d65")
    run("install", "nuke", "bare.cube", "--dir", "new/install-1")
    run("config", STORED / "dimmer.toml", "-o", "new/config-1", "--base", shutil.copy(STORED / "base.ocio", "."))


def store_footage(run, lutgen, survey):
    analysis = lutgen.analyze("in.####.exr", recipe=STORED / "format-1.toml", cuts="1,3", smoothing=0.5)
    first, second = analysis.shots.shots
    trimmed = replace(analysis.shots, shots=(first, replace(second, settings={"tone.contrast": 1.3})))
    Path("new/shots-1.json").write_text(trimmed.to_json())
    run("apply", "new/shots-1.json", "in.####.exr", "-o", "shown.####.exr", "--depth", "float", "--exact")
    for name in ("in", "shown"):
        frames = [survey.oiio.ImageBuf(f"{name}.{number:04d}.exr").get_pixels("float") for number in range(1, 5)]
        survey.write_picture(f"new/shots-1-{name}.exr", np.vstack(frames))
    survey.write_picture("new/light.exr", np.random.default_rng(0).uniform(0.2, 1, (4, 4, 3)) ** 3 * 1500)
    coding = "new/light.exr", "--from", "p3-d65-nits", "--peak", 2000, "--bits", 12, "--curve", "gamma:2.7,srgb"
    run("encode", *coding, "-o", "new/control-1.png", "--set", "target.range=legal")
    run("encode", *coding, "-o", "new/control-1-luminance.png", "--luminance")


def store_backup(run, survey):
    from lutgen.devices.simulators.colorbox import LibraryFile

    earlier = b"LUT_3D_SIZE 33\n" + b"0.25 0.5 0.75\n" * 33**3  # the box takes no smaller cube, so this one is zipped
    with survey.simulated_box() as box:
        box.library["3d", 3] = LibraryFile("earlier.cube", earlier, np.zeros((33, 33, 33, 3)), "Day 1")
        box.pipeline |= {"lut3d_1": {"enabled": True, "dynamic": False, "libraryEntry": 3}, "outRange": "SMPTENarrow"}
        where = "--device", "colorbox", "--host", box.host, "--live-port", box.live_port, "--slot", 3
        run("flash", "in.cube", *where, "--no-fit", "--cube-only", "--overwrite", "--backups", "backups")
    shutil.make_archive("new/backup-1", "zip", next(Path("backups").iterdir()))


def record(checkout):
    sys.path.insert(0, str(checkout))
    sys.dont_write_bytecode = True
    import lutgen
    from tests.release import survey

    assert Path(lutgen.__file__).is_relative_to(checkout), lutgen.__file__
    survey.write_inputs()
    parts = survey.python_names, survey.commands, survey.listed_names, survey.config_names
    keys = {name: survey.json_keys(name) for name in survey.JSON_COMMANDS}
    save("interface.json", {part.__name__: part() for part in parts} | {"json_keys": keys})
    save("results.json", {i["name"]: results(lutgen.load_recipe(i["name"])) for i in lutgen.list_items("recipes")})
    Path("new").mkdir()
    store_luts(survey.run)
    store_footage(survey.run, lutgen, survey)
    store_backup(survey.run, survey)
    for path in Path("new").iterdir():
        if not (STORED / path.name).exists():
            shutil.move(path, STORED)


if __name__ == "__main__":
    (given,) = (Path(argument).resolve() for argument in sys.argv[1:])
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        record(given)
