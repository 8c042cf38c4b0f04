"""A display's model from its readings: the panel first, then a Gaussian process on what the panel leaves."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from lutgen.cache import cached_values
from lutgen.colorimetry.maths import Array, join, split
from lutgen.errors import InputError
from lutgen.lut.nodes import lattice
from lutgen.measuring.display import TABLE_SIZE, DisplayModel, table_drives, table_position
from lutgen.measuring.panel_fit import LEAST_NOISE, OPPONENT, fit_panel, noise_scale, paler
from lutgen.measuring.readings import Readings
from lutgen.measuring.regression import Kernel, Smooth, cauchy_weights, fit_smooth, local_scores, spread_subset
from lutgen.progress import Progress, silent
from lutgen.version import __version__

_METHOD = 2
"""Part of the cache's key: raise it with any change to the fit."""
_KERNELS = [Kernel(length, crease) for crease in (0.0, 1.0) for length in (0.4, 1.0, 2.5)]
_CENTRES = 400
"""The process has this many terms at most. A display's errors are smooth, and twice as many gain nothing."""
_BAD_SIGMAS = 8.0
_BAD_ERROR = 0.04
"""A bad reading is this many standard deviations from what the others predict, and this share of white off (of a
darker colour, less: see `noise_scale`), which is plain to see."""
_WORST_CONDITION = 100.0  # of the primaries' matrix, which on real displays is under 10
_MOST_FITS = 3
_FOLDS = 4
_INVERSE_ERROR = 1e-4
_MOST_STEPS = 16


@dataclass(frozen=True, eq=False)
class DisplayFit:
    model: DisplayModel
    bad: NDArray[np.bool_]
    """For each reading, whether it was left out."""


def fit_display(readings: Readings) -> DisplayFit:
    """The same readings always give the same model, so it is kept in the cache."""

    def compute() -> Array:
        fit = _fit(readings)
        return np.concatenate([fit.model.to_values(), fit.bad])

    model, bad = DisplayModel.from_values(cached_values(f"display {_key(readings)}", compute))
    return DisplayFit(model, bad > 0)


def predict_held_out(readings: Readings, bad: NDArray[np.bool_], progress: Progress = silent) -> Array:
    """Each reading's XYZ from a model that was fitted afresh without that patch, or any repeat of it.

    It is NaN for bad readings, and for the cube's corners, without which a model would have to extrapolate.
    """

    def compute() -> Array:
        patches, places = np.unique(readings.signals, axis=0, return_inverse=True)
        folds = np.random.default_rng(0).permutation(len(patches))[places.ravel()] % _FOLDS
        folds[bad | np.isin(readings.signals.round(2), (0, 1)).all(axis=1)] = -1
        predicted = np.full(readings.xyz.shape, np.nan)
        for fold in range(_FOLDS):
            progress("Testing the model", fold / _FOLDS)
            model = _fit(readings.only((folds != fold) & ~bad)).model
            predicted[folds == fold] = model.predict(readings.signals[folds == fold])
        return predicted.ravel()

    return cached_values(f"held-out readings {_key(readings)}", compute).reshape(-1, 3)


def _key(readings: Readings) -> str:
    return f"{_METHOD} {__version__} {hashlib.sha256(readings.signals.tobytes() + readings.xyz.tobytes()).hexdigest()}"


def _fit(readings: Readings) -> DisplayFit:
    # A copied row is no second opinion. Sorting also makes the result independent of the order of the rows.
    rows, places = np.unique(np.column_stack([readings.signals, readings.xyz]), axis=0, return_inverse=True)
    signals, xyz = rows[:, :3], rows[:, 3:]
    peak = float(np.median(xyz[signals.min(axis=1) == signals.min(axis=1).max(), 1]))
    bad = np.zeros(len(rows), bool)
    for _ in range(_MOST_FITS):  # the wildest readings disturb a fit enough to hide milder ones
        panel = fit_panel(signals[~bad], xyz[~bad], peak)
        if not (np.ptp(panel.curves, axis=1).min() > 0.5 and np.linalg.cond(panel.matrix) < _WORST_CONDITION):
            raise InputError(f"{readings.path}: no display fits these readings; are many wrong, or out of step?")
        smooth, found = _fit_remainder(panel, signals[~bad], xyz[~bad], peak)
        if not found.any():
            break
        bad[~bad] = found
    positions = lattice(np.linspace([0.0] * 3, [1.0] * 3, TABLE_SIZE)).reshape(-1, 3)
    drives = table_drives(positions).clip(1e-12, None)
    xyz_changes = smooth(positions) @ np.linalg.inv(OPPONENT).T * _amplitude(panel, drives)
    corrections = np.linalg.solve(panel.matrix, xyz_changes.T).T / drives.mean(axis=1, keepdims=True)
    model = replace(panel, corrections=corrections.reshape(panel.corrections.shape))
    return DisplayFit(_with_inverse(model), bad[places.ravel()])


def _amplitude(panel: DisplayModel, drives: Array) -> Array:
    """Corrections are shares of this: the light above black."""
    return paler(np.maximum(join(panel.mix(split(drives))) @ panel.matrix.T, 1e-12))


def _fit_remainder(panel: DisplayModel, signals: Array, xyz: Array, peak: float) -> tuple[Smooth, NDArray[np.bool_]]:
    """The corrections, and which readings are bad."""
    drives = panel.drives(signals)
    expected, amplitude = panel.predict(signals), _amplitude(panel, drives)
    positions, values = join(table_position(split(drives))), ((xyz - expected) / amplitude) @ OPPONENT.T
    precision = 1 / (noise_scale(expected / peak, peak) * peak / amplitude).mean(axis=1, keepdims=True)
    centres, kernels = spread_subset(positions, _CENTRES), _KERNELS
    scores = local_scores(positions, values * precision, LEAST_NOISE)
    bad = np.zeros(len(xyz), bool)
    for _ in range(3):
        weights = precision[:, 0] ** 2 * cauchy_weights(scores) * np.where(bad, 1e-6, 1)
        smooth = fit_smooth(positions, values, weights, centres, kernels)
        kernels, errors = list(smooth.kernels), smooth.left_out * precision
        # Where the others say little, as at the cube's corners, a surprise is no proof of a bad reading.
        scores = local_scores(positions, errors * np.sqrt(1 - smooth.leverage), LEAST_NOISE)
        bad = ((np.abs(scores) > _BAD_SIGMAS) & (np.abs(errors) > _BAD_ERROR)).any(axis=1)
    return smooth, bad


def _with_inverse(model: DisplayModel) -> DisplayModel:
    """With the fewest steps that invert it well, or failing that, those that do best."""
    drives = lattice(np.linspace([0.0] * 3, [1.0] * 3, 9) ** 2.4 * model.reach).reshape(-1, 3)[1:]
    light = join(model.mix(split(drives)))
    tried = []
    for count, length in ((2, 1), (3, 1), (4, 1), (6, 1), (9, 1), (12, 0.75), (_MOST_STEPS, 1), (_MOST_STEPS, 0.5)):
        trial = replace(model, iteration=np.array([count, length], float))
        error = np.abs(join(trial.mix(trial.unmix(split(light)))) - light).max(axis=1) / drives.mean(axis=1)
        if error.max() < _INVERSE_ERROR:
            return trial
        tried.append((float((error**2).mean()), trial))
    return min(tried, key=lambda pair: pair[0])[1]
