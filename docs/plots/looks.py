"""Every hue from 5 stops under grey to 9 over, through `camera` and through ACES 2.0."""

import sys
from pathlib import Path

import numpy as np

from lutgen.plotting import new_figure, write_figure
from lutgen.recipe.loading import load_recipe

sys.path.insert(0, str(Path(__file__).parents[2]))
from tests.benchmarks.looks import aces
from tests.scorecard import hues, ramps

GAMUTS = {"Rec.709": "rec709", "Rec.2020": "rec2020", "S-Gamut3.Cine": "s-gamut3-cine"}
WIDTH = 240


def main() -> None:
    figure, plots = new_figure(2, size=(5.2, 2.6))
    colours = np.vstack([hues(WIDTH, 1, gamut) for gamut in GAMUTS.values()])
    light = ramps(colours, 0.18 * 2 ** np.linspace(9, -5, 200)).swapaxes(0, 1)
    looks = {"camera": load_recipe("camera", {"source.space": "linear-rec2020"}).evaluate, "ACES 2.0": aces}
    for plot, (title, look) in zip(plots, looks.items(), strict=True):
        plot.imshow(look(light.reshape(-1, 3)).reshape(light.shape), extent=(0, 3, -5, 9), aspect="auto")
        plot.set(title=title, ylabel="stops over grey", xticks=[0.5, 1.5, 2.5], xticklabels=list(GAMUTS))
        plot.grid(False)
    write_figure(figure, Path(__file__).parents[1] / "images" / "looks.png")


if __name__ == "__main__":
    main()
