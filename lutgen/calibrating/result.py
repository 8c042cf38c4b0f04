"""What a calibration, or a check of one, found."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lutgen.baking.build import Baked
from lutgen.calibrating.standard import Comparison
from lutgen.files import PathLike
from lutgen.recipe.model import Recipe
from lutgen.verification.figures import Spread


@dataclass(frozen=True, eq=False)
class Calibration:
    before: Comparison | None
    """None for a check that was not given the display's own readings."""
    after: Comparison
    """Predicted by a calibration, and measured by a check."""
    notes: tuple[str, ...]
    recipe: Recipe | None = None
    baked: tuple[Baked, ...] = ()
    held_out: Spread | None = None
    """The model's error on readings that it was not fitted to."""
    bad: tuple[int, ...] = ()
    """The patches that were left out, counting from 1."""
    limits: tuple[float, float] | None = None
    """For a check, the largest mean and the largest single error that pass."""

    @property
    def problems(self) -> list[str]:
        if self.limits is None:
            return []
        after, found = self.after, []
        if not after.counted.any():
            return ["no patch is a colour that the display can reach"]
        if after.delta_e.mean > self.limits[0]:
            found.append(f"the mean is {after.delta_e.mean:.2f}, above {self.limits[0]:.3g}")
        if after.delta_e.max > self.limits[1]:
            worst = after.patches.patch_name(int(np.where(after.counted, after.errors, 0).argmax()))
            over = int((after.errors[after.counted] > self.limits[1]).sum())
            found.append(f"{worst} is off by {after.delta_e.max:.2f}, and {over} in all by over {self.limits[1]:.3g}")
        return found

    @property
    def passed(self) -> bool:
        return not self.problems

    def rows(self) -> list[tuple[str, str]]:
        """The figures in words, each with its label."""
        after = self.after
        rows = [("Standard", f"{after.standard.describe()}; errors in {after.standard.metric}")]
        rows += [(each.label, each.words()) for each in (self.before, after) if each]
        if self.held_out:
            rows.append(("Model", f"{self.held_out.words()}, on patches that it did not see"))
        beyond = ~after.counted
        beyond[[number - 1 for number in self.bad]] = False
        if beyond.any():
            errors = Spread.of(after.errors[beyond]).words()
            rows.append(("Beyond reach", f"{beyond.sum()} of {len(beyond)} patches, not counted above: {errors}"))
        return rows

    def summary(self) -> str:
        patches, rows = self.after.patches, self.rows()
        width = max(len(label) for label, _ in rows)
        lines = [f"{patches.path}: {len(patches.xyz)} readings", *(f"  {a:{width}}  {b}" for a, b in rows)]
        if self.limits:
            within = f"the mean is within {self.limits[0]:.3g}, and every patch within {self.limits[1]:.3g}"
            lines.append(f"PASS: {within}" if self.passed else f"FAIL: {'; '.join(self.problems)}")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        standard = self.after.standard
        return {
            "readings": str(self.after.patches.path),
            "standard": standard.space.name,
            "black": standard.black,
            "peak": standard.peak,
            "metric": standard.metric,
            "before": self.before.to_dict() if self.before else None,
            "after": self.after.to_dict(),
            "held_out": vars(self.held_out) if self.held_out else None,
            "bad": list(self.bad),
            "passed": self.passed,
            "problems": self.problems,
            "notes": list(self.notes),
            "luts": [baked.to_dict() for baked in self.baked],
        }

    def write_report(self, path: PathLike) -> None:
        """One HTML page: the gamut, grey tracking, the tone response and each patch, before and after."""
        from lutgen.calibrating.report import write_report

        write_report(self, path)
