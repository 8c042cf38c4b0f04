"""What the device tests share. They talk only to simulators that they start on loopback."""

import numpy as np

from lutgen.colorimetry.itp import distance
from lutgen.devices.base import wait_until
from lutgen.verification.samples import even_points
from tests.support import recipe_table

PROBES = even_points(200)
QUICK = ("--no-fit", "--cube-only")


def options(box):
    return ("--device", box.name, "--host", box.host, *(("--live-port", box.live_port) if box.has_live_port else ()))


def errors(box, recipe, count=20_000):
    """ΔE ITP of the simulator's picture against the maths, for whole codes up to the source's peak."""
    signals = np.floor(recipe.source.spread(even_points(count)) * box.max_code) / box.max_code
    return distance(recipe.pipeline.to_itp(box.apply(signals)), recipe.pipeline.to_itp(recipe.evaluate(signals)))


def eventually(condition):
    """A live message gets no reply, so the simulator may apply it just after the sender has finished."""
    return wait_until(condition, 30)


def record_pictures(box):
    """A list that gains the picture after each change to the box."""
    pictures = []
    box.report = lambda _: pictures.append(box.apply(PROBES).tobytes())
    return pictures


def look(colours, gain):
    """Treats no two channels alike, so that a swap of axes shows."""
    return gain * colours @ np.array([[0.8, 0.1, 0.0], [0.2, 0.6, 0.1], [0.0, 0.3, 0.9]])


def write_cube(path, gain=1.0, size=33, shaper=None):
    """`look` as another program would write it, after an optional power curve."""
    axis = np.linspace(0, 1, size)
    rows = look(np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), axis=-1).reshape(-1, 3)[:, ::-1], gain)
    header = f"LUT_3D_SIZE {size}"
    if shaper:
        header = f"LUT_1D_SIZE 4096\n{header}"
        rows = np.vstack([np.linspace(np.zeros(3), np.ones(3), 4096) ** shaper, rows])
    np.savetxt(path, rows, "%.6f", header=header, comments="")
    return path


def exposure_recipe(stops):
    return recipe_table("rec709", "p3-d65", {"type": "exposure", "stops": stops})
