"""A studio's existing config as the place that recipes are added to. Nothing in it changes its meaning."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import PyOpenColorIO as ocio

from lutgen.colorimetry.catalogue import find_space
from lutgen.errors import InputError
from lutgen.ocio.standard import PLAIN_VIEW, plain_view_transform
from lutgen.ocio.store import LutFolder
from lutgen.ocio.workspace import Workspace
from lutgen.recipe.configs.loading import ACES_NAMES, BUILTIN, OCIO_ERRORS, XYZ_NAMES, open_builtin, open_config, unpack


@dataclass(frozen=True)
class Base:
    name: str
    config: Any
    folder: Path | None
    """Where its files are; a config that is built into OpenColorIO has none."""

    @property
    def version(self) -> tuple[int, int]:
        return self.config.getMajorVersion(), self.config.getMinorVersion()


def open_base(name: str, scratch: Path) -> Base:
    if name.startswith(BUILTIN):
        return Base(name, open_builtin(name), None)
    path = unpack(Path(name), scratch) if name.lower().endswith(".ocioz") else Path(name)
    return Base(name, open_config(path, name, any_encoding=True), path.parent.resolve())


def base_workspace(base: Base, root: Path, fit: bool) -> tuple[Workspace, bool]:
    """The base, ready for additions in the folder `root`, and whether all its files are now there."""
    config, store = base.config, LutFolder(root, "lutgen-luts", fit)
    workspace = Workspace(config, store, base.name, "lutgen-")
    workspace.has_categories = any(list(space.getCategories()) for space in config.getColorSpaces())
    scene = next(filter(None, map(config.getColorSpace, ACES_NAMES)), None)
    if scene is None:
        raise InputError(f"{base.name}: nothing says which space is ACES2065-1; give it the role aces_interchange")
    workspace.interchange[ocio.ROLE_INTERCHANGE_SCENE] = scene.getName()
    stands_alone = _bring_files(base, root)
    config.setWorkingDir(str(store.root))
    if store.subfolder not in config.getSearchPaths():
        config.addSearchPath(store.subfolder)
    _find_display_reference(workspace)
    workspace.displays = dict(_displays(workspace))
    return workspace, stands_alone


def _find_display_reference(workspace: Workspace) -> None:
    config = workspace.config
    shown = list(config.getColorSpaceNames(ocio.SEARCH_REFERENCE_SPACE_DISPLAY, ocio.COLORSPACE_ALL))
    name = next((found for found in map(config.getCanonicalName, XYZ_NAMES) if found in shown), None)
    if name is None and shown:
        raise InputError(
            f"{workspace.title}: nothing says which display space is CIE XYZ; give it the role cie_xyz_d65_interchange"
        )
    workspace.interchange[ocio.ROLE_INTERCHANGE_DISPLAY] = name or workspace.free_name("xyz")
    if name is None:  # it has no display reference yet, so that is ours to choose
        name = workspace.interchange[ocio.ROLE_INTERCHANGE_DISPLAY]
        config.addColorSpace(ocio.ColorSpace(ocio.REFERENCE_SPACE_DISPLAY, name))
        workspace.add_space(find_space("xyz"), name, "Recipes", "The display reference: CIE XYZ D65, 1 is 100 cd/m2")
        if not config.hasRole(ocio.ROLE_INTERCHANGE_DISPLAY):
            config.setRole(ocio.ROLE_INTERCHANGE_DISPLAY, name)
        config.addViewTransform(plain_view_transform(workspace, workspace.free_name(PLAIN_VIEW.lower())))


def _displays(workspace: Workspace) -> Iterator[tuple[str, str]]:
    """Each display that can take a view, with its display colour space."""
    config = workspace.config
    for display in config.getDisplaysAll():
        names = {
            config.getDisplayViewColorSpaceName(display, view).replace(ocio.OCIO_VIEW_USE_DISPLAY_NAME, display)
            for view in workspace.views_of(display)
            if config.getDisplayViewTransformName(display, view)
        }
        shown = {space.getName() for space in map(config.getColorSpace, names) if space and not space.isData()}
        # A display's own views come before its shared ones, so the first of them would become the default.
        keeps_default = list(config.getViews(ocio.VIEW_DISPLAY_DEFINED, display)) or list(config.getActiveViews())
        if len(shown) == 1 and (display in shown or keeps_default):
            yield display, shown.pop()


def activate(config: Any, displays: list[str], views: list[str]) -> None:
    """A list of active names hides all others; an empty one hides none."""
    if active := [name for name in config.getActiveDisplays() if name]:
        for display in displays:
            if display not in active:
                config.addActiveDisplay(display)
    if any(config.getActiveViews()):
        for view in views:
            config.addActiveView(view)


def _file_transforms(config: Any) -> Iterator[Any]:
    waiting: list[Any] = []
    for space in config.getColorSpaces(ocio.SEARCH_REFERENCE_SPACE_ALL, ocio.COLORSPACE_ALL):
        waiting += map(space.getTransform, (ocio.COLORSPACE_DIR_TO_REFERENCE, ocio.COLORSPACE_DIR_FROM_REFERENCE))
    for view in config.getViewTransforms():
        waiting += map(view.getTransform, (ocio.VIEWTRANSFORM_DIR_TO_REFERENCE, ocio.VIEWTRANSFORM_DIR_FROM_REFERENCE))
    for named in config.getNamedTransforms(ocio.NAMEDTRANSFORM_ALL):
        waiting += map(named.getTransform, (ocio.TRANSFORM_DIR_FORWARD, ocio.TRANSFORM_DIR_INVERSE))
    for look in config.getLooks():
        waiting += [look.getTransform(), look.getInverseTransform()]
    while waiting:
        transform = waiting.pop()
        if isinstance(transform, ocio.GroupTransform):
            waiting += transform
        elif isinstance(transform, ocio.FileTransform):
            yield transform


def _own_files(base: Base, folder: Path) -> set[Path] | None:
    """The files that it reads, within its folder; None if some lie elsewhere or in folders that variables name."""
    config = base.config
    transforms = list(_file_transforms(config))
    spellings = [*config.getSearchPaths(), *(str(Path(each.getSrc()).parent) for each in transforms)]
    if any(set(text) & set("$%") or Path(text).is_absolute() or ".." in Path(text).parts for text in spellings):
        return None
    found = set()
    for transform in transforms:
        if set((src := Path(transform.getSrc())).name) & set("$%"):  # such as each shot's grade
            if not src.parent.parts:
                return None
            places = (folder / start / src.parent for start in [*config.getSearchPaths()] or ["."])
            found |= {file for place in places for file in place.glob("*") if file.is_file()}
            continue
        try:
            paths = [config.getCurrentContext().resolveFileLocation(transform.getSrc())]
            if paths[0].lower().endswith(".ctf"):  # it can refer to further files
                paths += config.getProcessor(transform).getProcessorMetadata().getFiles()
        except OCIO_ERRORS:
            raise InputError(
                f"{base.name}: its file {transform.getSrc()} cannot be loaded; run ociocheck on it"
            ) from None
        found |= set(map(Path, paths))
    return {path.relative_to(folder) for path in found} if all(p.is_relative_to(folder) for p in found) else None


def _bring_files(base: Base, root: Path) -> bool:
    """Copy the base's LUTs, so that the new folder stands alone, or else point at them where they are."""
    if base.folder is None:
        return True
    config, folder = base.config, base.folder
    searched = [path for path in config.getSearchPaths() if path]
    files = _own_files(base, folder)
    if files is not None:
        for file in files:
            (root / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(folder / file, root / file)
        if files and not searched:
            config.addSearchPath(".")
        return True
    if base.name.lower().endswith(".ocioz"):
        raise InputError(f"{base.name}: its paths hold variables; unpack it with `ocioarchive --extract` first")
    config.clearSearchPaths()
    for path in searched or ["."]:
        # A path that starts with a variable is usually absolute once that is filled in.
        config.addSearchPath(path if path[0] in "$%" else (folder / path).as_posix())
        if path[0] in "$%":
            config.addSearchPath((folder / path).as_posix())
    return False
