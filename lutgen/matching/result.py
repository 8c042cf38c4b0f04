"""What a match found."""

from dataclasses import dataclass
from typing import Any

from lutgen.baking.build import Baked
from lutgen.matching.diagnosis import COVERAGE_CELLS
from lutgen.recipe.model import Recipe
from lutgen.verification.figures import Spread


@dataclass(frozen=True, eq=False)
class Matched:
    """Errors are in ΔE ITP."""

    recipe: Recipe
    held_out: Spread
    """On regions, or patches, that the fit did not see. The recipe was then fitted to them too."""
    without_noise: Spread | None
    """For pictures: the same, averaged over small blocks, and without those that were left out."""
    left_out: float
    """The share of the pixels or patches that do not follow the grade."""
    coverage: float
    """The share of the cube's cells that hold a colour that was fitted."""
    lacking: tuple[str, ...]
    """Everyday colours that the fit could only infer, such as "greens"."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    baked: tuple[Baked, ...] = ()

    def summary(self) -> str:
        rows = [("Held-out pixels" if self.without_noise else "Held-out patches", self.held_out.words())]
        if self.without_noise:
            rows.append(("Without noise", f"{self.without_noise.words()} (over 8 x 8 pixels, overlays aside)"))
        lacking = f"; no {', '.join(self.lacking)}, so those are inferred" if self.lacking else ""
        rows.append(("Coverage", f"{self.coverage:.1%} of the cube's {COVERAGE_CELLS**3} cells{lacking}"))
        heading = f"Matched {self.recipe.source.name} to {self.recipe.target.name}; errors in ΔE ITP"
        return "\n".join([heading, *(f"  {label:16}  {words}" for label, words in rows)])

    def to_dict(self) -> dict[str, Any]:
        return {
            "source": self.recipe.source.name,
            "target": self.recipe.target.name,
            "held_out": vars(self.held_out),
            "without_noise": vars(self.without_noise) if self.without_noise else None,
            "left_out": self.left_out,
            "coverage": self.coverage,
            "lacking": list(self.lacking),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "luts": [baked.to_dict() for baked in self.baked],
        }
