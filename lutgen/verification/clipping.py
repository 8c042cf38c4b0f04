"""Whether a transform clips much of its source, and which built-in recipe would not.

It goes by what comes out, so it holds for any stage and any file. A shoulder that flattens gradually is no clip, and
neither is the loss of signals that stand for no real colour or lie above the source's stated peak.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.transfers import Hlg
from lutgen.errors import InputError
from lutgen.recipe.loading import load_recipe
from lutgen.recipe.model import Recipe
from lutgen.verification.samples import even_points

_STEPS_PER_STOP = 32
_FLAT = 0.5
"""Greys that come out within this ΔE of the last one cannot be told from it."""
_ABRUPT = 8.0
"""The ΔE across the stop before a flat end. An unbent curve has about 50 there, and a shoulder 1 or 2."""
_FEWEST_STOPS = 0.5
_PICTURE_STOPS = (-5.0, 10.0)
"""From grey. Below lies what the room's light hides, and above, only the sun and bare lamps."""
_DESATURATION = 0.05
"""Colours are tried with this much white added, since a gamut mapper rightly leaves the purest on the boundary."""
_LARGE_SHARE = 0.25
"""Plain conversions clip half of BT.2020's colours for BT.709, a third for P3, and a tenth of P3's for BT.709."""


class Clip(NamedTuple):
    kind: str
    amount: str
    detail: str


def find_clips(recipe: Recipe, run: Callable[[Array], Array] | None = None) -> list[Clip]:
    """What the recipe's maths clips, or else `run`, which takes and gives the same signals."""
    run = run or recipe.evaluate
    return [*_flat_ends(recipe, run), *_lost_gamut(recipe, run)]


def _flat_ends(recipe: Recipe, run: Callable[[Array], Array]) -> Iterator[Clip]:
    source = recipe.source
    darkest = max(source.black, source.grey * 2.0**-10)
    stops = np.arange(np.log2(darkest / source.grey), np.log2(source.peak / source.grey), 1 / _STEPS_PER_STOP)
    if len(stops) < _STEPS_PER_STOP:
        return
    lights = source.grey * np.exp2(stops)
    intensity = recipe.pipeline.to_itp(run(source.encode(np.column_stack([lights] * 3))))[:, 0]

    def clip_start(ramp: Array) -> int | None:
        """How many steps from the ramp's start lies the end of a long flat part that stops abruptly."""
        flat = int((np.abs(ramp - ramp[0]) > _FLAT).argmax()) - 1
        rise = abs(ramp[min(flat + _STEPS_PER_STOP, len(ramp) - 1)] - ramp[flat])
        return flat if flat >= _FEWEST_STOPS * _STEPS_PER_STOP and rise >= _ABRUPT else None

    def level(index: int) -> str:
        if source.transfer.is_scene:
            return f"{abs(stops[index]):.1f} stops {'over' if stops[index] >= 0 else 'under'} grey"
        return f"about {float(f'{lights[index]:.2g}'):g} cd/m2"

    if (flat := clip_start(intensity[::-1])) and stops[-1 - flat] < _PICTURE_STOPS[1]:
        detail = f"everything brighter than {level(-1 - flat)} comes out the same"
        if not source.transfer.is_scene:
            detail += f", and source.peak says that pictures reach {source.peak:g}"
        yield Clip("highlights", f"{flat / _STEPS_PER_STOP:.1f} stops of highlights", detail)
    if (flat := clip_start(intensity)) and stops[flat] > _PICTURE_STOPS[0]:
        yield Clip("shadows", "the shadows", f"everything darker than {level(flat)} comes out the same")


def _lost_gamut(recipe: Recipe, run: Callable[[Array], Array]) -> Iterator[Clip]:
    """Tried at grey's level, on the colours that both the source and BT.2020 hold."""
    source, target = recipe.source, recipe.target
    if target.light_limits is None or recipe.pipeline.outputs > 3:  # drives rest at 0 by design
        return
    colours = even_points(2000) ** 2.4 @ PRIMARIES["rec2020"].matrix_to(source.primaries, "bradford").T
    colours = colours[((colours >= 0) & (colours <= 1)).all(axis=1)]
    if not len(colours):
        return
    colours = _DESATURATION + (1 - _DESATURATION) * colours / colours.max(axis=1, keepdims=True)
    outputs = run(source.encode(source.black + colours * (source.grey - source.black)))
    at_floor = outputs <= target.grey_signal(target.light_limits[0]) + 1e-6  # a text file's last place
    if (share := float((at_floor.any(axis=1) & ~at_floor.all(axis=1)).mean())) >= _LARGE_SHARE:
        yield Clip("gamut", "saturated colours", f"{share:.0%} of the source's colours end on the gamut's boundary")


def better_recipe(recipe: Recipe, clips: list[Clip]) -> str | None:
    """For a plain conversion: a built-in recipe that takes the same sides, and mends the first of its clips."""
    source, table = recipe.source, recipe.to_dict()
    if recipe.stages or not clips or recipe.target.transfer.is_scene:
        return None
    names = ["rec2020-to-rec709"]  # a gamut stage alone, for any two displays
    if source.transfer.is_scene:
        names = ["camera"]
    elif clips[0].kind != "gamut":
        names = (
            ["downmap-live", "downmap-film"] if isinstance(source.transfer, Hlg) else ["downmap-film", "downmap-live"]
        )
    for name in names:
        with suppress(InputError):
            better = load_recipe(name, {side: table[side] for side in ("source", "target")})
            if all(clip.kind != clips[0].kind for clip in find_clips(better)):
                return name
    return None
