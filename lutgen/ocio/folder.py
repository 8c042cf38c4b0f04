"""Updating a folder of generated files: all of them or none, and never one that lutgen did not write."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from lutgen.files import check_writable
from lutgen.ledger import Ledger, digest, nearest_folder, write_with_folders
from lutgen.ocio.record import RECORD_NAME, Record


def read_record(folder: Path) -> Record:
    """An empty record if the folder has none."""
    return Record.read(folder / RECORD_NAME) if (folder / RECORD_NAME).exists() else Record()


def _ledger(folder: Path) -> Ledger:
    return Ledger(folder, read_record(folder).files)


def contents_of(folder: Path) -> dict[str, bytes]:
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def with_record(contents: Mapping[str, bytes], record: Record) -> dict[str, bytes]:
    files = {name: digest(data) for name, data in sorted(contents.items()) if name != RECORD_NAME}
    return {**contents, RECORD_NAME: replace(record, files=files).to_bytes()}


def without_borrowed(folder: Path, contents: Mapping[str, bytes]) -> dict[str, bytes]:
    """Leave out what someone else has put there already, such as a base's own LUTs: it must never count as ours."""
    ledger = _ledger(folder)
    return {
        name: data for name, data in contents.items() if name in ledger.checksums or ledger.found(name) != digest(data)
    }


def check_folder(folder: Path, contents: Mapping[str, bytes | None]) -> None:
    """Refuse a folder where writing would lose someone's work. None stands for contents not made yet."""
    check_writable(nearest_folder(folder, "choose another place for the output") / RECORD_NAME)
    ledger = _ledger(folder)
    for name, data in contents.items():
        if name != RECORD_NAME:
            ledger.state(name, data)


def update_folders(folders: Mapping[Path, Mapping[str, bytes]], keep: Collection[Path] = ()) -> None:
    """Write each folder's files, then delete those of an earlier run that are unchanged and not in `keep`."""
    stale: list[tuple[Path, Path]] = []
    for folder, contents in folders.items():
        check_folder(folder, contents)
        # Where file names ignore case, an old name that differs only in case is the new file.
        kept, ledger = {name.lower() for name in contents}, _ledger(folder)
        for name, checksum in ledger.checksums.items():
            if name.lower() not in kept and (folder / name).resolve() not in keep and ledger.found(name) == checksum:
                stale.append((folder, folder / name))
    write_with_folders({folder / name: data for folder, files in folders.items() for name, data in files.items()})
    for folder, path in stale:
        with suppress(OSError):
            path.unlink()
            if path.parent != folder:
                path.parent.rmdir()  # succeeds only once it is empty
