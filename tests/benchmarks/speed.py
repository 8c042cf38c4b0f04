"""Whole-process time and memory of bakes, beside the first release and ociobakelut. Needs the git history.

Run: python -m tests.benchmarks.speed [WORD]..., where words pick the jobs that have them in their names.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks import peers

ROOT = Path(__file__).parents[2]
RELEASE = "c376db5"
LUTGEN = [sys.executable, "-P", "-m", "lutgen"]
BAKE = ["bake", "hdr10-to-sdr", "--json"]


class Run(NamedTuple):
    seconds: float
    cpu: float
    megabytes: float
    """Of the largest process, where a batch runs several."""
    output: str


def run(command, scratch, source=ROOT, cache=None):
    """In an empty folder, with compiled bytecode as after an install, and with a cold cache unless one is given."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        settings = {"PYTHONPATH": source, "PYTHONPYCACHEPREFIX": scratch / "bytecode", "LUTGEN_CACHE": cache or folder}
        settings |= {"PYTHONDONTWRITEBYTECODE": "", "LUTGEN_NO_CACHE": ""}
        environment = os.environ | {name: str(value) for name, value in settings.items()}
        start = time.perf_counter()
        with subprocess.Popen(
            command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as process:
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        assert process.returncode == 0, command
        memory = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        return Run(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, memory, output)


def average(runs):
    """The mean, since a shared machine has slow spells, and a median would fall wholly in or out of them."""
    return Run(*(statistics.fmean(column) for column in list(zip(*runs, strict=True))[:3]), runs[0].output)


def errors(output):
    """The mean, p99 and max ΔE of the first LUT in a command's JSON."""
    found = []
    json.loads(output, object_hook=lambda table: found.append(table["delta_e"]) if "passed" in table else table)
    return [found[0][figure] for figure in ("mean", "p99", "max")]


def main():
    with tempfile.TemporaryDirectory() as folder:
        scratch, release = Path(folder), Path(folder, "release")
        release.mkdir()
        archive = subprocess.run(["git", "archive", RELEASE, "lutgen"], cwd=ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "-x"], cwd=release, input=archive.stdout, check=True)
        recipes = sorted(path.stem for path in (release / "lutgen/recipe/builtin").glob("*.toml"))
        for source in (ROOT, release):  # writes the bytecode
            run([*LUTGEN, "config", "hdr10-to-sdr", "-o", "config", "--size", "5", "--no-verify"], scratch, source)
            run([*LUTGEN, *BAKE, "--size", "5"], scratch, source)
        theirs = {size: peers.ociobakelut(size, scratch / "theirs.cube") for size in (33, 65)}
        peer = {size: average([run(command, scratch) for _ in range(15)]) for size, command in theirs.items()}

        print(f"| Job | Seconds | MB | Faster than {RELEASE} | in CPU time | ΔE ÷ its | ÷ ociobakelut |")
        print("|---|---|---|---|---|---|---|")
        for name, arguments, size, turns in (
            ("the default: 33³, fitted, verified", BAKE, 33, 9),
            ("the same again, from the cache", BAKE, 33, 3),
            ("65³", [*BAKE, "--size", "65"], 65, 3),
            ("65³, `--no-fit --no-verify`", [*BAKE, "--size", "65", "--no-fit", "--no-verify"], 65, 3),
            ("shaper + 33³", [*BAKE, "--format", "cube-resolve"], 33, 9),
            ("`.clf`", [*BAKE, "-o", "a.clf"], 33, 7),
            ("madVR, 256³", [*BAKE, "-o", "a.3dlut"], None, 1),
            (f"`config` of {len(recipes)} recipes", ["config", *recipes, "-o", "config"], None, 1),
        ):
            if not any(word in name for word in sys.argv[1:] or [""]):
                continue
            command = [*LUTGEN, *arguments]
            if "cache" in name:
                ours = average([run(command, scratch, cache=scratch / "cache") for _ in range(1 + turns)][1:])
            else:  # taking turns gives both the same share of whatever else the machine does
                pairs = [[run(command, scratch, source) for source in (ROOT, release)] for _ in range(turns)]
                ours, old = map(average, zip(*pairs, strict=True))
            ratios = ""
            if "--json" in arguments and "--no-verify" not in arguments:
                ratios = " / ".join(
                    f"{a / b:.2f}" for a, b in zip(errors(ours.output), errors(old.output), strict=True)
                )
            beside = f"{ours.seconds / peer[size].seconds:.1f}" if size else ""
            faster = f"{old.seconds / ours.seconds:.1f}× | {old.cpu / ours.cpu:.1f}×"
            print(
                f"| {name} | {ours.seconds:.2f} | {ours.megabytes:.0f} | {faster} | {ratios} | {beside} |", flush=True
            )


if __name__ == "__main__":
    main()
