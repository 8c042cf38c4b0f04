"""A calibration as one self-contained HTML page."""

from pathlib import Path
from typing import Any

import numpy as np

from lutgen.calibrating.result import Calibration
from lutgen.calibrating.standard import PROBE_FLOOR, Comparison
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import PRIMARIES, xy_to_xyz
from lutgen.colorimetry.transfers import HDR_GREY, srgb_encode
from lutgen.files import PathLike, refuse_overwriting
from lutgen.measuring.space import is_sdr
from lutgen.plotting import new_figure
from lutgen.verification.report import check_report_path, figure_url, write_page

_SIZE = (5.6, 3.6)
_STANDARD = {"color": "0.75", "linewidth": 4, "label": "standard", "zorder": 1}
_DIMMEST = 0.003
"""Of the peak: in darker patches, chromaticity is mostly the display's black and the probe's noise."""


def write_report(result: Calibration, path: PathLike) -> None:
    check_report_path(path)
    shown = [each for each in (result.before, result.after) if each]
    refuse_overwriting([each.patches.path for each in shown], [Path(path)])
    same_patches = result.limits is None
    write_page(
        Path(__file__).with_name("report.html.j2"),
        path,
        result=result,
        gamut=figure_url(_gamut_plots(shown)),
        tracking=figure_url(_grey_plots(shown)),
        tone=figure_url(_tone_plots(shown)),
        errors=figure_url(_error_plots(shown)),
        tables=[_patch_table(result, group) for group in ([shown] if same_patches else [[x] for x in shown[::-1]])],
    )


def _uv(xyz: Array) -> Array:
    return np.asarray(xyz[..., :2] * [4, 9] / np.maximum(xyz @ [1, 15, 3], 1e-9)[..., None])


def _srgb(xyz: Array, comparison: Comparison) -> Array:
    """For swatches. What is too bright keeps its hue."""
    standard = comparison.standard
    white = standard.peak if is_sdr(standard.space) else HDR_GREY / 0.12
    rgb = np.maximum(xyz @ PRIMARIES["rec709"].from_xyz.T, 0) / white
    return np.asarray(srgb_encode(rgb / np.maximum(rgb.max(axis=1, keepdims=True), 1))).clip(0, 1)


def _gamut_plots(shown: list[Comparison]) -> Any:
    from matplotlib.collections import LineCollection

    figure, plots = new_figure(len(shown), size=(5.6, 5.0))
    for plot, each in zip(plots, shown, strict=True):
        patches = each.patches
        plot.plot(*_uv(each.standard.light(np.eye(3)))[[0, 1, 2, 0]].T, **_STANDARD)
        pure = [np.abs(patches.signals - corner).max(axis=1) < 0.01 for corner in np.eye(3)]
        if all(rows.any() for rows in pure):
            corners = _uv(np.array([np.median(patches.xyz[rows], axis=0) for rows in pure]))
            plot.plot(*corners[[0, 1, 2, 0]].T, color="0.1", linewidth=1, label="display")
        lit = np.minimum(each.wanted.sum(axis=1), patches.xyz.sum(axis=1)) > 10 * _DIMMEST * each.standard.peak
        wanted, actual = _uv(each.wanted[lit]), _uv(patches.xyz[lit])
        plot.add_collection(LineCollection(list(np.stack([wanted, actual], axis=1)), colors="0.4", linewidths=0.6))
        plot.scatter(*actual.T, s=12, c=_srgb(each.wanted[lit], each), edgecolors="0.3", linewidths=0.3, zorder=3)
        plot.set(title=each.label, xlabel="CIE 1976 u'", ylabel="v'", aspect="equal", xlim=(0, 0.62), ylim=(0.08, 0.62))
        plot.legend(loc="lower right")
    return figure


def _greys(comparison: Comparison) -> tuple[Array, Array, Array]:
    """The signal in percent, the XYZ, and the XYZ wanted."""
    patches = comparison.patches
    rows = np.flatnonzero(patches.is_grey & (patches.xyz[:, 1] > 2 * PROBE_FLOOR))
    rows = rows[np.argsort(patches.signals[rows, 1], kind="stable")]
    return 100 * patches.signals[rows, 1], patches.xyz[rows], comparison.wanted[rows]


def _grey_plots(shown: list[Comparison]) -> Any:
    figure, plots = new_figure(len(shown), size=_SIZE)
    reach = 3.0
    for plot, each in zip(plots, shown, strict=True):
        signals, xyz, _ = _greys(each)
        primaries = each.standard.space.primaries
        balance = 100 * ((xyz @ primaries.from_xyz.T) / xyz[:, 1:2] / (primaries.from_xyz @ xy_to_xyz(primaries.white)))
        for channel, colour in zip(balance.T, ("tab:red", "tab:green", "tab:blue"), strict=True):
            plot.plot(signals, channel - 100, ".-", color=colour, markersize=4, linewidth=1)
        lit = xyz[:, 1] > 10 * _DIMMEST * each.standard.peak
        reach = max(reach, 1.3 * float(np.abs(balance[lit] - 100).max(initial=0)))
        plot.set(title=each.label, xlabel="grey signal, %", ylabel="R, G and B beside a neutral, %")
    for plot in plots:
        plot.set_ylim(-reach, reach)
    return figure


def _tone_plots(shown: list[Comparison]) -> Any:
    figure, (light, error) = new_figure(2, size=_SIZE)
    standard, ramp = shown[-1].standard, np.linspace(0, 1, 257)
    light.semilogy(100 * ramp, standard.light(np.outer(ramp, np.ones(3)))[:, 1], **_STANDARD)
    for each, colour in zip(shown[::-1], ("C0", "C1"), strict=False):
        signals, xyz, wanted = _greys(each)
        style = {"color": colour, "markersize": 4, "linewidth": 1, "label": each.label.lower()}
        light.semilogy(signals, xyz[:, 1], ".-", **style)
        lit = wanted[:, 1] > _DIMMEST * standard.peak / (10 if is_sdr(standard.space) else 100)
        error.plot(signals[lit], 100 * (xyz[lit, 1] / wanted[lit, 1] - 1), ".-", **style)
    light.set(title="Luminance", xlabel="grey signal, %", ylabel="cd/m²")
    light.set_ylim(max(standard.black / 2, standard.peak * 1e-6), standard.peak * 2)
    error.set(title="Its error", xlabel="grey signal, %", ylabel="%")
    light.legend()
    return figure


def _error_plots(shown: list[Comparison]) -> Any:
    figure, plots = new_figure(len(shown), size=_SIZE)
    top = 1.1 * max(max(each.delta_e.max for each in shown), shown[-1].standard.unit)
    for plot, each in zip(plots, shown, strict=True):
        numbers, colours = np.arange(1, len(each.errors) + 1), _srgb(each.wanted, each)
        for rows, marker in ((each.counted, "o"), (~each.counted, "^")):
            heights = np.minimum(each.errors[rows], 0.98 * top)
            plot.scatter(numbers[rows], heights, 16, colours[rows], marker=marker, edgecolors="0.3", lw=0.3)
        plot.set(title=each.label, xlabel="patch", ylabel=each.standard.metric, ylim=(0, top))
    return figure


def _patch_table(result: Calibration, group: list[Comparison]) -> dict[str, Any]:
    """For comparisons of the same patches."""

    def swatches(xyz: Array, comparison: Comparison) -> list[str]:
        return [bytes(rgb).hex() for rgb in np.rint(255 * _srgb(xyz, comparison)).astype(np.uint8)]

    def cells(each: Comparison) -> list[tuple[str, str, str, str]]:
        xyz = each.patches.xyz
        shares = xyz / np.maximum(np.abs(xyz).sum(axis=1, keepdims=True), 1e-9)
        xyy = [f"{x:.4f}  {y:.4f}  {light:.4g}" for (x, y, _), light in zip(shares, xyz[:, 1], strict=True)]
        errors = [f"{error:.2f}" for error in each.errors]
        return list(zip(swatches(each.wanted, each), swatches(xyz, each), xyy, errors, strict=True))

    last, rows = group[-1], []
    for row, found in enumerate(zip(*map(cells, group), strict=True)):
        remark = "bad reading" if row + 1 in result.bad else "" if last.counted[row] else "not counted"
        rows.append((row + 1, " ".join(f"{100 * x:.1f}" for x in last.patches.signals[row]), found, remark))
    return {"name": last.patches.path.name, "labels": [each.label for each in group], "rows": rows}
