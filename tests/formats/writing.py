"""Files of a known transform in any format, made without the baker."""

import subprocess

import numpy as np

from lutgen.baking.render import render
from lutgen.files import write_files
from lutgen.formats import find_format
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut1D, Lut3D, lattice
from lutgen.lut.quantise import quantise
from lutgen.recipe.loading import load_recipe
from lutgen.targets.destination import find_destination
from tests.support import program, recipe_table

COLOURS = np.random.default_rng(6).random((500, 3)) * 0.98
AWKWARD_NAME = (
    'a "b" \'c\'\nLUT_3D_SIZE 2\r\n0 0 0\nEND METADATA\n</Description><x a="&amp;"/> ]]> --> */ /* ??/\n'
    "#error $name é漢\0 lutgen-recipe: {} \\"
)

_MIX = np.array([[0.7, 0.2, 0.05], [0.1, 0.55, 0.25], [0.3, 0.05, 0.45]])
_OFFSET = np.array([0.01, 0.04, 0.1])


def skewed(colours):
    """Any swap of axes or channels changes it, and every lattice holds it exactly."""
    return np.asarray(colours) @ _MIX.T + _OFFSET


def bent(colours):
    return np.asarray(colours) * (0.5 + np.asarray(colours) * [0.5, 0.3, 0.1])


def expected(layout, colours):
    steps = {"1d": [bent], "3d": [skewed], "shaper+3d": [bent, skewed]}.get(layout, [bent, skewed, bent])
    for step in steps:
        colours = step(colours)
    return colours


def known_chain(capacity, size=None):
    """The capacity's first layout, holding `expected`; by default in the smallest size that is not trivial."""
    size = size or min((size for size in capacity.sizes if size >= 5), default=capacity.size)
    top = (capacity.lattice_top,) * 3
    cube = Lut3D(quantise(skewed(lattice(np.linspace([0.0] * 3, top, size))), capacity.max_code), high=top)
    curve = Lut1D(quantise(bent(np.linspace([0.0] * 3, [1.0] * 3, 256)), capacity.max_code))
    shapes = {"1d": (curve,), "3d": (cube,), "shaper+3d": (curve, cube)}
    return Chain(shapes.get(capacity.layouts[0], (curve, cube, curve)))


def rendered(folder, format, layout=None, *, size=None, name="test", stem="lut", profile=None, chain=None):
    """The main file's path, and the contents of every file."""
    path = folder / (stem + find_format(format).extensions[0])
    recipe = load_recipe(recipe_table("rec709", "rec709", name=name))
    destination = find_destination(recipe, path, profile, format, layout)
    return path, render(destination, [chain or known_chain(destination.capacity, size)], False)


def written(*arguments, **options):
    path, contents = rendered(*arguments, **options)
    write_files(contents)
    return path


def through_ffmpeg(folder, graph, colours, *inputs):
    """Colours through a filter graph, at 16 bits. Files are named from `folder`."""
    raw = ["-f", "rawvideo", "-pix_fmt", "rgb48le"]
    others = [word for name in inputs for word in ("-i", name)]
    command = [program("ffmpeg"), "-v", "error", *raw, "-s", f"{len(colours)}x1", "-i", "-", *others]
    done = subprocess.run(
        [*command, "-filter_complex", graph, "-frames:v", "1", *raw, "-"],
        input=np.rint(colours * 65535).astype("<u2").tobytes(),
        cwd=folder,
        capture_output=True,
        check=True,
    )
    return np.frombuffer(done.stdout, "<u2").reshape(-1, 3) / 65535
