"""The whole job: plan, save a backup, and only then change the device."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lutgen.baking.build import BakeOptions
from lutgen.converting.conversion import RangeChange
from lutgen.devices import device_kinds
from lutgen.devices.backup import load_backup, save_backup
from lutgen.devices.base import Change, Device, DeviceStatus, Target, Unfinished, printable
from lutgen.devices.tables import FlashOptions, Measured
from lutgen.errors import CheckError, InputError, argument
from lutgen.files import PathLike
from lutgen.names import find
from lutgen.progress import Progress, silent
from lutgen.recipe.loading import RecipeLike, open_recipe_or_lut
from lutgen.recipe.model import Recipe

BACKUPS = "lutgen-backups"


@dataclass(frozen=True)
class Flashed:
    device: str
    place: str
    dry_run: bool
    steps: tuple[str, ...]
    outcome: str
    measured: Measured | None
    """None for a restore."""
    backup: Path | None
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The object that the command prints as JSON."""
        return {
            "device": self.device,
            "place": self.place,
            "dry_run": self.dry_run,
            "steps": list(self.steps),
            **(self.measured.to_dict() if self.measured else {}),
            "backup": str(self.backup) if self.backup else None,
            "notes": list(self.notes),
        }

    def summary(self) -> str:
        lines = [self.measured.summary()] if self.measured else []
        if self.dry_run:
            lines.append(f"Dry run, so nothing was changed. The plan for {self.device} at {self.place}:")
            return "\n".join(lines + [f"  {number}. {step}" for number, step in enumerate(self.steps, 1)])
        lines.append(f"{self.device} at {self.place}: {self.outcome}")
        if self.backup:
            lines.append(f"To undo it: {_restoring(self.backup)}")
        return "\n".join(lines)


def _restoring(backup: Path) -> str:
    return argument("backup", shlex.quote(str(backup)))


def open_device(target: Target) -> Device:
    """Checks the target, and connects to nothing."""
    return find("device", target.device, device_kinds())(target)


def device_status(target: Target) -> DeviceStatus:
    """What the device is, and what is in its slots. Nothing is changed."""
    return open_device(target).status()


def flash(
    recipe: RecipeLike,
    target: Target,
    *,
    name: str | None = None,
    cube_only: bool = False,
    input_range: str | None = None,
    output_range: str | None = None,
    fit: bool = True,
    tolerance: float | None = None,
    overwrite: bool = False,
    backups: PathLike = BACKUPS,
    dry_run: bool = False,
    progress: Progress = silent,
) -> Flashed:
    """Bake a recipe, or convert a LUT file, for the device; verify it, send it, read it back and select it.

    A range is the signal's on the cable, "full" or "legal". For a LUT file, "OLD:NEW" also states the file's own.
    `CheckError` says what failed and how the device was left.
    """
    device = open_device(target)
    transform = open_recipe_or_lut(recipe)
    name = name or (transform.name if isinstance(transform, Recipe) else transform.path.stem)
    ranges = RangeChange.parse(input_range, None), RangeChange.parse(output_range, None)
    options = FlashOptions(name, cube_only, ranges, BakeOptions(fit=fit, tolerance=tolerance, progress=progress))
    return _carry_out(device, device.plan_flash(transform, options, overwrite), Path(backups), dry_run)


def restore(
    backup: PathLike, target: Target, *, overwrite: bool = False, backups: PathLike = BACKUPS, dry_run: bool = False
) -> Flashed:
    """Put back the slots and settings that a flash saved. `overwrite` is needed if a slot has changed again since."""
    device, saved = open_device(target), load_backup(backup)
    if saved.device != device.name:
        raise InputError(f"{backup}: was saved from {argument('device', printable(saved.device))}, not {device.name}")
    if target.live:
        raise InputError(f"a restore does not take {argument('live', True)}; the backup says what to put back")
    notes = [f"this backup was saved from {printable(saved.place)}"] * (saved.place != device.place)
    return _carry_out(device, device.plan_restore(saved, overwrite), Path(backups), dry_run, notes)


def _carry_out(device: Device, change: Change, backups: Path, dry_run: bool, remarks: Sequence[str] = ()) -> Flashed:
    steps = (*[f"save the present state under {backups}"] * (change.backup is not None), *change.steps)
    notes, saved = [*remarks, *change.notes], None
    if not dry_run:
        saved = save_backup(change.backup, backups) if change.backup else None
        try:
            notes += change.run()
        except Unfinished as error:
            if error.undone or saved is None:
                raise
            raise CheckError(f"{error}; to go back, use {_restoring(saved)} {argument('overwrite', True)}") from None
    return Flashed(device.name, device.place, dry_run, steps, change.outcome, change.measured, saved, tuple(notes))
