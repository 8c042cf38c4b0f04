"""What the fit is scored on: the wanted rendering, smoothness, and the scorecard's aims with some room to spare."""

import jax
import jax.numpy as jnp
import numpy as np

from lutgen.colorimetry import transfers
from lutgen.colorimetry.itp import LMS_TO_ITP, REC2020_TO_LMS
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.stages.render.colour import OVERSHOOT
from lutgen.stages.tone.curve import Sigmoid
from tests.render_fit.model import numbers, render, source_colour
from tests.render_fit.wanted import wanted
from tests.scorecard import CAMERAS, MASTERS, TO_CONES, TO_OKLAB, Charts, hues, in_rec2020, oklab, ramps

HUES = 36
SEED = 0
_EVERYDAY = 3  # the first rings of the grid
_CELL = 1 / 32  # of a 33-point cube
_RAMP_STEP = 3 / 8  # stops; the scorecard's are 1/8, so curvature here is 9 times its own
_GRID = [(0.3, "rec709"), (0.6, "rec709"), (0.8, "rec709"), (0.92, "rec709"), (1, "rec709"), (1, "p3-d65")]
_GRID += [(1, "rec2020"), (1, "v-gamut"), (1, "s-gamut3-cine"), (1, "cinema-gamut"), (1, "red-wide-gamut")]
_WARM_HUES = np.interp(np.arange(HUES) * 360 / HUES, [0, 20, 40, 60, 80, 340, 360], [9, 6, 3, 5, 1, 1, 9])
"""Red to yellow count most: fire, lamps and lit faces lie there, and dullness shows there first."""
_GRID_WEIGHTS = np.outer(_WARM_HUES / _WARM_HUES.mean(), [1, 1, 1, 1, 1.2, 1.2, 1.2, 0.6, 0.4, 0.15, 0.05])[..., None]
_ALL_PRIMARIES = np.vstack([in_rec2020(np.eye(3), name) for name in PRIMARIES if name != "xyz"])
_GRADED = np.vstack(
    [
        (low + (top - low) * hues(HUES)) ** 2.4
        for top, low in [(0.15, 0), (0.4, 0.02), (0.65, 0.08), (0.85, 0.3), (0.97, 0.55), (1, 0.8)]
    ]
).T
"""The most colourful light that graded pictures commonly hold, from its largest and least signal."""

WEIGHTS = {
    "lightness": 0.5,
    "saturation": 1.0,
    "hue": 1.0,
    "signal": 4.0,
    "smooth ramps": 30.0,
    "smooth hues": 3.0,
    "cube": 30.0,
    "speckle": 100.0,
    "far": 100.0,
    "reach": 8.0,
    "headroom": 3.0,
    "unclipped": 60000.0,
    "positive": 1000.0,
    "plain": 0.015,
}
LAST_WEIGHTS = {"plain": 0.04, "headroom": 15.0, "smooth hues": 4.0, "reach": 10.0}
"""The last fits also tame the numbers, which keeps a CLF's tables short and its inverse precise."""
AIM_WEIGHTS = {
    "skin hue": 0.3,
    "skin saturation": 0.05,
    "vivid": 0.03,
    "mean hue": 10.0,
    "worst hue": 0.05,
    "detail": 0.3,
    "reversal": 0.5,
    "corner": 10.0,
    "crease": 3000.0,
    "top chroma": 3000.0,
}
CAMERA_LIMITS = {
    "skin hue": 1.5,
    "skin saturation": 92,
    "vivid": 88,
    "detail": 13.3,
    "crease": 0.27,
    "top chroma": 0.07,
}
FILM_LIMITS = {"skin hue": 1.1, "skin saturation": 100, "vivid": 84, "detail": 10.8, "crease": 0.42, "top chroma": 1}


def case(is_scene, tone, gamut, aims=1.0, is_last=False):
    """The colours of one kind of source, over its grey, and what to make of them. `aims` scales the aims' weights."""
    sources = [Charts(name, HUES) for name in (CAMERAS if is_scene else MASTERS)]
    first, random = sources[0], np.random.default_rng(SEED)
    grey, mid = first.grey, tone.mid

    widest = sources[1 if is_scene else 0]  # S-Log3 and PQ cross the most colour in a step

    def cell_edges(charts, count):
        middles = random.uniform(_CELL, 1 - _CELL, (count, 3))
        steps = np.vstack([np.eye(3), 1 - np.eye(3), np.ones(3)])[random.integers(7, size=count)] * _CELL / 2
        return charts.decode(np.stack([middles - steps, middles, middles + steps], axis=1))

    circle = np.cos(2 * np.pi * (np.arange(2 * HUES)[:, None] / (2 * HUES) - np.arange(3) / 3))
    pure = np.stack([hues(HUES, *ring) for ring in _GRID], axis=1)
    colours = {
        "cube": np.vstack([cell_edges(charts, 600 // len(sources)) for charts in sources]),
        "stops": Charts(first.source, 2 * HUES).stops(),
        "ramps": ramps(hues(HUES), grey * 2 ** np.arange(-3, np.log2(first.top / grey), _RAMP_STEP)),
        "skin": first.skin(),
        "vivid": first.vivid(),
        "lights": first.lights(13),
        "sweeps": widest.decode(widest.sweeps(17)[:, :, 1:]),
        "grid": ramps(pure, grey * 2.0 ** np.array([-6, -3, -1, 0, 1, 2, 3, 4, 5.5, 7.5] if is_scene else [-3, 1, 4])),
        "top": hues(HUES) * grey * 2**7.5,
        "circles": ramps(
            1 + ramps(circle, [0.55, 0.8, 1, 1.2]), grey * 2.0 ** np.array([-2, 0, 2, 4] if is_scene else [1])
        ),
        "far": ramps(1 + ramps(circle[::2], [1.6, 2.5, 5] if is_scene else [1.6]), grey * 2.0 ** np.arange(-3, 12, 2)),
        "noise": ramps(1 + ramps(circle[::2], [3, 10]), [grey / 64]),
    }
    if is_last and is_scene:  # the brightest pure lights, where a first fit can leave a streak
        edges = np.stack([hues(2 * HUES, 1, name) for name in ("rec2020", "s-gamut3-cine")], axis=1)
        colours["circles"][:, ::2] = ramps(edges, grey * 2.0 ** np.array([5.5, 6.5, 7.5, 8.5]))
    limits = dict(CAMERA_LIMITS if is_scene else FILM_LIMITS)
    weights = WEIGHTS | (LAST_WEIGHTS if is_last else {}) | {name: aims * w for name, w in AIM_WEIGHTS.items()}
    if is_last and is_scene:
        # Steps half as long quarter the curvature. Greens and cyans bend in their pale half, the rest in the other.
        sweeps, is_green = widest.sweeps(), np.isin(np.arange(HUES), range(10, 22))[:, None, None, None]
        colours["sweeps"] = widest.decode(np.where(is_green, sweeps[:, :, :16], sweeps[:, :, 17:]))
        limits["crease"], weights["crease"] = limits["crease"] / 4, weights["crease"] * 32
    curve = Sigmoid((0, grey, grey * 2.0**30), (0, mid, 1), tone.contrast, tone.toe, tone.shoulder)
    return {
        "light": {name: np.moveaxis(light, -1, 0) / grey for name, light in colours.items()},
        "oklab": {name: np.moveaxis(oklab(colours[name]), -1, 0) for name in ("skin", "vivid", "lights")},
        "wanted": wanted(colours["grid"], gamut, curve),
        "noise ceiling": np.cbrt(curve(colours["noise"].max(-1))),
        "tone": np.array([np.log(mid / (1 - mid)), tone.contrast, tone.toe, tone.shoulder]),
        "limits": {name: float(limit) for name, limit in limits.items()},
        "weights": weights,
        "to rec2020": in_rec2020(np.eye(3), gamut).T,
    }


def like_rec709(case, model):
    """The case, with its everyday colours wanted just as the Rec.709 model shows them."""
    light, want = case["light"]["grid"][:, :, :_EVERYDAY], {name: part.copy() for name, part in case["wanted"].items()}
    shown = np.asarray(render(model, light.reshape(3, -1), case["tone"]), float).clip(0, 1)
    shown = in_rec2020(shown.T.reshape(*light.shape[1:], 3), "rec709")
    lightness, a, b = np.moveaxis(oklab(shown), -1, 0)
    for name, part in ("lightness", lightness), ("saturation", np.hypot(a, b) / lightness), ("hue", np.arctan2(b, a)):
        want[name][:, :_EVERYDAY] = part
    want["rgb"][:, :, :_EVERYDAY] = np.moveaxis(shown @ np.linalg.inv(case["to rec2020"]).T, -1, 0).clip(0, 1)
    return case | {"wanted": want}


def _over(x):
    return jnp.maximum(x, 0) ** 2


def _length(vectors):
    return jnp.sqrt((vectors * vectors).sum(0) + 1e-12)


def _curvature(values):
    return _length(jnp.diff(values, 2, axis=-1))


def _itp(light):
    y = (REC2020_TO_LMS @ light / 100 + 1e-12) ** transfers.PQ_M1
    return LMS_TO_ITP @ ((transfers.PQ_C1 + transfers.PQ_C2 * y) / (1 + transfers.PQ_C3 * y)) ** transfers.PQ_M2


def _unflatten(flat, shapes):
    parts = jnp.split(flat, np.cumsum([np.prod(shape[1:]) for shape in shapes.values()])[:-1], axis=1)
    return {name: part.reshape(shape) for (name, shape), part in zip(shapes.items(), parts, strict=True)}


def _terms(shown, case):
    shapes, limits, original = (
        {name: light.shape for name, light in case["light"].items()},
        case["limits"],
        case["oklab"],
    )
    room = _unflatten(shown / (jnp.abs(shown).max(0) + 1e-9), shapes)
    shown = jnp.clip(shown, 0, OVERSHOOT)
    rgb = _unflatten(shown, shapes)
    lab = _unflatten(TO_OKLAB @ jnp.exp(jnp.log(TO_CONES @ case["to rec2020"] @ shown + 1e-12) / 3), shapes)
    names = "cube", "stops", "ramps"
    itp = _itp(case["to rec2020"] @ jnp.hstack([rgb[name].reshape(3, -1) for name in names]))
    itp = _unflatten(itp, {name: shapes[name] for name in names})

    def hue_shift(name):
        now, was = lab[name], original[name]
        return jnp.degrees(now[2] * was[1] - now[1] * was[2]) / (_length(now[1:]) * _length(was[1:]) + 1e-7)

    def saturation(name):
        return 100 * _length(lab[name][1:]) / lab[name][0] * original[name][0] / _length(original[name][1:])

    want, (lightness, a, b) = case["wanted"], lab["grid"]
    along = (a * jnp.cos(want["hue"]) + b * jnp.sin(want["hue"])) / lightness
    across = (b * jnp.cos(want["hue"]) - a * jnp.sin(want["hue"])) / lightness
    visible = _GRID_WEIGHTS * jnp.minimum(want["lightness"] + 0.15, 0.7) / 0.7
    below_white = 1 / (1 + 2 * want["level"] ** 4)  # near white, the way there matters more than the pace
    signal_error = (rgb["grid"] + 5e-3 * want["level"]) ** 0.42 - (want["rgb"] + 5e-3 * want["level"]) ** 0.42
    has_hue = jax.nn.sigmoid(300 * (_length(lab["lights"][1:]) - 0.035))
    shifts, intensity = jnp.sqrt(hue_shift("lights") ** 2 + 0.05), itp["ramps"][0]
    corners, circles = 100 * _curvature(lab["ramps"]) / 9, lab["circles"]
    return {
        "lightness": (
            _GRID_WEIGHTS * below_white * ((lightness - want["lightness"]) / (0.02 * want["lightness"] + 0.002)) ** 2
        ).mean(),
        "saturation": (
            visible * below_white * ((along - want["saturation"]) / (0.004 + 0.05 * want["saturation"])) ** 2
        ).mean(),
        "hue": (visible * (across / (0.002 + 0.025 * want["saturation"])) ** 2).mean(),
        "signal": (_GRID_WEIGHTS * below_white * (signal_error / 0.03) ** 2).mean(),
        "smooth ramps": (corners**2).mean(),
        "smooth hues": ((100 * (jnp.roll(circles, 1, 1) + jnp.roll(circles, -1, 1) - 2 * circles)) ** 2).sum(0).mean(),
        "cube": jnp.log1p(_over(_curvature(itp["cube"]) / 2 - 0.6)).mean(),
        # A channel may end at 0 only at the edge of Rec.2020, and must get there gently.
        "unclipped": _over(-room["grid"][:, :, :6]).mean()
        + _over(-0.003 - room["ramps"]).mean()
        + 0.1 * sum(_over(-0.02 - room[name]).mean() for name in ("grid", "circles", "cube")),
        "headroom": _over(jnp.log((OVERSHOOT - want["level"]) / (OVERSHOOT + 1e-5 - rgb["grid"])) - 2.5).mean(),
        # Colours that no camera gives must still rise, and reach white.
        "far": _over(-jnp.diff(lab["far"][0])).mean()
        + _over(0.85 - rgb["far"][..., -1]).mean()
        + _over(0.15 - lab["far"][0, ..., 2]).mean(),
        "speckle": _over(lab["noise"][0] - case["noise ceiling"]).sum(),
        "skin hue": _over(jnp.abs(hue_shift("skin")) - limits["skin hue"]).sum(),
        "skin saturation": _over(saturation("skin")[-1, 4] - limits["skin saturation"]),
        "vivid": _over(limits["vivid"] - saturation("vivid")).sum(),
        "mean hue": _over((shifts * has_hue).sum() / has_hue.sum() - 1.3),
        "worst hue": (has_hue * _over(shifts - 7)).sum(),
        "detail": _over(limits["detail"] - _length(jnp.diff(itp["stops"], axis=-1))).sum(),
        "reversal": _over(jnp.minimum(0.6, 0.03 * (365 - intensity[:, 1:])) - jnp.diff(intensity)).sum(),
        "corner": _over(corners - 0.6).sum(),
        "crease": _over(100 * _curvature(lab["sweeps"]) / 4 - limits["crease"]).mean(),
        "top chroma": _over(_length(lab["top"][1:]) - limits["top chroma"]).sum(),
    }


def loss(free, cases):
    """The total, and each weighted term."""
    model = numbers(free)
    lights = [jnp.hstack([light.reshape(3, -1) for light in case["light"].values()]) for case in cases]
    tones = [jnp.tile(case["tone"][:, None], light.shape[1]) for case, light in zip(cases, lights, strict=True)]
    shown = jnp.split(render(model, jnp.hstack(lights), jnp.hstack(tones)), [lights[0].shape[1]], axis=1)
    terms = {
        f"{number} {name}": case["weights"][name] * value
        for number, case in enumerate(cases)
        for name, value in _terms(shown[number], case).items()
    }
    weights = cases[0]["weights"]
    inset = _ALL_PRIMARIES / np.abs(_ALL_PRIMARIES).max(1, keepdims=True) @ model["inset"].T
    # A weaker inset would clip a camera's colours, and a stronger one would magnify rounding when it is undone.
    terms["positive"] = weights["positive"] * (_over(0.02 - inset).sum() + _over(0.04 - jnp.linalg.det(model["inset"])))
    # The inverse must find those within Rec.2020, as a PQ signal holds nothing else.
    sources = source_colour(model, _GRADED)
    outside = jnp.log1p(10 * _over(-sources / jnp.abs(sources).max(0)).sum(0)).reshape(-1, HUES)
    terms["reach"] = weights["reach"] * (outside * _WARM_HUES).mean() / _WARM_HUES.mean()
    shapes = [free[name][..., 1:] for name in ("chroma_bends", "channel_bends")]
    sizes = [*shapes, 5 * free["channel_matrices"], 2 * free["chroma_matrices"][1:], free["bleach"][:, 1:]]
    terms["plain"] = weights["plain"] * sum((size**2).sum() for size in sizes)
    return sum(terms.values()), terms
