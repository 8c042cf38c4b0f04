"""What the verifier found, for programs and for people."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from lutgen.lut.nodes import Interpolation
from lutgen.recipe.model import Recipe
from lutgen.verification.engines import Engine
from lutgen.verification.figures import Figures, Point, Spread


@dataclass(frozen=True)
class Verification:
    path: Path
    recipe: Recipe = field(repr=False)
    shape: str
    engine: str
    interpolation: Interpolation
    """The one that the file was baked for, and is judged on."""
    figures: dict[Interpolation, Figures] = field(repr=False)
    plain: Spread | None
    """ΔE of a plainly sampled LUT of the same size and shape."""
    tolerance: float | None
    problems: tuple[str, ...]
    notes: tuple[str, ...]
    run: Engine = field(repr=False, compare=False)
    warnings: tuple[str, ...] = ()
    """Why the picture may disappoint, though the file is sound. Each starts with a few words and a colon."""

    @property
    def passed(self) -> bool:
        return not self.problems

    @property
    def delta_e(self) -> Spread:
        return self.figures[self.interpolation].delta_e

    def to_dict(self) -> dict[str, Any]:
        """The object that `verify --json` prints."""
        return {
            "path": str(self.path),
            "passed": self.passed,
            "delta_e": asdict(self.delta_e),
            "recipe": self.recipe.name,
            "shape": self.shape,
            "engine": self.engine,
            "interpolation": self.interpolation,
            "tolerance": self.tolerance,
            "plain_delta_e": asdict(self.plain) if self.plain else None,
            "problems": list(self.problems),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            **{
                name: {key: value for key, value in asdict(figures).items() if key != "off_grid_errors"}
                for name, figures in self.figures.items()
            },
        }

    def summary(self) -> str:
        """Three lines: the verdict, the size of the error, and the state of the greys."""
        figures = self.figures[self.interpolation]
        spread, everyday = figures.delta_e, figures.groups["everyday"]
        verdict = "PASS" if self.passed else "FAIL"
        # Scripts read the start of the line, so the warnings go at its end.
        warning = f". WARNING: it {in_brief(self.warnings)}" * bool(self.warnings)
        tint = "neutral" if figures.grey_tint_codes < 0.5 else f"tinted by {figures.grey_tint_codes:.1f} codes"
        count = figures.grey_reversals.count
        order = f"{count} reversals" if count else "no reversals"
        scale = 1023 / self.recipe.target.top_signal
        ends = f"black {_offset(figures.black, scale)}, white {_offset(figures.white, scale)}"
        return (
            f"{verdict} {self.path}: {self.shape}, run in {self.engine} ({self.interpolation}){warning}\n"
            f"Error in ΔE ITP (1 is just visible): {spread.words()} on a {figures.worst.colour}\n"
            f"Skin, sky and chart: mean {everyday.mean:.2f}, worst {everyday.max:.2f}. Greys {tint}, {order}; {ends}"
        )

    def table(self) -> list[tuple[str, ...]]:
        """Every figure as a label and one cell for each interpolation."""
        columns = [_cells(figures) for figures in self.figures.values()]
        return [("", *self.figures), *((label, *(cells[label] for cells in columns)) for label in columns[0])]


def in_brief(warnings: Iterable[str]) -> str:
    """Such as 'clips the shadows and saturated colours, and is visibly coarse'."""
    heads = [warning.partition(":")[0] for warning in warnings]
    clipped = " and ".join(head.removeprefix("clips ") for head in heads if head.startswith("clips "))
    return ", and ".join([f"clips {clipped}"] * bool(clipped) + [h for h in heads if not h.startswith("clips ")])


def _offset(point: Point, code_scale: float) -> str:
    if point.delta_e < 0.05 or point.is_rounding:
        return "exact"
    codes = max((a - b for a, b in zip(point.actual, point.expected, strict=True)), key=abs) * code_scale
    return "within a 10-bit code" if abs(codes) <= 1 else f"{abs(codes):.1f} codes {'high' if codes > 0 else 'low'}"


def _cells(figures: Figures) -> dict[str, str]:
    return {
        "ΔE ITP (mean / p99 / max)": figures.delta_e.cells(3),
        **{f"  {name.replace('_', ' ')}": values.cells(3) for name, values in figures.groups.items()},
        **({"  above the peak (not counted)": figures.above_peak.cells(3)} if figures.above_peak.max else {}),
        "worst at signal": " ".join(f"{value:.4g}" for value in figures.worst.signal),
        "10-bit codes (mean / p99 / max)": figures.codes.cells(3),
        "grey tint": f"{figures.grey_tint_codes:.2f} codes, {figures.grey_tint_delta_e:.2f} ΔE",
        "grey ramp reversals": f"{figures.grey_reversals.count}, deepest {figures.grey_reversals.depth:.2f} ΔE",
        "hue ramp reversals": f"{figures.hue_reversals.count}, deepest {figures.hue_reversals.depth:.2f} ΔE",
        "black, white": f"{figures.black.delta_e:.3f}, {figures.white.delta_e:.3f} ΔE",
        "non-finite values": str(figures.non_finite),
    }
