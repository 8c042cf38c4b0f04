"""A quick job for each kind of output. Run as a module, it does one and is killed at the Nth rename into out/."""

import os
import signal
import sys
from pathlib import Path

from lutgen.cli.main import main

SMALL = "--size 3 --no-fit --no-verify"
PLAIN = "--from srgb --to {space}"
JOBS = {
    "lut": f"bake {PLAIN} {SMALL} -o out/a.cube -o out/a.clf",
    "converted": "convert {space}.cube --size 4 -o out/a.3dl",
    "picture": f"apply {PLAIN} in.0001.png -o out/a.tif",
    "sequence": f"apply {PLAIN} in.####.png -o out/a.####.exr",
    "coded": "encode in.0001.png --from {space} -o out/a.png",
    "report": "verify {space}.cube --report out/a.html",
    "plot": "design curve --from {space} --peak {peak} --chain gamma:2.4 --plot out/a.svg",
    "recipe": "analyze in.0001.png --from rec2100-pq --to {space} -o out/a.toml -o out/a.json",
    "plugin": f"plugin {PLAIN} -o out/a.dctl -o out/a.nk",
    "config": f"config {{space}}.toml {SMALL} -o out",
    "install": "install nuke {space}/ --dir out",
    "library": "library -o out",
    "card": "flash {space}.cube --device card --dir out --for lumix --name a --overwrite --backups backups",
}
OLD, NEW = {"space": "rec709", "peak": 1000}, {"space": "display-p3", "peak": 2000}


def shrink_library(file, patch):
    """To one recipe, since the real one takes minutes."""
    from lutgen import library
    from lutgen.ocio import build
    from lutgen.recipe.loading import load_recipe

    recipe = load_recipe(file)
    patch(library, "lut_items", lambda: [library.Item("clf/a.clf", recipe)])
    patch(library, "plugin_items", lambda: [library.Item("dctl/a.dctl", recipe)])
    patch(build, "builtin_recipes", lambda: ([recipe], []))


def run(job, version, patch=setattr):
    if job == "library":
        shrink_library(f"{version['space']}.toml", patch)
    return main(JOBS[job].format(**version).split())


def at_rename(number, action, patch=setattr):
    """Call `action` just before that rename of a finished file into out/ or backups/."""
    rename, seen = Path.replace, []

    def replace(path, target):
        if {"out", "backups"} & set(Path(target).parts):
            seen.append(target)
            if len(seen) == number:
                action()
        return rename(path, target)

    patch(Path, "replace", replace)


if __name__ == "__main__":
    at_rename(int(sys.argv[2]), lambda: os.kill(os.getpid(), signal.SIGKILL))
    run(sys.argv[1], NEW)
