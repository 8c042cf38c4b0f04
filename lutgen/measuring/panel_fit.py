"""The physical part of a display's model: its curves, primaries, black and white emitter."""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.space import legal_span
from lutgen.colorimetry.transfers import pq_decode
from lutgen.measuring.display import CURVE_POWER, CURVE_ROWS, TABLE_SIZE, DisplayModel
from lutgen.measuring.regression import Penalty, cauchy_weights, penalised_fit, robust_sigma, spline_basis

OPPONENT = np.array([[0.0, 1.0, 0.0], [1.0, -1.0, 0.0], [0.0, 1.0, -1.0]])
"""Relative errors in X, Y and Z as luminance and two of colour, whose noise differs and is nearly independent."""
LEAST_NOISE = 1e-4
"""As a share of white. No probe repeats better, and simulated readings must not get infinite weight."""
_SPLINES = 32
_NOISE_POWER = 0.75
_NOISE_FLOOR = 0.25
"""The noise of a reading goes as this power of its light, down to a floor in cd/m²."""
_DEEP_BLACK = 2e-4
"""Of the peak. A display that goes darker is judged in its deep shadows too, so there the power is 1."""
_ROUNDS = 30
_LEAST_WHITE = -0.8
"""At -1, more drive would give no more light, and the model would have no inverse."""
_LEAST_CROSSTALK = 0.004
"""The corrections take up any less, and the inverse is then a step shorter."""
_CROSSTALK = np.array([np.outer(own, other - own) for own, other in permutations(np.eye(3), 2)])


def paler(xyz: Array) -> Array:
    """For errors to be shares of: even in a pure red, none of X, Y and Z is then near 0."""
    return np.asarray(0.9 * xyz + 0.1 * xyz.mean(axis=1, keepdims=True))


def noise_scale(xyz: Array, peak: float) -> Array:
    """How large errors in each of X, Y and Z are expected to be. Light is in shares of the peak."""
    light = np.maximum(xyz, 0)
    power = _NOISE_POWER if light[:, 1].min() > _DEEP_BLACK else 1.0
    return np.asarray((paler(light) + _NOISE_FLOOR / peak) ** power)


def _basis(signals: Array) -> Array:
    """On the square root of the signal, since curves bend most near black."""
    return spline_basis(np.sqrt(signals.clip(0, 1)), _SPLINES)


class _Parameters(NamedTuple):
    curves: Array
    """A spline's value is clipped to 0..1, so crushed blacks and clipped whites keep their sharp corners."""
    matrix: Array
    black: Array
    white: Array
    """As XYZ."""
    log_gains: Array
    crosstalk: Array
    """How far each channel's signal is drawn to the two others'."""

    @classmethod
    def of(cls, flat: Array) -> "_Parameters":
        curves, matrix, *rest = np.split(flat, 3 * _SPLINES + np.array([0, 9, 12, 15, 18]))
        return cls(curves.reshape(3, _SPLINES), matrix.reshape(3, 3), *rest)

    def flat(self) -> Array:
        return np.concatenate([part.ravel() for part in self])

    @property
    def signal_matrix(self) -> Array:
        return np.asarray(np.eye(3) + np.tensordot(self.crosstalk, _CROSSTALK, 1))

    @property
    def span(self) -> tuple[Array, Array]:
        """The curves are stretched, if need be, so that they start at 0 or below and end at 1 or above."""
        first, last = _basis(np.array([0.0, 1.0])) @ self.curves.T
        return first.clip(0, 0.5), last.clip(0.6, 1)

    def roots(self, signals: Array) -> Array:
        low, high = self.span
        return np.asarray((np.einsum("nck,ck->nc", _basis(signals), self.curves) - low) / (high - low))


class _Problem:
    def __init__(self, signals: Array, xyz: Array, peak: float) -> None:
        self.signals, self.xyz, self.peak = signals, xyz, peak
        self.whitening = OPPONENT / noise_scale(xyz, peak)[:, None]

    def predict(self, p: _Parameters) -> Array:
        drives = p.roots(self.signals @ p.signal_matrix.T).clip(0, 1) ** CURVE_POWER
        white = (drives * np.exp(p.log_gains)).min(axis=1, keepdims=True)
        return np.asarray(p.black + drives @ p.matrix.T + white * p.white)

    def residuals(self, flat: Array) -> Array:
        return np.asarray(np.einsum("nij,nj->ni", self.whitening, self.predict(_Parameters.of(flat)) - self.xyz))

    def jacobian(self, flat: Array) -> Array:
        p, count = _Parameters.of(flat), len(self.xyz)
        signals, ends = self.signals @ p.signal_matrix.T, _basis(np.array([0.0, 1.0]))
        (low, high), unclipped = p.span, p.roots(signals)
        rise = (p.roots(signals + 1e-5) - p.roots(signals - 1e-5)) / 2e-5 * (high - low)
        roots = unclipped.clip(0, 1)
        drives, gains = roots**CURVE_POWER, np.exp(p.log_gains)
        least = np.eye(3)[(drives * gains).argmin(axis=1)] * gains
        slopes = CURVE_POWER * roots ** (CURVE_POWER - 1) * (unclipped < 1) / (high - low)
        by_root = (p.matrix + p.white[:, None] * least[:, None]) * slopes[:, None]
        stretch = ((1 - roots) * (low > 0))[..., None] * ends[0] + (roots * (high < 1))[..., None] * ends[1]
        same = np.broadcast_to(np.eye(3), (count, 3, 3))
        parts = (
            by_root[..., None] * (_basis(signals) - stretch)[:, None],
            same[..., None] * drives[:, None, None],
            same,
            same * (least * drives).sum(axis=1)[:, None, None],
            p.white[:, None] * (least * drives)[:, None],
            (by_root * rise[:, None]) @ np.einsum("kcj,nj->nck", _CROSSTALK, self.signals),
        )
        return np.asarray(self.whitening @ np.concatenate([part.reshape(count, 3, -1) for part in parts], axis=2))

    def guess(self, curve: Array) -> tuple[float, _Parameters]:
        """The best mix of emitters for one curve on all channels, and its typical error."""
        signals = np.linspace(0, 1, len(curve))
        drives = np.interp(self.signals, signals, curve).clip(0, 1) ** CURVE_POWER
        design = np.column_stack([drives, np.ones(len(drives)), drives.min(axis=1)])
        noise = noise_scale(self.xyz, self.peak).mean(axis=1, keepdims=True)
        weights = np.ones_like(noise)
        for _ in range(6):
            solution = np.linalg.lstsq(design * weights / noise, self.xyz * weights / noise, rcond=None)[0]
            errors = (design @ solution - self.xyz) / noise
            weights = cauchy_weights(errors / robust_sigma(errors, LEAST_NOISE))[:, None]
        splines = np.linalg.lstsq(_basis(signals), curve, rcond=None)[0]
        start = _Parameters(np.array([splines] * 3), solution[:3].T, solution[3], solution[4], np.zeros(3), np.zeros(6))
        return float(np.percentile(np.abs(errors), 75)), start


def _usual_curves(peak: float) -> list[Array]:
    signals, (low, high) = np.linspace(0, 1, CURVE_ROWS), legal_span(8)
    gammas = [signals ** (gamma / CURVE_POWER) for gamma in (1.0, 1.6, 2.2, 2.7)]
    return [*gammas, (signals - low) / (high - low), (pq_decode(signals) / peak) ** (1 / CURVE_POWER)]


def _penalties(start: _Parameters) -> list[Penalty]:
    """The channels' common curve is smooth, and so are their differences. Other terms have to earn a place."""
    rows = np.eye(3 * _SPLINES + 24)
    curves = rows[: 3 * _SPLINES].reshape(3, _SPLINES, -1)
    differences = np.tensordot([[0.5**0.5, 0, -(0.5**0.5)], [6**-0.5, -2 * 6**-0.5, 6**-0.5]], curves, 1)
    return [
        Penalty(np.diff(curves.mean(axis=0), 3, axis=0), 1e3, 1e9),
        Penalty(np.diff(differences, 2, axis=1).reshape(-1, len(rows)), 1e6, 1e10),
        # Where no patch says otherwise, a curve is the usual one. It could else turn into a step between two levels.
        Penalty(rows[: 3 * _SPLINES], 20.0, 20.0, start.curves.ravel()),
        Penalty(rows[-12:-9], 1.0, 1e7),
        Penalty(rows[-9:-6], 1e2, 1e2),
        Penalty(rows[-6:], 1e1, 1e8),
    ]


def fit_panel(signals: Array, xyz: Array, peak: float) -> DisplayModel:
    """A model without corrections, for readings in cd/m² whose white is at about `peak`."""
    problem = _Problem(signals, xyz / peak, peak)
    start = min(map(problem.guess, _usual_curves(peak)), key=lambda guess: guess[0])[1]
    # Weights from the readings themselves would favour those that are too dark.
    problem.whitening = OPPONENT / noise_scale(problem.predict(start), peak)[:, None]
    found = _Parameters.of(
        penalised_fit(
            problem.residuals,
            problem.jacobian,
            start.flat(),
            _penalties(start),
            least_sigma=LEAST_NOISE,
            rounds=_ROUNDS,
        )
    )
    ramp = np.linspace([0.0] * 3, [1.0] * 3, CURVE_ROWS)
    curves = found.roots(ramp).clip(0, 1)
    # The mean of the two envelopes never falls, and the slight tilt keeps it invertible.
    rising = (np.maximum.accumulate(curves) + np.minimum.accumulate(curves[::-1])[::-1]) / 2
    curves = rising + 1e-6 * (ramp - rising)
    gains = np.exp(found.log_gains)
    white = np.maximum(np.linalg.lstsq(found.matrix, found.white, rcond=None)[0], _LEAST_WHITE / gains)
    corrections = np.zeros((TABLE_SIZE,) * 3 + (3,))
    black = np.maximum(found.black, 0) * peak
    mixing = found.signal_matrix if np.abs(found.crosstalk).max() > _LEAST_CROSSTALK else np.eye(3)
    return DisplayModel(mixing, curves.T, found.matrix * peak, black, white, gains, corrections, np.array([0.0, 1.0]))
