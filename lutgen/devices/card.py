"""A card, or the folder that a vendor's utility loads from."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from lutgen.baking.build import build
from lutgen.converting.build import build_conversion
from lutgen.converting.conversion import Conversion
from lutgen.devices.backup import Backup, Stored, digest
from lutgen.devices.base import Change, Device, DeviceStatus, Slot, Target, Unfinished, printable
from lutgen.devices.tables import FlashOptions, Measured, Transform, check_closeness, check_unchanged
from lutgen.errors import CheckError, InputError, LutgenError, argument
from lutgen.files import read_bytes, refuse_overwriting, write_files
from lutgen.formats import is_lut_path
from lutgen.formats.limits import MAX_LUT_BYTES
from lutgen.formats.stamp import sidecar_path
from lutgen.recipe.model import Recipe
from lutgen.targets.destination import find_destination
from lutgen.targets.profile import Profile, load_profile


class Card(Device):
    name = "card"
    takes = ("folder", "profile")

    def __init__(self, target: Target) -> None:
        super().__init__(target)
        self.folder = Path(self.required("folder", "FOLDER"))
        if not self.folder.is_dir() and (self.folder.exists() or not self.folder.parent.is_dir()):
            raise InputError(f"{self.folder}: is not a folder; is the card mounted?")

    @property
    def place(self) -> str:
        return str(self.folder.absolute())

    def _files(self) -> list[Path]:
        return sorted(self.folder.iterdir()) if self.folder.is_dir() else []

    def status(self) -> DeviceStatus:
        if not self.folder.is_dir():
            raise InputError(f"{self.folder}: no such folder; is the card mounted?")
        slots = tuple(Slot("file", None, printable(path.name)) for path in self._files() if is_lut_path(path))
        return DeviceStatus(self.name, self.place, {}, slots)

    def _path(self, name: str) -> Path:
        """Devices ignore case, so a name that differs only in that is the same file."""
        return next((path for path in self._files() if path.name.lower() == name.lower()), self.folder / name)

    def _held(self, name: str) -> Stored | None:
        path = self._path(name)
        return Stored(path.name, read_bytes(path, MAX_LUT_BYTES)) if path.exists() else None

    def plan_flash(self, transform: Transform, options: FlashOptions, overwrite: bool) -> Change:
        profile = load_profile(self.required("profile", "PROFILE; see `lutgen list profiles`"))
        name = profile.file_stem(options.name) + profile.formats[0].extensions[0]
        self._check_free([name], overwrite)
        files, measured, notes = _build(transform, Path(name), profile, options)
        # A device has no use for lutgen's sidecar, and may trip over its name.
        sidecars = set(map(sidecar_path, files))
        new = {path.name: Stored(path.name, data) for path, data in files.items() if path not in sidecars}
        self._check_free(list(new), overwrite)
        refuse_overwriting(transform.files if isinstance(transform, Recipe) else transform.paths, map(self._path, new))
        for name in new:
            if profile.file_stem(Path(name).stem) != Path(name).stem:
                raise InputError(f"{profile.name} would refuse the name {name}; choose a shorter {argument('name')}")
        change = self._change(dict(new))
        return replace(change, measured=measured, notes=(*notes, *change.notes))

    def _check_free(self, names: list[str], overwrite: bool) -> None:
        for path in map(self._path, names):
            if path.exists() and not overwrite:
                raise CheckError(
                    f"{path} exists; choose another {argument('name')}, "
                    f"or add {argument('overwrite', True)}, which saves it first"
                )

    def plan_restore(self, backup: Backup, overwrite: bool) -> Change:
        for name in backup.slots:
            if name != Path(name).name or not is_lut_path(Path(name)):
                raise backup.damaged()
            if not overwrite and backup.changed_since(name, self._held(name)):
                raise CheckError(
                    f"{self._path(name)} has changed since that backup; add {argument('overwrite', True)} to replace it"
                )
        return self._change(backup.slots)

    def _change(self, new: dict[str, Stored | None]) -> Change:
        old = {name: self._held(name) for name in new}

        def run() -> list[str]:
            self.folder.mkdir(exist_ok=True)
            try:
                self._put(new)
            except (LutgenError, OSError) as cause:
                undone = False
                with suppress(LutgenError, OSError):
                    self._put({name: stored for name, stored in old.items() if self._held(name) != stored})
                    undone = True
                state = "The folder is as it was" if undone else f"{', '.join(new)} may be damaged"
                raise Unfinished(cause, state, undone=undone) from None
            return []

        steps = [f"write {name}, read it back and compare" if new[name] else f"remove {name}" for name in new]
        done = [f"{'wrote' if new[name] else 'removed'} {name}" for name in new]
        successors = {name: digest(stored) for name, stored in new.items()}
        backup = Backup(self.name, self.place, {}, old, successors) if any(old.values()) else None
        notes = [f"{self.folder} is a new folder; if it should be a card, that is not mounted"]
        return Change(tuple(steps), ", ".join(done), backup, run, tuple(notes * (not self.folder.is_dir())))

    def _put(self, contents: dict[str, Stored | None]) -> None:
        files = {self._path(name): stored.data for name, stored in contents.items() if stored}
        write_files(files)
        for path, data in files.items():
            with path.open("r+b") as file:
                os.fsync(file.fileno())  # cards get pulled as soon as the prompt returns
                if file.read() != data:
                    raise CheckError(f"what was read back from {path} differs from what was written")
        for name in contents.keys() - {name for name, stored in contents.items() if stored}:
            self._path(name).unlink(missing_ok=True)


def _build(
    transform: Transform, path: Path, profile: Profile, options: FlashOptions
) -> tuple[dict[Path, bytes], Measured, tuple[str, ...]]:
    layout = "3d" if options.cube_only else None
    if isinstance(transform, Recipe):
        built = build(find_destination(options.ranged(transform), path, profile, None, layout), options.bake).checked()
        result = built.baked.verification
        assert result is not None
        return built.files, Measured(built.baked.shape, result.delta_e, "recipe", result.warnings), built.baked.notes
    warnings = check_unchanged(transform)
    job = Conversion.of([transform], None, None, False, options.ranges)
    made, files = build_conversion(*job.headed_for(path, profile, None, layout), options.bake)
    check_closeness(transform, made.gap.delta_e, options.bake.tolerance)
    return files, Measured(made.shape, made.gap.delta_e, "file", warnings), made.notes


DEVICE = Card
