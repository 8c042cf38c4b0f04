"""The verifier's findings as one self-contained HTML page."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lutgen.colorimetry.itp import distance
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.steps import evaluate
from lutgen.colorimetry.transfers import srgb_encode
from lutgen.errors import InputError
from lutgen.files import PathLike, check_writable, write_files
from lutgen.plotting import figure_bytes, new_figure
from lutgen.recipe.sharing import shared_table
from lutgen.recipe.writing import recipe_text
from lutgen.verification.chart import chart_signals
from lutgen.verification.result import Verification, in_brief
from lutgen.verification.samples import CODES, OFF_GRID_COUNT, Ramps, even_points
from lutgen.version import __version__

_ERROR_COLOURS = "inferno"
_CHART_ERROR_TOP = 3.0
_BINS = 48


def check_report_path(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's name must end in .html")
    check_writable(Path(path))


def write_report(results: Sequence[Verification], path: PathLike) -> None:
    """Write the curve, the error's distribution and location, and a test chart, for each result."""
    check_report_path(path)
    sections = [
        {
            "result": result,
            "recipe": recipe_text(shared_table(result.recipe, Path(path).parent)),
            "in_brief": in_brief(result.warnings),
            "curve": figure_url(_grey_plots(result)),
            "errors": figure_url(_error_plots(result)),
            "charts": [_data_url(_png(picture)) for picture in _charts(result)],
        }
        for result in results
    ]
    write_page(Path(__file__).with_name("report.html.j2"), path, sections=sections, error_top=_CHART_ERROR_TOP)


def write_page(template: Path, path: PathLike, **values: object) -> None:
    """From a template that extends page.html.j2, which holds the look of every report."""
    import jinja2

    loader = jinja2.FileSystemLoader([template.parent, Path(__file__).parent])
    page = jinja2.Environment(loader=loader, autoescape=True).get_template(template.name)
    write_files({Path(path): page.render(version=__version__, **values).encode(errors="replace")})


def figure_url(figure: Any) -> str:
    return _data_url(figure_bytes(figure))


def _data_url(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def _png(picture: Array) -> bytes:
    from matplotlib.image import imsave

    buffer = io.BytesIO()
    imsave(buffer, np.rint(np.clip(picture, 0, 1) * 255).astype(np.uint8), format="png", metadata={"Software": ""})
    return buffer.getvalue()


def _through_lut(result: Verification, signals: Array) -> Array:
    output = np.nan_to_num(result.run(signals.reshape(-1, 3), result.interpolation), posinf=0, neginf=0)
    return output.reshape(*signals.shape[:-1], -1)


def _grey_plots(result: Verification) -> Any:
    pipeline = result.recipe.pipeline
    source = pipeline.source
    signals = Ramps(source).signals[0]
    expected, actual = pipeline(signals), _through_lut(result, signals)
    figure, (curve, light, error) = new_figure(3, size=(4, 3.3))

    x, x_label = (signals[:, 0], "input value") if source.needs_shaper else (np.arange(CODES), "input code (10-bit)")
    scale = (CODES - 1) / pipeline.target.top_signal
    curve.plot(x, expected[:, 1] * scale, color="0.75", linewidth=4, label="maths")
    curve.plot(x, actual[:, 1] * scale, color="C0", linewidth=1, label="LUT")
    curve.set(title="Grey ramp", xlabel=x_label, ylabel="output code (10-bit)")
    curve.legend()

    light_in = source.decode(signals)[:, 1] / source.level_unit
    shown = light_in > source.grey / source.level_unit * 1e-4
    for output, style in ((expected, {"color": "0.75", "linewidth": 4}), (actual, {"color": "C0", "linewidth": 1})):
        luminance = evaluate(pipeline.display_steps, output) @ PRIMARIES["rec2020"].weights
        light.loglog(light_in[shown], np.maximum(luminance[shown], 1e-5), **style)
    unit = "scene value" if source.transfer.is_scene else "cd/m²"
    light.set(title="The same, as light", xlabel=f"source, {unit}", ylabel="target, cd/m²")

    for channel, colour in enumerate(("tab:red", "tab:green", "tab:blue")):
        error.plot(x, (actual - expected)[:, channel] * scale, color=colour, linewidth=2.4 - 0.8 * channel)
    error.set(title="LUT minus maths on greys (R, G, B)", xlabel=x_label, ylabel="10-bit codes")
    if source.needs_shaper:
        for plot in (curve, error):
            plot.set_xscale("symlog", linthresh=source.peak_signal * 1e-5)
    return figure


def _error_plots(result: Verification) -> Any:
    from matplotlib.colors import PowerNorm, rgb_to_hsv

    figure, (spread, by_level, by_saturation) = new_figure(3, size=(4, 3.3))
    ranks = np.geomspace(100, 0.002, 200)
    for name, figures in result.figures.items():
        spread.loglog(np.maximum(np.percentile(figures.off_grid_errors, 100 - ranks), 1e-4), ranks, label=name)
    spread.axvline(1, color="0.4", linestyle=":", label="just visible")
    spread.set(title="Distribution", xlabel="ΔE ITP", ylabel="% of colours with a larger error")
    spread.legend()

    errors = result.figures[result.interpolation].off_grid_errors
    hue, saturation, level = rgb_to_hsv(even_points(OFF_GRID_COUNT)).T
    norm = PowerNorm(0.5, 0, max(float(errors.max()), 1.0))
    for plot, height, label in ((by_level, level, "largest channel"), (by_saturation, saturation, "saturation")):
        worst = np.zeros((_BINS // 2, _BINS))
        rows = np.minimum(height * len(worst), len(worst) - 1).astype(int)
        np.maximum.at(worst, (rows, (hue * _BINS).astype(int) % _BINS), errors)
        image = plot.imshow(worst, _ERROR_COLOURS, norm, origin="lower", extent=(0, 6, 0, 1), aspect="auto")
        plot.set(title=f"Worst error by hue and {label}", ylabel=f"{label} of the input signal")
        plot.set_xticks(range(7), "RYGCBMR")
        plot.grid(False)
    figure.colorbar(image, ax=by_saturation, label="ΔE ITP")
    return figure


def _charts(result: Verification) -> list[Array]:
    """The chart through the maths and through the LUT, made viewable in sRGB, and the ΔE between them."""
    import matplotlib

    pipeline = result.recipe.pipeline
    signals = chart_signals(pipeline.source)
    outputs = pipeline(signals), _through_lut(result, signals)
    lights = [evaluate(pipeline.display_steps, output) for output in outputs]
    white = min(float(lights[0].max()), pipeline.target.grey / 0.12)
    headroom = max(float(lights[0].max()) / max(white, 1e-6), 1.0)
    pictures = []
    for light in lights:
        rgb = np.maximum(light @ PRIMARIES["rec2020"].matrix_to(PRIMARIES["rec709"]).T, 0) / max(white, 1e-6)
        # Reinhard's curve, which does nothing for an SDR target and keeps an HDR one's highlights in view.
        pictures.append(srgb_encode(rgb * (1 + rgb / headroom**2) / (1 + rgb)))
    errors = distance(*(pipeline.to_itp(output) for output in outputs))
    return [*pictures, matplotlib.colormaps[_ERROR_COLOURS](errors / _CHART_ERROR_TOP)[..., :3]]
