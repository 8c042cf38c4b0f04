"""An outside view of a LUT's error, for tests and benchmarks: OpenColorIO runs it, and colour-science scores it."""

import colour
import numpy as np

from lutgen.colorimetry.catalogue import find_space
from lutgen.colorimetry.steps import evaluate
from lutgen.media.images import read_picture
from tests.support import SAMPLES, through_ocio

PICTURES = {
    "cosmos_p3d65_nits.exr": "p3-d65-nits",
    "hdr_room_2020_hlg.png": "rec2100-hlg",
    "Desk_lin709.exr": "linear-rec709",
    "StillLife_lin709.exr": "linear-rec709",
    "GoldenGate_lin709.exr": "linear-rec709",
    "Carrots_ap0.exr": "aces2065-1",
    "sdr_astronaut.png": "srgb",
    "sdr_coffee.png": "srgb",
}


def random_signals(recipe, count=40_000):
    """Uniform up to the source's peak, from a generator that neither the baker nor the verifier uses."""
    return recipe.source.spread(np.random.RandomState(7).rand(count, 3)).astype(np.float32).astype(float)


def picture_signals(recipe):
    """Each real picture that is at hand, as the recipe's source would carry it."""
    for name, space in PICTURES.items():
        if (path := SAMPLES / "images" / name).exists():
            space, source = find_space(space), recipe.source
            light = space.decode(read_picture(path).rgb[::2, ::2].reshape(-1, 3))
            yield name, source.encode(light @ space.primaries.matrix_to(source.primaries, "bradford").T)


def delta_e(recipe, first, second):
    """ΔE ITP between two sets of output signals."""
    lights = (evaluate(recipe.pipeline.display_steps, signals) for signals in (first, second))
    return colour.difference.delta_E_ITP(*(colour.RGB_to_ICtCp(light) for light in lights))


def run_baked(baked, signals):
    """Through a bake's files: a companion shaper first, and a second part beside the first."""
    tables = [path for path in baked.files if path.suffix != ".json"]
    parts = [path for path in tables if "_shaper" not in path.stem]
    chains = [[*(t for t in tables if t.stem == f"{part.stem}_shaper"), part] for part in parts]
    return np.hstack([through_ocio(chain, signals) for chain in chains])


def errors(recipe, baked, signals):
    return delta_e(recipe, run_baked(baked, signals)[:, : recipe.pipeline.outputs], recipe.evaluate(signals))


def spread(values):
    return np.array([values.mean(), np.percentile(values, 99), values.max()])
