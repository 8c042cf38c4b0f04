"""Global and local tone mapping of one row: a textured wall, a hard 1000:1 edge, and a textured window."""

import tempfile
from pathlib import Path

import numpy as np

from lutgen.applying.apply import apply
from lutgen.media.image_writer import write_picture
from lutgen.media.images import read_picture
from lutgen.plotting import new_figure, write_figure
from lutgen.recipe.loading import load_recipe


def main() -> None:
    recipe = load_recipe("hdr10-to-sdr", {"source": {"space": "linear-rec709"}})
    x = np.arange(600)
    textured = (x < 200) | (x >= 400)
    row = np.where(x < 300, 0.03, 30.0) * np.exp2(0.3 * np.sin(x * np.pi / 10) * textured)
    figure, (scene, shown) = new_figure(2, size=(4.4, 3.2))
    scene.plot(x, row, color="black", linewidth=1)
    with tempfile.TemporaryDirectory() as name:
        given, result = Path(name, "in.exr"), Path(name, "out.exr")
        write_picture(given, np.broadcast_to(row[:, None], (64, len(x), 3)), depth="float")
        for label in ("global", "local"):
            apply(recipe, given, result, local=label == "local")
            shown.plot(x, recipe.target.decode(read_picture(result).rgb[32])[:, 1], label=label, linewidth=1)
    scene.set(yscale="log", xlabel="pixel", ylabel="scene value")
    shown.set(yscale="log", xlabel="pixel", ylabel="display light, cd/m²")
    shown.legend(frameon=False)
    write_figure(figure, Path(__file__).parents[1] / "images" / "local.png")


if __name__ == "__main__":
    main()
