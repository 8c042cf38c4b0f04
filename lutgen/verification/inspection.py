"""What a LUT file holds and what it does, with no recipe to compare it with."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.space import legal_span
from lutgen.errors import InputError
from lutgen.files import PathLike
from lutgen.formats import read_lut
from lutgen.formats.base import LutFile
from lutgen.formats.cube_reader import VIDEO_FLAGS
from lutgen.formats.stamp import tables_changed
from lutgen.lut.nodes import INTERPOLATIONS, Interpolation
from lutgen.plotting import check_plot_path, literal, new_figure, write_figure
from lutgen.recipe.lut_files import Sides, function_in
from lutgen.stages.function import cannot_be_rebuilt
from lutgen.verification.difference import Samples, signal_span
from lutgen.verification.engines import ocio_engine
from lutgen.verification.figures import Reversals
from lutgen.verification.samples import CODES, HUES

_NOISE_CODES = 0.02
_HUE_NAMES = "red", "yellow", "green", "cyan", "blue", "magenta"


@dataclass(frozen=True)
class Clipping:
    floor_share: float
    ceiling_share: float
    """The shares of all colours with a channel pinned at the LUT's lowest and at its highest output."""
    grey_below: float | None
    grey_above: float | None
    """The inputs beyond which greys no longer change."""


@dataclass(frozen=True)
class Inspection:
    lut: LutFile = field(repr=False)
    output_range: tuple[float, float]
    black: tuple[float, ...]
    middle: tuple[float, ...]
    white: tuple[float, ...]
    """The outputs for the bottom, middle and top of the grey ramp."""
    clipping: Clipping
    grey_tint_codes: dict[Interpolation, float]
    grey_reversals: Reversals
    hue_reversals: Reversals
    """Against the ramp's own direction, with depths in 10-bit codes."""
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The object that `inspect --json` prints."""
        lut, stamp, domain = self.lut, self.lut.stamp, self.lut.chain.domain
        curve = next((node.size for node in lut.chain.tables if node.table.ndim == 2), None)
        return {
            "path": str(lut.path),
            "format": lut.format,
            "title": lut.title,
            "shape": lut.chain.describe(),
            "layout": lut.chain.layout,
            "cube_size": lut.chain.cube.size if lut.chain.cube else None,
            "curve_size": curve,
            "domain": None if domain is None else {"min": domain[0].tolist(), "max": domain[1].tolist()},
            "video_range": dict(zip(("input", "output"), lut.video_range, strict=True)),
            "output_range": dict(zip(("min", "max"), self.output_range, strict=True)),
            "black": list(self.black),
            "middle": list(self.middle),
            "white": list(self.white),
            "clipping": asdict(self.clipping),
            "grey_tint_codes": self.grey_tint_codes,
            "grey_reversals": asdict(self.grey_reversals),
            "hue_reversals": asdict(self.hue_reversals),
            "recipe": stamp and stamp.recipe,
            "changed": tables_changed(stamp, lut.chain) if stamp and stamp.checksums else None,
            "notes": list(self.notes),
        }

    def table(self) -> list[tuple[str, str]]:
        lut, clipping = self.lut, self.clipping
        flags = [name for name, is_set in zip(VIDEO_FLAGS, lut.video_range, strict=True) if is_set]
        greys = [
            f"{word} {at:.4g}"
            for word, at in (("below", clipping.grey_below), ("above", clipping.grey_above))
            if at is not None
        ]
        tint = self.grey_tint_codes
        return [
            ("Format", lut.format),
            *([("Title", _printable(lut.title))] if lut.title else []),
            ("Shape", lut.chain.describe()),
            ("Domain", _domain_words(lut.chain.domain) + " (once the flag is applied)" * lut.video_range[0]),
            ("Range flags", f"{', '.join(flags)} (video range, applied in these figures)" if flags else "none"),
            ("Output", f"{self.output_range[0]:.5g} to {self.output_range[1]:.5g}"),
            *(
                (name, _triple(rgb))
                for name, rgb in (("Black", self.black), ("Middle", self.middle), ("White", self.white))
            ),
            (
                "Clipping",
                f"{clipping.floor_share:.1%} of colours at the floor, {clipping.ceiling_share:.1%} at the ceiling; "
                + (f"greys are flat {' and '.join(greys)}" if greys else "greys are not clipped"),
            ),
            (
                "Grey tint",
                f"up to {tint['tetrahedral']:.2f} 10-bit codes"
                + f" ({tint['trilinear']:.2f} if trilinear)" * bool(lut.chain.cube),
            ),
            ("Reversals", f"grey ramp: {_dip_words(self.grey_reversals)}; hue ramps: {_dip_words(self.hue_reversals)}"),
            ("Recipe", _recipe_words(lut)),
        ]


def _printable(text: object) -> str:
    return "".join(character if character.isprintable() else " " for character in str(text)[:200])


def _triple(values: Any) -> str:
    return " ".join(f"{round(value, 9) + 0.0:.5g}" for value in values)


def _domain_words(domain: Array | None) -> str:
    if domain is None:
        return "not limited by a table"
    low, high = domain[:, :1] if (domain == domain[:, :1]).all() else domain
    return f"{_triple(low)} to {_triple(high)}"


def _dip_words(dips: Reversals) -> str:
    return f"{dips.count}, deepest {dips.depth:.2f} codes" if dips.count else "none"


def _recipe_words(lut: LutFile) -> str:
    if lut.stamp is None or lut.stamp.recipe is None:
        return "none embedded"
    device = f" for {lut.stamp.profile}" if lut.stamp.profile else ""
    function = function_in(lut.stamp.recipe)
    more = f"it {cannot_be_rebuilt(function)}" if function else "`lutgen show` prints it"
    return _printable(f"{lut.stamp.recipe.get('name')}, by lutgen {lut.stamp.lutgen}{device}; {more}")


def _dips(ramps: Array) -> Reversals:
    """Each row is a ramp in codes. One that falls from end to end, as in a negative, is turned over first."""
    ramps = ramps * np.where(ramps[:, -1:] < ramps[:, :1], -1, 1)
    depths = (np.maximum.accumulate(ramps, axis=1) - ramps)[:, 1:]
    falling = (np.diff(ramps) < -1e-9) & (depths > _NOISE_CODES)
    return Reversals(int(falling.any(axis=0).sum()), float(depths[falling].max(initial=0)))


def _flat_end(inputs: Array, outputs: Array) -> float | None:
    moved = np.abs(outputs - outputs[0]).max(axis=1) > 1e-7 * np.abs(outputs[0]).max() + 1e-12
    flat = int(moved.argmax()) if moved.any() else len(moved)
    return float(inputs[flat - 1]) if flat > 2 else None


def _remarks(lut: LutFile, greys: Array) -> list[str]:
    notes = [*lut.notes, *ocio_engine(lut).notes]
    if lut.stamp and tables_changed(lut.stamp, lut.chain):
        notes.append("the table was changed after lutgen wrote it")
    low, high = legal_span(10)
    if np.abs(greys[0] - low).max() < 2 / 1023 and greys[-1].max() < high + 2 / 1023:
        notes.append("black comes out at code 64 and white at no more than 940, so the output looks like legal range")
    return notes


def inspect(path: PathLike, *, plot: PathLike | None = None) -> Inspection:
    """Describe a LUT file. `plot` names a .png, .svg or .pdf for its grey curves, tint and colour ramps."""
    if plot is not None:
        check_plot_path(Path(plot))
        if Path(plot).resolve() == Path(path).resolve():
            raise InputError(f"{plot}: is the LUT itself; choose another name for the plot")
    lut = read_lut(path)
    chain, view = lut.chain, Sides.of(lut).recipe("inspect")
    samples = Samples.over(view.source, signal_span(chain), [chain])
    scale, levels = (CODES - 1) / view.target.top_signal, samples.greys[:, 0]
    outputs, greys = chain(samples.off_grid), {method: chain(samples.greys, method) for method in INTERPOLATIONS}
    grey = greys["tetrahedral"]
    everything = np.vstack([outputs, grey, chain(samples.nodes)])
    low, high = float(everything.min()), float(everything.max())
    pinned = [float((np.abs(outputs - end) <= 1e-9 * abs(end) + 1e-12).any(axis=1).mean()) for end in (low, high)]
    hues = chain(levels[0] + (levels - levels[0])[None, :, None] * HUES[:, None, :])
    result = Inspection(
        lut,
        (low, high),
        black=tuple(grey[0].tolist()),
        middle=tuple(chain(np.full(3, levels[CODES // 2 - 1 : CODES // 2 + 1].mean())).tolist()),
        white=tuple(grey[-1].tolist()),
        clipping=Clipping(pinned[0], pinned[1], _flat_end(levels, grey), _flat_end(levels[::-1], grey[::-1])),
        grey_tint_codes={method: float(np.ptp(ramp, axis=1).max()) * scale for method, ramp in greys.items()},
        grey_reversals=_dips(grey.T * scale),
        hue_reversals=_dips(hues @ view.target.primaries.weights * scale),
        notes=tuple(_remarks(lut, grey)),
    )
    if plot is not None:
        _plot(Path(plot), lut, levels, greys, np.concatenate([grey[None], hues]), scale, view.source.needs_shaper)
    return result


def _plot(
    path: Path,
    lut: LutFile,
    levels: Array,
    greys: dict[Interpolation, Array],
    ramps: Array,
    scale: float,
    is_linear: bool,
) -> None:
    figure, (curves, tint, strips) = new_figure(3, size=(4.2, 3.6))
    figure.suptitle(literal(_printable(f"{lut.path.name}: {lut.chain.describe()}")))
    for channel, (colour, width) in enumerate((("tab:red", 3.6), ("tab:green", 2.2), ("tab:blue", 1.0))):
        curves.plot(levels, greys["tetrahedral"][:, channel], color=colour, linewidth=width, label=colour[4:])
    curves.set(title="Grey ramp", xlabel="input", ylabel="output")
    for method in INTERPOLATIONS[::-1] if lut.chain.cube else INTERPOLATIONS[:1]:
        tint.plot(levels, np.ptp(greys[method], axis=1) * scale, label=method if lut.chain.cube else "linear")
    tint.set(title="Grey tint", xlabel="input", ylabel="channels apart, in 10-bit codes")
    tint.set_ylim(-0.02 * (top := max(1.0, tint.get_ylim()[1])), top)
    for axes in (curves, tint):
        axes.legend()
        if is_linear:
            axes.set_xscale("symlog", linthresh=0.01)
    strips.imshow(np.clip(ramps, 0, 1), aspect="auto", interpolation="nearest", extent=(0, 1, len(ramps) - 0.5, -0.5))
    strips.set(title="Output signal of ramps", xlabel="share of the ramp")
    strips.set_yticks(range(len(ramps)), ["grey", *_HUE_NAMES])
    strips.grid(False)
    write_figure(figure, path)
