"""The whole job: build a config in a scratch folder, verify it there, and only then put it in place."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import PyOpenColorIO as ocio

from lutgen.errors import CheckError, InputError, argument, shorten
from lutgen.files import PathLike
from lutgen.formats import find_format
from lutgen.formats.cdl import read_grades
from lutgen.ledger import holding
from lutgen.lut.grade import Grade
from lutgen.ocio.base import Base, activate, base_workspace, open_base
from lutgen.ocio.folder import check_folder, contents_of, read_record, update_folders, with_record, without_borrowed
from lutgen.ocio.luts import bake_luts
from lutgen.ocio.recipes import add_recipe, add_views, names_of
from lutgen.ocio.record import VIEW, ConfigRecipe, Record
from lutgen.ocio.shot_grades import add_shot_look, shot_note
from lutgen.ocio.standard import add_plain_views, standard_workspace
from lutgen.ocio.store import LutFolder
from lutgen.ocio.verification import verify_in_config
from lutgen.ocio.workspace import Workspace
from lutgen.parallel import in_parallel_with_progress
from lutgen.progress import Progress, silent
from lutgen.recipe.configs.loading import ARCHIVE_NAME, CONFIG_NAME, OCIO_ERRORS, open_config, reason
from lutgen.recipe.families import FAMILIES
from lutgen.recipe.loading import RecipeLike, builtin_paths, load_recipe
from lutgen.recipe.model import Recipe
from lutgen.scratch import temporary_folder
from lutgen.targets.plan import plan
from lutgen.verification.result import Verification

CAMERA_VIEWS = {
    "camera-pq": "rec2100-pq",
    "camera-hlg": "rec2100-hlg",
    "camera-p3-pq": "p3-d65-pq",
    "camera-p3": "display-p3",
    "camera-rec709": "rec709",
}
"""Richest first, since a display with no view of its own starts with the first that it can show."""


@dataclass(frozen=True)
class WrittenConfig:
    path: Path
    archive: Path | None
    version: str
    routes: tuple[ConfigRecipe, ...]
    verifications: tuple[Verification, ...]
    """One for each entry, or none at all if the config was not verified."""
    notes: tuple[str, ...]

    @property
    def warnings(self) -> list[str]:
        measured = zip(self.routes, self.verifications, strict=False)
        return [f"{entry.name} {warning}" for entry, result in measured for warning in result.warnings]

    def to_dict(self) -> dict[str, Any]:
        errors = (asdict(result.delta_e) for result in self.verifications)
        return {
            "path": str(self.path),
            "archive": self.archive and str(self.archive),
            "ocio_version": self.version,
            "recipes": [asdict(entry) | {"delta_e": error} for entry, error in zip_longest(self.routes, errors)],
            "warnings": self.warnings,
            "notes": list(self.notes),
        }


@dataclass(frozen=True)
class ConfigOptions:
    base: str | None = None
    ocio_version: str | None = None
    size: int | None = None
    stage_size: int | None = None
    fit: bool = True
    verify: bool = True
    archive: bool = False
    folder: Path = Path()
    grades: Sequence[Grade] = ()
    grade_space: str | None = None


@dataclass(frozen=True)
class Draft:
    """A finished config that is not in place yet."""

    contents: dict[str, bytes]
    record: Record
    version: str
    verifications: tuple[Verification, ...]
    notes: tuple[str, ...]


def write_config(
    folder: PathLike,
    recipes: Sequence[RecipeLike] = (),
    *,
    base: PathLike | None = None,
    ocio_version: str | None = None,
    archive: bool = False,
    size: int | None = None,
    fit: bool = True,
    verify: bool = True,
    progress: Progress = silent,
    cdl: PathLike | None = None,
    cdl_space: str | None = None,
) -> WrittenConfig:
    """Write `folder`/config.ocio and its LUTs; with no recipes, the built-in ones.

    `base` is a config file or an ocio:// name to add to. `cdl` is a file of grades, for the look that $SHOT drives.
    If anything fails, the folder stays as it was.
    """
    folder = Path(folder)
    if folder.suffix.lower() in (".ocio", ".ocioz"):
        raise InputError(
            f"{folder}: give the folder that {CONFIG_NAME} goes in; {argument('archive', True)} adds {ARCHIVE_NAME}"
        )
    outputs = [CONFIG_NAME, *[ARCHIVE_NAME] * archive]
    if base is not None and Path(base).resolve() in [(folder / name).resolve() for name in (CONFIG_NAME, ARCHIVE_NAME)]:
        raise InputError(f"{base}: the base would be overwritten; choose another folder for the output")
    with holding(folder):  # it does not wait: it would only replace what the other run wrote
        check_folder(folder, dict.fromkeys(outputs))
        loaded = [load_recipe(recipe) for recipe in ([recipes] if isinstance(recipes, str) else recipes)]
        grades, start = () if cdl is None else read_grades(Path(cdl)), None if base is None else str(base)
        settings = ConfigOptions(start, ocio_version, size, size, fit, verify, archive, folder, grades, cdl_space)
        draft = draft_config(loaded, settings, progress)
        contents = with_record(draft.contents, draft.record)
        if archive:
            contents[ARCHIVE_NAME] = _archive(contents)
        contents = with_record(without_borrowed(folder, contents), draft.record)
        read = {path for recipe in loaded for path in recipe.files}
        if clash := next((folder / name for name in contents if (folder / name).resolve() in read), None):
            raise InputError(f"{clash}: a recipe reads this file, so it cannot be an output")
        if base is not None and Path(base).resolve().is_relative_to(folder.resolve()):
            read |= {(folder / name).resolve() for name in read_record(folder).files}  # the base may need any of them
        update_folders({folder: contents}, keep=read)
    path = folder / CONFIG_NAME
    verifications = tuple(replace(result, path=path) for result in draft.verifications)
    packed = folder / ARCHIVE_NAME if archive else None
    return WrittenConfig(path, packed, draft.version, draft.record.recipes, verifications, draft.notes)


def _builtin_views() -> Iterator[Recipe]:
    # A view starts from the scene reference, so one for each kind of display serves every camera.
    for name, display in CAMERA_VIEWS.items():
        description = f"Any camera or scene-linear picture, finished for {display}"
        sides = {"source": {"space": "aces2065-1"}, "target": {"space": display}}
        # CAT02 undoes the way that most makers' input transforms reach the ACES white.
        yield load_recipe("camera", {**sides, "name": name, "description": description, "adaptation": "cat02"})
    for name in sorted(builtin_paths().keys() - {"camera"}, key=lambda name: (name not in FAMILIES, name)):
        yield load_recipe(name, {"name": name})


def builtin_recipes() -> tuple[list[Recipe], list[str]]:
    """Those that a LUT can hold, and a note on each of the others. Scene views come first, to be the defaults."""
    recipes, notes = [], []
    for recipe in _builtin_views():
        if recipe.needs_pictures:
            notes.append(f"{recipe.name} is left out, as no LUT can hold it; run it with `lutgen apply`")
        else:
            recipes.append(recipe)
    return sorted(recipes, key=lambda recipe: not recipe.source.transfer.is_scene), notes


def draft_config(recipes: Sequence[Recipe], settings: ConfigOptions, progress: Progress = silent) -> Draft:
    recipes, notes = (recipes, []) if recipes else builtin_recipes()
    for recipe in recipes:
        plan(recipe.pipeline, find_format("clf").capacity, settings.size)
        notes += [f"{recipe.name}: {warning}" for warning in recipe.cautions()]
    with temporary_folder() as scratch:
        root = Path(scratch, "config")
        root.mkdir()
        base = None if settings.base is None else open_base(settings.base, Path(scratch, "base"))
        version = _choose_version(settings.ocio_version, base)
        workspace = _start(base, root, version, settings, notes)
        workspace.store.home = settings.folder
        for recipe in recipes:
            workspace.reserve(names_of(recipe))
        baked = bake_luts(workspace.store, recipes, settings.size, settings.stage_size, progress)
        entries = [add_recipe(workspace, recipe, baked) for recipe in recipes]
        old_displays = list(workspace.config.getDisplaysAll())
        add_views(workspace, [pair for pair in zip(recipes, entries, strict=True) if pair[1].kind == VIEW])
        if base is None:
            add_plain_views(workspace)
        views = [entry.name for entry in entries if entry.kind == VIEW]
        if base is None or settings.grades:
            scene = [
                e.name for r, e in zip(recipes, entries, strict=True) if e.kind == VIEW and r.source.transfer.is_scene
            ]
            views += add_shot_look(workspace, settings.grades, settings.grade_space, scene)
        if settings.grades:
            notes.append(shot_note(settings.grades, settings.grade_space))
        if base is not None:
            added = [display for display in workspace.config.getDisplaysAll() if display not in old_displays]
            activate(workspace.config, added, views)
        (root / CONFIG_NAME).write_bytes(_serialise(workspace, base is not None))
        config = open_config(root / CONFIG_NAME, "the new config")
        _check_files_are_found(config, workspace)
        index = {row.path: row for row in workspace.store.index.values()}
        verifications = in_parallel_with_progress(
            lambda pair, _: verify_in_config(Path(CONFIG_NAME), config, root, *pair),
            list(zip(entries, recipes, strict=True)) if settings.verify else [],
            progress,
            lambda pair: f"verifying {pair[0].name}",
        )
        for entry, result in zip(entries, verifications, strict=False):
            if not result.passed:
                raise CheckError(f"the config was not written: in {entry.name}, {'; '.join(result.problems)}")
            index |= {path: index[path].measured(result) for path in entry.files}
        record = Record(tuple(entries), tuple(index.values()))
        return Draft(contents_of(root), record, "{}.{}".format(*version), tuple(verifications), tuple(notes))


def _choose_version(asked: str | None, base: Base | None) -> tuple[int, int]:
    newest = int(ocio.__version__.split(".")[1])
    if asked is None:
        if base and base.version < (2, 0):
            raise InputError(
                f"{base.name} has profile version 1, which cannot hold these transforms; "
                f"add {argument('ocio_version', '2.0')} to raise the new config to version 2, "
                "which hosts with OpenColorIO 1 cannot load"
            )
        return base.version if base else (2, 0)
    found = re.fullmatch(r"2(?:\.([0-9]{1,2}))?", asked.strip())
    if found is None or int(found[1] or 0) > newest:
        raise InputError(f"the OCIO version is {shorten(asked)}, but must be from 2.0 to 2.{newest}")
    version = 2, int(found[1] or 0)
    if base and version < base.version:
        raise InputError(f"{base.name} has profile version 2.{base.version[1]}, which cannot be lowered to {asked}")
    return version


def _start(
    base: Base | None, root: Path, version: tuple[int, int], settings: ConfigOptions, notes: list[str]
) -> Workspace:
    if base is None:
        workspace = standard_workspace(LutFolder(root, "luts", settings.fit))
        workspace.config.setVersion(*version)
        return workspace
    if base.version < (2, 0):
        base.config.upgradeToLatestVersion()
    base.config.setVersion(*version)
    workspace, stands_alone = base_workspace(base, root, settings.fit)
    if not stands_alone:
        fact = f"{base.name} has variables or outside folders in its paths"
        if settings.archive:
            raise InputError(f"{fact}, so its LUTs cannot be archived; leave out {argument('archive', True)}")
        notes.append(f"{fact}, so the new config reads its LUTs where they are")
    return workspace


def _serialise(workspace: Workspace, has_base: bool) -> bytes:
    config = workspace.config
    try:
        config.validate()
        text: str = config.serialize()
    except OCIO_ERRORS as error:
        raise InputError(f"{workspace.title}: not valid with these additions: {reason(error)}") from None
    if has_base and config.getEnvironmentMode() == ocio.ENV_ENVIRONMENT_LOAD_ALL:
        # The base takes any variable from the environment. OpenColorIO writes an empty list, which would mean none.
        text = re.sub(r"^environment:\n(?: .*\n)*", "", text, count=1, flags=re.MULTILINE)
    return text.encode()


def _check_files_are_found(config: Any, workspace: Workspace) -> None:
    """A base's folders are searched first, so one of its LUTs could stand in for ours."""
    for name, row in workspace.store.index.items():
        found, ours = Path(config.getCurrentContext().resolveFileLocation(name)), workspace.store.root / row.path
        if found.read_bytes() != ours.read_bytes():
            raise InputError(f"{workspace.title} already has a LUT called {name}; give the recipe another name")


def _archive(contents: Mapping[str, bytes]) -> bytes:
    """An .ocioz is a zip of the folder. OpenColorIO's own archiver would leave the record out."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in contents.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
