"""The stage's controls, and how it meets each kind of source and display."""

import math
from dataclasses import astuple, dataclass

import numpy as np

from lutgen.colorimetry.maths import Array, Channels, Value, is_constant, lerp
from lutgen.colorimetry.primaries import PRIMARIES, Primaries
from lutgen.colorimetry.steps import Curve, Matrix, Step
from lutgen.errors import InputError
from lutgen.stages.base import Context, Stage, inverse
from lutgen.stages.parameters import Number, Several, parameter
from lutgen.stages.render.bend import Bend
from lutgen.stages.render.colour import FLARE, ColourModel, fitted_models
from lutgen.stages.render.grey_scale import GreyScale, for_master, for_scene
from lutgen.stages.tone.curve import Sigmoid

_REC2020 = PRIMARIES["rec2020"]
_FAR_WHITE = 2.0**19  # over grey: a white anchor that no source reaches, so that nothing clips
_USUAL_RANGE = 2.0**10  # from the mid to the white of a scene
_ROLL_OFF = 0.98  # from 0 to a hard clip at 1: a master's peak keeps 88% of its light, and a fifth of it 99.5%
_HDR_INSET = 0.4 * np.eye(3) + 0.2


@dataclass(frozen=True)
class Render(Stage):
    type = "render"
    help = "make a finished picture from scene light or an HDR master, with curves and matrices alone"

    exposure: Value = parameter(0.0, Number(-6, 6, "stops"), "each stop doubles the incoming light", live=True)
    contrast: Value = parameter(1.0, Number(0.6, 1.6), "steepens the mid-tones about grey", live=True)
    toe: Value = parameter(0.0, Number(-2, 2, "stops"), "darkens the deepest shadows, or opens them", live=True)
    shoulder: Value = parameter(
        0.0, Number(-2, 2, "stops"), "brings highlights nearer to white, or holds them back", live=True
    )
    colourfulness: Value = parameter(1.0, Number(0, 1.4), "0 is black and white; greys never change", live=True)
    to_white: Value = parameter(0.0, Number(-2, 4, "stops"), "how much sooner bright colours fade to white", live=True)
    anchors: Channels | None = parameter(
        None,
        Several(Number(0, 1e6, "cd/m2 (scene values for a scene)"), ("black", "mid", "white")),
        "the footage's levels, from `lutgen analyze`: a scene is exposed for its mid, a master fitted to its white",
    )

    def check(self, context: Context) -> None:
        if context.target.transfer.is_scene:
            raise InputError(f"it makes a picture for a display, but the target, {context.target.name}, holds a scene")
        if self.anchors and not self.anchors[0] < self.anchors[1] < self.anchors[2]:
            raise InputError("the anchors must rise, from black through mid to white")

    def after(self, context: Context) -> Context:
        return context.at_target()

    def levels(self, context: Context) -> Channels:
        """The source's black, mid and white, in cd/m²."""
        if self.anchors is None:
            return context.black, context.grey, context.peak
        return tuple(level * context.level_unit for level in self.anchors)

    def steps(self, context: Context) -> list[Step]:
        _, mid, white = self.levels(context)
        if context.source.transfer.is_scene and not context.tone_mapped:
            # A mid that is both dark and very far below the white is a night with lamps, and is lifted only half way.
            night = max(1.0, min(context.grey / mid, white / mid / _USUAL_RANGE))
            return self._fitted_steps(context, mid * math.sqrt(night), for_scene(context.target))
        scale = for_master(context.grey, white, context.target)
        if context.target.is_hdr:
            return self._dimming_steps(context, white, scale)
        return self._fitted_steps(context, context.grey, scale)

    def _sigmoid(self, scale: GreyScale, mid: float, white: float) -> Sigmoid:
        """From the source's levels to shares of the display's range."""
        shape = scale.contrast * self.contrast, scale.toe + self.toe, scale.shoulder + self.shoulder
        return Sigmoid((0.0, mid, white), (0.0, scale.mid, 1.0), *shape)

    def _entry(self, context: Context, primaries: Primaries, unit: float) -> list[Step]:
        """To exposed light in these primaries, with greys equal in all channels and `unit` cd/m² at 1."""
        matrix = context.target.primaries.matrix_to(primaries, "bradford")
        matrix = matrix / (matrix @ np.array(context.white))[:, None]
        gain, weights = np.exp2(self.exposure) / unit, primaries.weights
        rows = [[gain * lerp(weights[c], float(r == c), self.colourfulness) for c in range(3)] for r in range(3)]
        return [Matrix("balance", matrix), Matrix("exposure and colourfulness", rows)]

    def _fitted_steps(self, context: Context, grey: float, scale: GreyScale) -> list[Step]:
        model, to_target = _model_for(context.target.primaries)
        curve = self._sigmoid(scale, 1.0, _FAR_WHITE)
        return [
            *self._entry(context, _REC2020, grey),
            *model.steps(curve, scale.contrast * self.contrast, scale.mid, self.to_white),
            Curve("remove flare", lambda x, _: curve(curve.inverse(x) - FLARE * 1.001)),
            *_to_light(context, to_target),
        ]

    def _dimming_steps(self, context: Context, white: float, scale: GreyScale) -> list[Step]:
        """HDR to HDR keeps the grade's colours, and comes to almost nothing as the two peaks meet."""
        target = context.target
        primaries = _REC2020 if target.primaries.is_xyz else target.primaries
        white = max(white, target.peak, 2 * context.grey)
        curve = self._sigmoid(scale, _roll_off(context.grey / white), 1.0)
        steps = self._entry(context, primaries, white)
        # Compressing colours that are drawn toward grey keeps their hue. Undoing it on each channel restores greys.
        share = target.peak / white * np.exp2(-self.to_white / 2)
        bend = Bend(0.5 * share, 0.5 * share, np.minimum(share, 1.0))
        if not is_constant(bend.slope, 1.0):
            steps += [
                Curve("clip to the gamut", lambda x, _: np.maximum(x, 0.0)),
                Matrix("inset", _HDR_INSET),
                Curve("bend", lambda x, _: bend(x) - bend(0.0)),
                Matrix("outset", inverse(_HDR_INSET)),
                Curve("unbend", lambda x, _: bend.inverse(x + bend(0.0))),
            ]
        steps.append(Curve("tone curve", lambda x, _: curve(_roll_off(np.maximum(x, 0.0)))))
        return [*steps, *_to_light(context, primaries.matrix_to(target.primaries))]


def _roll_off(x: Value) -> Value:
    """A hyperbola that leaves 0 with a slope of 1, and nears 1 without ever reaching it."""
    return 2.0 * x / (x + 1.0 + np.sqrt((x - 1.0) * (x - 1.0) + 4.0 * (1.0 - _ROLL_OFF) * x))


def _model_for(display: Primaries) -> tuple[ColourModel, Array]:
    """The widest model that the display can show, and the matrix from its primaries to the display's."""
    for name, model in reversed(fitted_models().items()):
        gamut = PRIMARIES[name]
        if np.allclose(astuple(gamut)[:3], astuple(display)[:3], atol=0.02):
            return model, np.eye(3)
        matrix = gamut.matrix_to(display, "bradford")
        if matrix.min() > -0.002:  # P3's red is this far outside Rec.2020
            return model, matrix
    return model, np.eye(3)  # a gamut that lacks part of Rec.709 is filled as if it were Rec.709


def _to_light(context: Context, to_target: Array) -> list[Step]:
    black, peak = context.target.black, context.target.peak
    light = Curve("share to light", lambda x, _: lerp(black, peak, x))
    return [light] if np.allclose(to_target, np.eye(3)) else [light, Matrix("to the target's primaries", to_target)]
