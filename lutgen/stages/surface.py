"""Surface-colour luminance (EP 2 076 898): no colour glows if it is held to the limit of reflecting surfaces."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lutgen.colorimetry.macadam import TEMPERATURES, Limits, macadam_limits
from lutgen.colorimetry.maths import TINY, Array, Channels, Value, clamp, dot, largest, lerp, smallest, transform
from lutgen.colorimetry.primaries import xy_to_xyz
from lutgen.colorimetry.steps import Mix, Step, run
from lutgen.colorimetry.surface_models import fitted_limits, measured_limits
from lutgen.colorimetry.transfers import HDR_GREY, HDR_WHITE, SDR_GREY_SHARE
from lutgen.errors import InputError
from lutgen.stages.base import Context, Stage
from lutgen.stages.gamut.stage import Gamut
from lutgen.stages.parameters import Choice, Either, File, Number, Text, parameter

_LEAST_LIMIT = 1e-4  # so that the ratio of two limits on the spectral locus is 1
_FLOOR_BLEND = 0.1


class _Colours:
    """Geometry of colours scaled so that black is 0 and the light's own white, at the diffuse level, is 1, 1, 1."""

    def __init__(self, context: Context, limits: Limits) -> None:
        white = np.array(context.white)
        to_xyz = context.target.primaries.to_xyz * white
        self.weights = tuple(to_xyz[1].tolist())
        self.limits = limits
        self.to_xyz = limits.seen_from(tuple((to_xyz.sum(axis=1)[:2] / to_xyz.sum()).tolist())) @ to_xyz
        to_source = np.linalg.inv(context.source_to_target)
        source = context.source.primaries
        source_white = source.from_xyz @ xy_to_xyz(source.white)
        self.to_source = to_source * (context.source_to_target @ source_white) / source_white[:, None]

    def limit(self, colour: Channels, floor: Value) -> Value:
        """The limit at this chromaticity, kept smoothly above a share of the display's own greatest luminance."""
        xyz = transform(self.to_xyz, colour)
        total = np.maximum(xyz[0] + xyz[1] + xyz[2], 1e-6 * largest([np.abs(x) for x in colour]) + 1e-30)
        surface = np.maximum(self.limits(xyz[0] / total, xyz[1] / total), _LEAST_LIMIT)
        least = floor * clamp(dot(self.weights, colour) / np.maximum(largest(colour), 1e-20), 0.0, 1.0)
        width = _FLOOR_BLEND * least + TINY
        overlap = np.maximum(width - np.abs(surface - least), 0.0)
        return np.minimum(np.maximum(surface, least) + overlap * overlap / (4.0 * width), 1.0)

    def expanded(self, colour: Channels, amount: Value) -> Channels:
        """Toward the target's boundary at constant luminance and dominant wavelength, and pale colours least."""
        grey = np.maximum(dot(self.weights, colour), 1e-20)
        # 0 for grey, and 1 on the gamut's boundary.
        in_source, in_target = (
            clamp(1.0 - smallest(channels) / grey, 1e-6, 1.0)
            for channels in (transform(self.to_source, colour), colour)
        )
        stretch = amount * np.maximum(in_source / in_target - 1.0, 0.0) * in_source * in_source
        return tuple(x + (x - grey) * stretch for x in colour)


def _rolled_off(share: Value, top: Value, knee: Value) -> Value:
    """Shares of the limit from `knee` to `top` are bent into `knee` to 1, starting at a slope of 1."""
    over, room, span = np.maximum(share - knee, 0.0), 1.0 - knee, np.maximum(top, 1.0) - knee
    bent = over * room * span / np.maximum(room * span + over * (span - room), 1e-20)
    return np.minimum(share, knee) + bent


@dataclass(frozen=True)
class Surface(Stage):
    type = "surface"
    help = "correct luminance by the brightest that a real surface of each colour can be (the MacAdam limit)"

    mode: str | None = parameter(
        None,
        Choice("ratio", "clip"),
        "ratio keeps a colour's share of the limit as it moves, and is the default with expand or compress; "
        "clip holds colours to the limit",
    )
    amount: Value = parameter(1.0, Number(0, 1), "how much of the luminance correction to apply", live=True)
    expand: Value | None = parameter(
        None, Number(0, 1), "boosts saturation: 1 takes the source's boundary to a wider target's", live=True
    )
    compress: Value | None = parameter(
        None, Number(0.1, 1), "maps a wider source into the target, as a linear gamut stage with this knee", live=True
    )
    knee: Value | None = parameter(
        None, Number(0, 1), "for clip: the share of the limit at which a soft roll-off starts", live=True
    )
    floor: Value = parameter(
        0.75, Number(0, 1), "the least limit, as a share of the display's own luminance at that colour", live=True
    )
    illuminant: str | float = parameter(
        "d65",
        Either(Text("a CIE illuminant's name"), Number(*TEMPERATURES, "K")),
        "the light on the surfaces",
    )
    measured: Array | None = parameter(
        None, File("a file of x y Y rows", holds="rows"), "measured maxima to use as limits; Y in percent of white"
    )
    blend: float = parameter(1.0, Number(0, 1), "the share of the measured limits; the rest is the theory's")
    fit: str = parameter("none", Choice("none", "polynomial", "gaussian"), "replaces the limits by a smooth model")
    diffuse_white: Value | None = parameter(
        None,
        Number(0.01, 10000, "cd/m2 (a scene value for a scene)"),
        "the level of a white surface; by default the peak in SDR, 203 in HDR and 1 in a scene",
        live=True,
    )
    fade: Value = parameter(
        2.0, Number(1, 8, "stops"), "the correction ends this far above diffuse white, since lamps do glow", live=True
    )

    @property
    def _is_ratio(self) -> bool:
        return self.mode == "ratio" if self.mode else self.expand is not None or self.compress is not None

    def _diffuse_white(self, context: Context) -> Value:
        if self.diffuse_white is not None:
            return self.diffuse_white * context.level_unit
        side = context.target if context.tone_mapped else context.source
        if side.transfer.is_scene:
            return side.unit
        if math.isclose(context.grey, SDR_GREY_SHARE * context.peak):
            return context.peak
        return min(context.peak, context.grey * HDR_WHITE / HDR_GREY)

    def limits(self, context: Context) -> Limits:
        limits = macadam_limits(self.illuminant)
        if self.measured is not None:
            own = measured_limits(limits, self.measured, context.target.primaries.white)
            limits = limits.with_values(lerp(limits.values, own.values, self.blend))
        return limits if self.fit == "none" else fitted_limits(limits, self.fit)

    def check(self, context: Context) -> None:
        if self.knee is not None and self._is_ratio:
            raise InputError('knee only applies with mode = "clip"')
        if self.blend != 1 and self.measured is None:
            raise InputError('blend needs measured = "FILE"')
        if min(context.white) <= 0:
            raise InputError('the source white is outside the target gamut; set adaptation = "bradford"')
        if self._diffuse_white(context) <= context.black:
            raise InputError(f"diffuse_white must be above black ({context.black / context.level_unit:g})")
        if context.target.primaries.is_xyz and (self.expand is not None or self.compress is not None):
            raise InputError("expand and compress need an RGB target, with a boundary to move colours to")
        for stage in self._compression():
            stage.check(context)
        self.limits(context)

    def warnings(self, context: Context) -> list[str]:
        if self._is_ratio and self.expand is None and self.compress is None:
            return [
                'surface with mode = "ratio" has no move to correct; set expand or compress, or follow a gamut stage'
            ]
        if self.expand and np.linalg.inv(context.source_to_target).min() > -1e-6:
            return ["expand does nothing, since the target's gamut is nowhere wider than the source's"]
        return []

    def explicit(self, context: Context) -> Self:
        knee = 1.0 if self.knee is None and not self._is_ratio else self.knee
        return replace(self, knee=knee, diffuse_white=float(self._diffuse_white(context)) / context.level_unit)

    def _compression(self) -> list[Stage]:
        return [] if self.compress is None else [Gamut(space="linear", knee=self.compress, ceiling=False)]

    def steps(self, context: Context) -> list[Step]:
        return self._steps_around(self._compression(), context)

    def steps_with(self, previous: Stage, context: Context) -> list[Step] | None:
        """Steps for a gamut stage and this one together, as the ratio needs the colour from before the mapping."""
        if not isinstance(previous, Gamut) or not self._is_ratio:
            return None
        return self._steps_around([previous, *self._compression()], context)

    def _steps_around(self, mappings: list[Stage], context: Context) -> list[Step]:
        colours = _Colours(context, self.limits(context))
        mapping = [step for stage in mappings for step in stage.steps(context)]
        black, white = context.black, context.white
        span = np.maximum(self._diffuse_white(context) - black, 1e-6)
        ceiling = (max(context.peak, context.target.peak) - black) / span

        def relative(light: Channels) -> Channels:
            return tuple((x / w - black) / span for x, w in zip(light, white, strict=True))

        def correct(light: Channels) -> Channels:
            before = relative(light)
            after = relative(run(mapping, light)) if mapping else before
            if self.expand is not None:
                after = colours.expanded(after, self.expand)
            # 1 where the picture's own signal is at diffuse white.
            level = largest(before if context.tone_mapped else transform(colours.to_source, before))
            limit = colours.limit(after, self.floor)
            if self._is_ratio:
                # More brightening than this would make a ramp fall where the correction fades out.
                gain = np.minimum(limit / colours.limit(before, self.floor), np.exp2(self.fade / 2.0))
            else:
                # Above diffuse white a colour keeps the gain that it had there, so bright greys stay as they are.
                top = np.maximum(dot(colours.weights, after) / np.maximum(level, TINY) / limit, TINY)
                share = top * clamp(level, 1e-6, 1.0)
                gain = _rolled_off(share, top, 1.0 if self.knee is None else self.knee) / share
            lamp = np.minimum(np.log2(np.maximum(level, 1.0)) / self.fade, 1.0)
            gain = np.power(np.maximum(lerp(1.0, gain, self.amount), TINY), 1.0 - lamp * lamp * (3.0 - 2.0 * lamp))
            if mapping or self.expand is not None:  # a move past the peak would be clipped, and change hue
                gain = np.minimum(gain, np.maximum(ceiling, level) / np.maximum(largest(after), TINY))
            return tuple((black + x * gain * span) * w for x, w in zip(after, white, strict=True))

        return [Mix("surface colours", correct)]


STAGE = Surface
