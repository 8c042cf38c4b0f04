"""Simulated displays whose truth is known, a noisy probe, and colour-science as the judge."""

import colour
import numpy as np
from scipy.stats import qmc

from tests.support import through_ocio

D65 = np.array([0.3127, 0.3290])
REC709 = colour.normalised_primary_matrix([[0.64, 0.33], [0.30, 0.60], [0.15, 0.06]], D65)


def _matrix(primaries, white):
    return colour.normalised_primary_matrix(np.array(primaries), np.array(white))


def lcd(signals):
    """Wide and blue, with a raised blue-grey black, S-shaped curves, and crosstalk in both signal and light."""
    s = np.clip(signals, 0, 1)
    s = s + 0.03 * (np.roll(s, 1, axis=-1) - s) * s * (1.3 - s)
    d = (s - 0.02 * np.sin(2 * np.pi * s)) ** [2.1, 2.3, 2.45]
    d = d * (1 - 0.04 * np.roll(d, 1, axis=-1) - 0.025 * np.roll(d, 2, axis=-1))
    return 140 * d @ _matrix([[0.67, 0.315], [0.25, 0.66], [0.148, 0.055]], [0.298, 0.318]).T + [0.15, 0.15, 0.22]


def _rgbw(d, peak, boost):
    white = d.min(axis=-1, keepdims=True)
    colours = (d - white) @ _matrix([[0.675, 0.322], [0.26, 0.67], [0.143, 0.05]], [0.305, 0.325]).T
    xyz = colours + (white + boost * white**1.5) * colour.xy_to_XYZ([0.295, 0.312])
    return peak * xyz / (1 + 0.08 * d.mean(axis=-1, keepdims=True) ** 2)


def oled(signals):
    """RGBW: a white emitter of its own colour takes the common part and outruns the others; power is limited."""
    return _rgbw(np.clip(signals, 0, 1) ** [2.25, 2.2, 2.3], 110, 0.25)


def hdr_oled(signals):
    """The same panel in a PQ mode that tracks a little low, and clips."""
    light = colour.models.eotf_ST2084(np.clip(signals, 0, 1) ** 1.02) * [0.97, 1.0, 1.04]
    return _rgbw(np.minimum(light / 650, 1), 650, 0.25)


def patches(count):
    """Black, white, greys, each channel alone, the corners, and an even scatter."""
    steps = np.linspace(0, 1, max(count // 30, 8) + 1)[1:, None]
    ramps = [steps * direction for direction in (np.ones(3), *np.eye(3))]
    fixed = np.vstack([np.zeros(3), np.ones((2, 3)), 1 - np.eye(3), *ramps])
    scatter = qmc.Halton(3, seed=1).random(count - len(fixed)) * 1.1 - 0.05
    return np.rint(np.vstack([fixed, scatter.clip(0, 1)]) * 255) / 255


def probe(xyz, seed=0):
    """A colorimeter: 0.3% on the level, 0.1% on each of X, Y and Z, and 0.002 cd/m² of dark noise."""
    normal = np.random.default_rng(seed).normal
    return xyz * (1 + normal(0, 0.003, (len(xyz), 1)) + normal(0, 0.001, xyz.shape)) + normal(0, 0.002, xyz.shape)


def write_ti3(path, signals, xyz):
    white = xyz[signals.min(axis=1) == 1].mean(axis=0)
    rows = np.column_stack([signals * 100, xyz * 100 / white[1]])
    lines = [
        *("CTI3", 'DEVICE_CLASS "DISPLAY"', 'COLOR_REP "RGB_XYZ"', 'NORMALIZED_TO_Y_100 "YES"'),
        f'LUMINANCE_XYZ_CDM2 "{white[0]:.6f} {white[1]:.6f} {white[2]:.6f}"',
        *("NUMBER_OF_FIELDS 7", "BEGIN_DATA_FORMAT", "SAMPLE_ID RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z"),
        *("END_DATA_FORMAT", f"NUMBER_OF_SETS {len(rows)}", "BEGIN_DATA"),
        *(f"{number} " + " ".join(f"{x:.6f}" for x in row) for number, row in enumerate(rows, 1)),
        "END_DATA\n",
    ]
    path.write_text("\n".join(lines))
    return path


def measure(path, display, count):
    signals = patches(count)
    return write_ti3(path, signals, probe(display(signals)))


def delta_e(first, second, white):
    """ΔE 2000 between XYZ colours, beside a white that is given as XYZ."""
    return colour.delta_E(*(colour.XYZ_to_Lab(x / white[1], colour.XYZ_to_xy(white)) for x in (first, second)))


def bt1886(signals, black, peak):
    return colour.models.eotf_BT1886(signals, black, peak) @ REC709.T


def can_show(display, xyz):
    """Whether the true display reaches each colour, by Newton's method on the truth itself."""
    white = display(np.ones(3))
    drives = np.repeat(xyz[:, 1:2] / white[1], 3, axis=1).clip(1e-6, 1) * [1, 0.99, 0.98]

    def light(d):
        return display(np.maximum(d, 0) ** (1 / 2.2))

    for _ in range(60):
        steps = np.where(drives > 0.5, -1e-6, 1e-6)
        columns = [(light(drives + steps * axis) - light(drives)) / (steps @ axis)[:, None] for axis in np.eye(3)]
        drives = drives + 0.5 * np.linalg.solve(np.stack(columns, -1), (xyz - light(drives))[..., None])[..., 0]
        drives = drives.clip(0, 1)
    return delta_e(light(drives), xyz, white) < 0.02


def true_errors(display, lut, count):
    """Rec.709 through the LUT on the true display, beside BT.1886 from its true black to the LUT's own white."""
    ramp = np.linspace([0.0] * 3, [1.0] * 3, 256)
    signals = np.vstack([np.random.default_rng(0).random((count, 3)), ramp])
    black, peak = display(through_ocio(lut, ramp[[0, -1]]) * [[0], [1]])[:, 1]
    wanted = bt1886(signals, black, peak)
    errors = delta_e(display(through_ocio(lut, signals)), wanted, colour.xy_to_XYZ(D65) * peak)
    return errors[can_show(display, wanted)]


def held_out(signals):
    """Every fourth patch but the cube's corners."""
    return (np.arange(len(signals)) % 4 == 3) & ~np.isin(signals, (0, 1)).all(axis=1)
