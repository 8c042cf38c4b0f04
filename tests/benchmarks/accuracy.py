"""Fitted LUTs beside plain sampling and other bakers. Run: python -m tests.benchmarks.accuracy [RECIPE]..."""

import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from lutgen import bake, load_recipe
from lutgen.recipe.loading import builtin_paths
from tests.benchmarks import peers
from tests.measuring import errors, picture_signals, random_signals, spread

SAMPLES = 100_000


def triple(values, first=".3f"):
    return f"{values[0]:{first}} / {values[1]:.2f} / {values[2]:.2f}"


class Bench:
    def __init__(self, recipe, folder):
        self.recipe, self.folder = load_recipe(recipe), Path(folder)
        self.signals = random_signals(self.recipe, SAMPLES)
        self.pictures = [signals for _, signals in picture_signals(self.recipe)]

    def bake(self, name="a.cube", **settings):
        (baked,) = bake(self.recipe, self.folder / name, verify=False, **settings)
        return baked

    def spread(self, baked):
        return spread(errors(self.recipe, baked, self.signals))

    def on_pictures(self, baked):
        return np.array([errors(self.recipe, baked, signals).mean() for signals in self.pictures] or [np.nan])


def row_for(name):
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(name, folder)
        baked = bench.bake(fit=False)
        plain, plain_pictures = bench.spread(baked), bench.on_pictures(baked)
        baked = bench.bake()
        fitted, pictures = bench.spread(baked), bench.on_pictures(baked) / plain_pictures
        shaped = bench.spread(bench.bake(format="cube-resolve"))
        baked = bench.bake("a.clf")
        return [
            name,
            triple(fitted),
            triple(fitted / plain, ".2f"),
            f"{pictures.mean():.2f} ({pictures.max():.2f})",
            f"{shaped[0] / plain[0]:.2f}",
            triple(bench.spread(baked)) + ", no cube" * ("cube" not in baked.shape),
        ]


def peer_rows():
    with tempfile.TemporaryDirectory() as folder:
        bench, theirs = Bench(peers.TONE, folder), Path(folder, "theirs.cube")
        for name, command in (("ociobakelut", peers.ociobakelut), ("colour-science script", peers.colour_script)):
            subprocess.run(command(33, theirs), check=True, capture_output=True)
            yield [f"{name}, 33³", triple(bench.spread(SimpleNamespace(files=[theirs])))]
        for name, settings in {
            "`--no-fit`, 33³": {"fit": False},
            "`.cube`, 33³": {},
            "`--for resolve`, shaper + 33³": {"format": "cube-resolve"},
            "`.clf`, no cube": {"name": "a.clf"},
        }.items():
            yield [f"lutgen {name}", triple(bench.spread(bench.bake(**settings)))]


def print_table(heading, rows):
    for row in (heading, ["---"] * len(heading), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def main():
    print_table(["Baker", "ΔE ITP"], peer_rows())
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(row_for, sys.argv[1:] or builtin_paths()))
    print_table(["Recipe", "Cube, ΔE", "÷ plain", "Pictures", "With a shaper", "CLF, ΔE"], rows)


if __name__ == "__main__":
    main()
