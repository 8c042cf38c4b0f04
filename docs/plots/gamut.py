"""The gamut stage's curves, and the paths of Rec.2020 yellows with and without a luma shift."""

from pathlib import Path

import numpy as np

from lutgen.plotting import new_figure, write_figure
from lutgen.recipe.loading import load_recipe
from lutgen.stages.gamut.curves import Compression

SHAPES = {
    "knee = 0.8": Compression(0.8),
    "and limit = 1.5": Compression(0.8, limit=1.5),
    "and protect = 0.5": Compression(0.8, 1.5, 0.5),
    "and smooth = true": Compression(0.8, 1.5, 0.5, smooth=True),
}


def main() -> None:
    figure, (curves, paths) = new_figure(2, size=(4.4, 3.4))
    distance = np.linspace(0, 2, 400)
    for label, shape in SHAPES.items():
        curves.plot(distance, shape(distance, 2.0), label=label, linewidth=1.3)
    curves.set(xlabel="γ: distance in (1 is the target's boundary)", ylabel="ρ: distance out", ylim=(0, 1.05))

    weights = np.array([0.299, 0.587, 0.114])

    def place(signal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        luma = signal @ weights
        return np.hypot(0.492 * (signal[..., 2] - luma), 0.877 * (signal[..., 0] - luma)), luma

    yellows = np.array([[1.02, 1.02, blue] for blue in (0.25, 0.45, 0.65)])
    paths.plot(*place(np.array([[0.7, 0.7, 0], [1, 1, 0], [1, 1, 1]])), "k", linewidth=1, label="the target's boundary")
    paths.plot(*place(yellows), "ko", markersize=4)
    for colour, keys in (("C0", {}), ("C1", {"luma": "cubic"})):
        stage = {"type": "gamut", "space": "yuv"} | keys
        result = load_recipe("rec2020-to-rec709", {"source.space": "rec709", "stage": [stage]}).evaluate(yellows)
        lines = paths.plot(*place(np.stack([yellows, result])), color=colour, marker=".", linewidth=1.3)
        lines[0].set_label('luma = "cubic"' if keys else "constant luma")
    paths.set(xlabel="chroma of yellows, √(U² + V²)", ylabel="luma", ylim=(0.84, 1.01))
    for plot in (curves, paths):
        plot.legend(frameon=False, fontsize="small")
    write_figure(figure, Path(__file__).parents[1] / "images" / "gamut.png")


if __name__ == "__main__":
    main()
