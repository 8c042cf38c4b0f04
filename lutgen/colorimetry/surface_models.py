"""Surface limits from other sources than the theory: measured maxima, and smooth fitted models."""

import numpy as np

from lutgen.colorimetry.emitters import chromaticity, xyy_to_xyz
from lutgen.colorimetry.macadam import Limits
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import Chromaticity
from lutgen.errors import InputError

MOST_MEASURED = 100_000
_POLYNOMIAL_DEGREE = 14  # the least that follows the peak at white well within 10%
_JUST_INSIDE = 1 - 1e-6
_FITTED_PURITY = 0.92  # no smooth model follows the cliff at the spectral locus


def measured_limits(theory: Limits, rows: Array, white: Chromaticity) -> Limits:
    """Limits through rows of x, y and Y in percent of `white`. Beyond the outermost, they fall as the theory's do."""
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import ConvexHull

    _check_measured(rows)
    xyz = xyy_to_xyz(rows) @ theory.seen_from(white).T / 100
    xyz = xyz[np.linalg.norm(chromaticity(xyz) - theory.white, axis=1) > 0.002]  # white is 100% by definition
    xyz = xyz[np.argsort(-xyz[:, 1], kind="stable")]
    xyz = xyz[np.unique(chromaticity(xyz).round(6), axis=0, return_index=True)[1]]  # the brightest of any repeats
    turns = np.sort(theory.place(*chromaticity(xyz).T)[0])
    if len(turns) < 3 or np.diff(turns, append=turns[0] + 1).max() > 0.49:
        raise InputError("measured needs colours on every side of white: at least a red, a green and a blue")
    xyz = np.vstack([xyz, xyy_to_xyz([*theory.white, 1.0])])
    # 1/(X + Y + Z) is linear in xy across the mixtures of three surfaces.
    inverse_sum = LinearNDInterpolator(chromaticity(xyz), 1 / xyz.sum(axis=1))
    values = theory.nodes[..., 1] / inverse_sum(theory.nodes)
    values[:, 0] = 1.0
    # Exactly where each ray leaves the rows' polygon. The last node inside it would make neighbouring rays ripple.
    sides, rays = ConvexHull(chromaticity(xyz) - theory.white).equations, theory.nodes[:, -1] - theory.white
    reach = np.minimum(_JUST_INSIDE / (rays @ sides[:, :2].T / -sides[:, 2]).max(axis=1), 1.0)
    edge = theory.white + rays * reach[:, None]
    share = edge[:, 1] / inverse_sum(edge) / np.maximum(theory(*edge.T), 1e-6)
    return theory.with_values(np.where(np.isfinite(values), values, theory.values * share[:, None]).clip(0, 1))


def _check_measured(rows: Array) -> None:
    if not 3 <= len(rows) <= MOST_MEASURED:
        raise InputError(f"measured has {len(rows)} rows, but needs 3 to {MOST_MEASURED} of x y Y")
    x, y, luminance = rows.T
    wrong = (x < 0) | (y < 0.001) | (x + y > 1.001) | (luminance < 0.01) | (luminance > 100)
    if wrong.any():
        row = " ".join(f"{value:g}" for value in rows[wrong.argmax()])
        raise InputError(f"measured has the row {row}, but each needs a real x y, and Y from 0.01 to 100 percent")
    if luminance.max() <= 1:
        raise InputError("measured has no Y above 1; give Y in percent of white")


def fitted_limits(limits: Limits, model: str) -> Limits:
    """A "polynomial" in x and y or one "gaussian", fitted for the least relative error and equal to 1 at white."""
    across, up = np.moveaxis(limits.nodes - limits.white, -1, 0) / 0.5
    degree = _POLYNOMIAL_DEGREE if model == "polynomial" else 2
    terms = np.stack([across ** (n - k) * up**k for n in range(1, degree + 1) for k in range(n + 1)], axis=-1)
    purity = limits.place(*np.moveaxis(limits.nodes, -1, 0))[1]
    used = (purity < _FITTED_PURITY) & (limits.values > 1e-4)
    # Rays crowd around white, so each node counts for the area that it stands for.
    weights = np.sqrt(np.hypot(across, up) * np.gradient(np.hypot(across, up), axis=1))[used]
    known = limits.values[used]
    if model == "polynomial":
        weights, wanted = weights / known, known - 1
    else:
        wanted = np.log(known)
    fit = terms @ np.linalg.lstsq(terms[used] * weights[:, None], wanted * weights)[0]
    return limits.with_values((fit + 1 if model == "polynomial" else np.exp(np.minimum(fit, 0))).clip(0, 1))
