"""Putting plugins and LUTs where Resolve or Nuke finds them, without touching anyone else's files."""

import json
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from lutgen.baking.build import BakeOptions, build
from lutgen.errors import InputError, argument
from lutgen.files import PathLike, read_bytes
from lutgen.ledger import Ledger, digest, holding, nearest_folder, read_record, write_with_folders
from lutgen.names import file_stem, find
from lutgen.plugins.nuke import gizmo_name
from lutgen.plugins.plugin import languages
from lutgen.plugins.program import trace
from lutgen.progress import Progress, silent
from lutgen.recipe.loading import RecipeLike, open_recipe_or_lut
from lutgen.recipe.model import Recipe
from lutgen.targets.destination import find_destination

RECORD_NAME, RECORD_FORMAT = ".lutgen-install.json", 1
_WAIT_SECONDS = 60  # for another install, which holds the folder only while it writes
_MAX_FILE_BYTES = 2**29


@dataclass(frozen=True)
class Host:
    name: str
    """Also the profile that its LUTs are baked for."""
    plugins: Mapping[str, str]
    """The subfolder for each extension."""
    luts: tuple[str, ...]
    """What it reads; a recipe is baked to the first."""
    lut_folder: str
    next_step: str

    def place(self, relative: PurePosixPath) -> PurePosixPath | None:
        extension = relative.suffix.lower()
        if extension == ".gizmo" and extension in self.plugins and not relative.stem.isidentifier():
            relative = PurePosixPath(gizmo_name(relative.stem))
        if extension in self.plugins:
            return PurePosixPath(self.plugins[extension], relative.name)
        return self.lut_folder / relative if extension in self.luts else None


HOSTS = {
    host.name: host
    for host in (
        Host(
            "resolve",
            {".dctl": ""},
            (".cube", ".clf", ".vlt"),
            "",
            "Restart Resolve. For sliders, add the DCTL effect to a node and choose the file there.",
        ),
        # Nuke looks for gizmos in ~/.nuke itself, and lists ToolSets in a menu, so no init.py has to be edited.
        Host(
            "nuke",
            {".gizmo": "", ".nk": "ToolSets/lutgen", ".blink.nk": "ToolSets/lutgen", ".blink": "lutgen"},
            (".clf", ".cube", ".3dl", ".csp", ".spi1d", ".spi3d"),
            "lutgen",
            "Restart Nuke. Any .nk files are under ToolSets > lutgen; those named .blink run fastest.",
        ),
    )
}


@dataclass(frozen=True)
class Installation:
    folder: Path
    files: dict[Path, str]
    """What happens to each: "new", "updated" or "unchanged"."""
    notes: tuple[str, ...]
    next_step: str


def host_folder(host: str, platform: str = sys.platform) -> Path:
    """The folder that the host itself makes."""
    if host == "nuke":
        return Path(os.environ.get("HOME") or Path.home(), ".nuke")  # Nuke prefers HOME on Windows too
    if platform == "darwin":
        return Path("/Library/Application Support/Blackmagic Design/DaVinci Resolve/LUT")
    if platform == "win32":
        return Path(os.environ.get("PROGRAMDATA", r"C:\ProgramData"), "Blackmagic Design/DaVinci Resolve/Support/LUT")
    folders = Path("/opt/resolve/LUT"), Path("/home/resolve/LUT")
    return next((folder for folder in folders if folder.is_dir()), folders[0])


def install(
    host: str,
    items: Sequence[RecipeLike],
    *,
    folder: PathLike | None = None,
    dry_run: bool = False,
    progress: Progress = silent,
) -> Installation:
    """Install all the items or none. A recipe gives its plugins and a verified LUT; files and folders are copied.

    A file is replaced only if an earlier install wrote it and nobody has changed it since.
    """
    chosen, notes = find("host", host, HOSTS), list[str]()
    root = _default_folder(chosen, dry_run, notes) if folder is None else Path(folder)
    _check_folder(root, dry_run)
    sources = [_source(item) for item in items]
    contents: dict[PurePosixPath, bytes] = {}
    for number, source in enumerate(sources):
        progress(f"preparing {source.name}", number / len(sources))
        files = (
            _copies(source, chosen) if isinstance(source, Path) else _generated(source, chosen, root, dry_run, notes)
        )
        for place, data in files:
            if contents.setdefault(place, data) != data:
                raise InputError(f"two different files would both be {root / place}; rename one")
    with nullcontext() if dry_run else holding(root, _WAIT_SECONDS):
        ledger = _ledger(root)
        states = {root / place: ledger.state(str(place), data) for place, data in contents.items()}
        if not dry_run:
            record = dict(ledger.checksums) | {str(place): digest(data) for place, data in contents.items()}
            changed = {root / place: data for place, data in contents.items() if states[root / place] != "unchanged"}
            changed[root / RECORD_NAME] = json.dumps({"format": RECORD_FORMAT, "files": record}, indent=1).encode()
            for parent in {path.parent for path in changed}:
                _check_folder(parent, dry_run)
            write_with_folders(changed)
    return Installation(root, states, tuple(notes), chosen.next_step)


def _default_folder(host: Host, dry_run: bool, notes: list[str]) -> Path:
    folder = host_folder(host.name)
    if host.name == "nuke":
        return folder
    if not folder.is_dir():
        notes.append(f"Resolve's LUT folder is not at {folder}; name it with {argument('folder')}")
        if not dry_run:
            raise InputError(notes[-1])
    return folder / "lutgen"


def _check_folder(folder: Path, dry_run: bool) -> None:
    nearest = nearest_folder(folder, f"choose another with {argument('folder')}")
    if not dry_run and not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest}: you may not write there; run as an administrator, or use {argument('folder')}")


def _source(item: RecipeLike) -> Path | Recipe:
    """The file or folder to copy, or the recipe to generate files from."""
    if isinstance(item, str | os.PathLike):
        copied = {extension for host in HOSTS.values() for extension in (*host.plugins, *host.luts)}
        if Path(item).is_dir() or Path(item).suffix.lower() in copied:
            return Path(item)
    opened = open_recipe_or_lut(item)
    return opened if isinstance(opened, Recipe) else opened.path


def _copies(source: Path, host: Host) -> Iterator[tuple[PurePosixPath, bytes]]:
    paths = sorted(path for path in source.rglob("*") if path.is_file()) if source.is_dir() else [source]
    base = source if source.is_dir() else source.parent
    places = {path: place for path in paths if (place := host.place(PurePosixPath(*path.relative_to(base).parts)))}
    if not places:
        kinds = ", ".join([*host.plugins, *host.luts])
        raise InputError(f"{source}: nothing here is for {host.name}, which takes {kinds}")
    return ((place, read_bytes(path, _MAX_FILE_BYTES)) for path, place in places.items())


def _generated(
    recipe: Recipe, host: Host, root: Path, dry_run: bool, notes: list[str]
) -> list[tuple[PurePosixPath, bytes]]:
    """A dry run only needs the LUT's name and companions, so it does not fit or verify."""
    stem, program, files = file_stem(recipe.name), trace(recipe), {}
    for kind in host.plugins:
        source = languages()[kind].write(program)
        files[gizmo_name(recipe.name) if kind == ".gizmo" else stem + kind] = source.text.encode()
        notes += source.notes
    destination = find_destination(recipe, root / host.lut_folder / (stem + host.luts[0]), host.name, None, None)
    lut = build(destination, BakeOptions(fit=not dry_run, verify=not dry_run)).checked("nothing was installed")
    files |= {path.name: data for path, data in lut.files.items()}
    notes += lut.baked.notes
    notes += (f"{lut.baked.path.name} {warning}" for warning in lut.baked.warnings)
    return [(place, files[name]) for name in sorted(files) if (place := host.place(PurePosixPath(name)))]


def _ledger(folder: Path) -> Ledger:
    path, checksums = folder / RECORD_NAME, {}
    if os.path.lexists(path):
        checksums = read_record(path, RECORD_FORMAT, lambda record: {**record["files"]}, "delete it, and install again")
    return Ledger(folder, checksums, follows_links=False)
