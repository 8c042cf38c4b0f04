"""Fitting a recipe's tone curve to the darkest, the usual and the brightest light of some footage."""

import math
from dataclasses import replace
from typing import NamedTuple

from lutgen.colorimetry.space import Space
from lutgen.errors import InputError
from lutgen.recipe.model import Recipe
from lutgen.stages.base import Context
from lutgen.stages.render.stage import Render
from lutgen.stages.tone.curve import Sigmoid
from lutgen.stages.tone.stage import Tone

_DIMMEST_MID = 1e-4  # cd/m²
_HIGHEST_PEAK = 1e5
_USUAL_RANGE = 2.0**10  # from the mid to the white of a scene


class Anchors(NamedTuple):
    """In cd/m², or in scene values for a scene-referred source."""

    black: float
    mid: float
    white: float

    def rising(self, source: Space) -> "Anchors":
        """Anchors that a curve can pass through, even for a flat or a black frame."""
        mid = max(self.mid, _DIMMEST_MID / source.level_unit)
        white = min(max(self.white, mid * 1.25), _top(source))
        mid = min(mid, white / 1.25)
        return Anchors(*(rounded(level) for level in (min(max(self.black, 0.0), mid / 1.25), mid, white)))


def rounded(level: float) -> float:
    return float(f"{level:.7g}")


def has_free_peak(source: Space) -> bool:
    """Whether the source's peak can change without changing the light that a signal stands for."""
    is_absolute_linear = source.transfer.is_linear and (source.transfer.is_scene or source.unit != source.peak)
    return source.transfer.name == "pq" or is_absolute_linear


def _top(source: Space) -> float:
    if not has_free_peak(source):
        return source.peak / source.level_unit
    return _HIGHEST_PEAK if source.transfer.is_linear else source.transfer.default_peak


def tone_of(recipe: Recipe) -> tuple[int, Tone, Context]:
    """The stage's number as `--set` counts it, the stage, and its context."""
    for index, stage in enumerate(recipe.stages):
        if isinstance(stage, Tone):
            return index + 1, stage, recipe.contexts[index]
    raise InputError(f"{recipe.name}: has no tone stage; start from a recipe that has one, such as hdr10-to-sdr")


def anchored_stage(recipe: Recipe) -> tuple[int, Tone | Render, Context]:
    """As `tone_of`, for the first stage of either kind that can be fitted to footage."""
    for index, stage in enumerate(recipe.stages):
        if isinstance(stage, Tone | Render):
            return index + 1, stage, recipe.contexts[index]
    raise InputError(
        f"{recipe.name}: has no tone stage or render stage; start from a recipe that has one, such as downmap-film"
    )


def source_anchors(recipe: Recipe) -> Anchors:
    _, stage, context = anchored_stage(recipe)
    levels = stage.levels(context) if isinstance(stage, Render) else stage.anchors(context)[0]
    return Anchors(*(rounded(level / context.level_unit) for level in levels))


def with_anchors(recipe: Recipe, anchors: Anchors) -> Recipe:
    """The recipe with its curve through these source anchors. The target's follow from the recipe's own curve."""
    number, tone, context = anchored_stage(recipe)
    anchors = anchors.rising(recipe.source)
    if isinstance(tone, Render):
        return recipe.with_settings({f"stage.{number}.anchors": list(anchors)})
    unit, target_unit = recipe.source.level_unit, recipe.target.level_unit
    light = Anchors(*(level * unit for level in anchors))
    target = _target_anchors(replace(tone, key=0.0), context, light, 2.0**tone.key)
    settings: dict[str, object] = {
        f"stage.{number}.{name}": [rounded(level / context.level_unit), rounded(shown / target_unit)]
        for name, level, shown in zip(Anchors._fields, light, target, strict=True)
    }
    if tone.factor != 1:
        settings[f"stage.{number}.factor"] = None
    if light.white > recipe.source.peak and has_free_peak(recipe.source):
        settings["source.peak"] = anchors.white
    return recipe.with_settings(settings)


def _target_anchors(tone: Tone, context: Context, light: Anchors, key: float) -> Anchors:
    source, (floor, grey, peak) = tone.anchors(context)
    contrast = tone.contrast[1] if isinstance(tone.contrast, tuple) else tone.contrast
    curve = Sigmoid(source, (floor, grey, peak), contrast, tone.toe, tone.shoulder)
    if context.source.transfer.is_scene or tone.mid == "geometric":
        # Ungraded light has no meant level, so its mid is exposed to the target's. Its range is never stretched.
        # A mid that is both dark and very far below the white is a night with lamps, and is lifted only half way.
        night = max(1.0, min(source[1] / light.mid, light.white / light.mid / _USUAL_RANGE))
        mid = floor + (grey - floor) / (1.0 if tone.mid == "geometric" else math.sqrt(night))
        white = min(peak, mid * light.white / light.mid)
    elif source[2] <= peak:
        mid, white = float(curve(light.mid)), float(curve(light.white))
    else:
        # A graded night must stay a night. The less there is to compress, the nearer the mid stays to its grade.
        room = min(max(math.log(source[2] / light.white) / math.log(source[2] / peak), 0.0), 1.0)
        mid = floor + max(float(curve(light.mid)) - floor, 0.0) ** (1 - room) * light.mid**room
        white = min(peak, floor + light.white)
    # The stage multiplies the mid by its key, after which the three must still rise.
    mid = min(mid * key, floor + (peak - floor) / 1.25)
    mid = max(mid, floor * 1.001 + 1e-9)
    white = min(peak, max(white, floor + (mid - floor) * 1.25))
    return Anchors(floor + (mid - floor) * light.black / light.mid, mid / key, white)
