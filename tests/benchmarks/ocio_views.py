"""ACES views at 33³, beside the wheel's ociobakelut. Run: python -m tests.benchmarks ocio_views"""

import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio

from lutgen import bake, from_ocio
from tests.benchmarks.accuracy import print_table, triple
from tests.measuring import delta_e, picture_signals, random_signals, spread
from tests.support import through_ocio

SIZE, SAMPLES = 33, 200_000
ACES_2 = "ocio://studio-config-v4.0.0_aces-v2.0_ocio-v2.5"
ACES_1 = "ocio://studio-config-v2.2.0_aces-v1.3_ocio-v2.4"
VIEWS = {
    "ACES 2.0 SDR": (ACES_2, "Rec.1886 Rec.709 - Display", "ACES 2.0 - SDR 100 nits (Rec.709)"),
    "ACES 1.3 SDR": (ACES_1, "Rec.1886 Rec.709 - Display", "ACES 1.0 - SDR Video"),
    "ACES 2.0 HDR": (ACES_2, "Rec.2100-PQ - Display", "ACES 2.0 - HDR 1000 nits (P3 D65)"),
}
SOURCES = {"LogC4": "ARRI LogC4", "S-Log3": "S-Log3 S-Gamut3.Cine", "ACEScct": "ACEScct"}


def compare(view_name, source_name, folder):
    """The spread of lutgen's error and of ociobakelut's, and the ratio of their means on each picture."""
    (config, display, view), source = VIEWS[view_name], SOURCES[source_name]
    recipe, files = from_ocio(config, source, display=display, view=view), (folder / "a.cube", folder / "b.cube")
    bake(recipe, files[0], size=SIZE)
    program = Path(sys.executable).with_name("ociobakelut")
    flags = ["--iconfig", config, "--inputspace", source, "--displayview", display, view, "--cubesize", str(SIZE)]
    subprocess.run([program, *flags, "--format", "iridas_cube", files[1]], check=True, capture_output=True)
    processor = ocio.Config.CreateFromFile(config).getProcessor(source, display, view, ocio.TRANSFORM_DIR_FORWARD)
    exact = processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_NONE)

    def errors(signals):
        expected = np.array(signals, dtype=np.float32, order="C")
        exact.applyRGB(expected)
        return [delta_e(recipe, through_ocio(file, signals), expected) for file in files]

    ours, theirs = map(spread, errors(random_signals(recipe, SAMPLES)))
    pictures = [np.divide(*np.mean(errors(signals), axis=1)) for _, signals in picture_signals(recipe)]
    return ours, theirs, np.array(pictures or [np.nan])


def rows():
    for view, source in product(VIEWS, SOURCES):
        with tempfile.TemporaryDirectory() as folder:
            ours, theirs, pictures = compare(view, source, Path(folder))
        cells = triple(ours), triple(theirs), " / ".join(f"{ratio:.3f}" for ratio in ours / theirs)
        yield [view, source, *cells, f"{pictures.mean():.2f} ({pictures.max():.2f})"]


if __name__ == "__main__":
    print_table(["View", "From", "lutgen, ΔE", "ociobakelut, ΔE", "Ratio", "Pictures"], rows())
