"""A device's earlier state on disk: a folder with backup.json, format 1, and the files that were in its slots."""

import hashlib
import json
import re
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from lutgen.errors import InputError, argument, shorten
from lutgen.files import PathLike, read_bytes, write_files
from lutgen.formats.limits import MAX_LUT_BYTES
from lutgen.ledger import read_record
from lutgen.names import file_stem
from lutgen.scratch import clear_abandoned

BACKUP_FORMAT = 1
INDEX_NAME = "backup.json"


@dataclass(frozen=True)
class Stored:
    """A file as a device holds it. Both names are the device's, so neither is ever used as a path."""

    name: str
    data: bytes
    label: str = ""


def digest(stored: Stored | None) -> str | None:
    return None if stored is None else hashlib.sha256(stored.data).hexdigest()


@dataclass(frozen=True)
class Backup:
    device: str
    place: str
    settings: dict[str, Any]
    slots: dict[str, Stored | None]
    """None for a slot that was empty."""
    successors: dict[str, str | None]
    """The digest of what was then put into each slot. A restore may replace that without asking."""

    def changed_since(self, slot: str, now: Stored | None) -> bool:
        return digest(now) not in (None, digest(self.slots[slot]), self.successors.get(slot))

    def damaged(self) -> InputError:
        return InputError(f"the backup's {INDEX_NAME} does not describe a {self.device}; use another backup")


def save_backup(backup: Backup, parent: Path) -> Path:
    """Write a new folder within `parent`, and return it."""
    files, slots = {}, {}
    for number, (slot, stored) in enumerate(backup.slots.items(), 1):
        entry: dict[str, str | None] = {"file": None, "replaced_by": backup.successors.get(slot)}
        if stored:
            stem, _, extension = stored.name.rpartition(".")
            name = f"{number}-{file_stem(stem)}.{file_stem(extension)[:8]}"
            files[name] = stored.data
            entry |= {"file": name, "sha256": digest(stored), "name": stored.name, "label": stored.label}
        slots[slot] = entry
    index = {"format": BACKUP_FORMAT, "device": backup.device, "place": backup.place}
    files[INDEX_NAME] = json.dumps(index | {"settings": backup.settings, "slots": slots}, indent=2).encode()
    folder = _new_folder(parent, f"{time.strftime('%Y%m%d-%H%M%S')}-{backup.device}")
    try:
        write_files({folder / name: data for name, data in files.items()})
    except BaseException:
        with suppress(OSError):
            folder.rmdir()  # an empty one would pass for a backup
        raise
    return folder


def _new_folder(parent: Path, name: str) -> Path:
    try:
        parent.mkdir(parents=True, exist_ok=True)
        for earlier in parent.glob("[0-9]*-[0-9]*-*/"):
            clear_abandoned(earlier)
        names = (parent / (name + f"-{number}" * (number > 1)) for number in count(1))
        folder = next(path for path in names if not path.exists())
        folder.mkdir()
    except OSError as error:
        raise InputError(
            f"{parent}: cannot save a backup there ({error.strerror}); choose another {argument('backups')}"
        ) from None
    return folder


def load_backup(path: PathLike) -> Backup:
    """From the folder, or from its backup.json."""
    index = Path(path, INDEX_NAME) if Path(path).is_dir() else Path(path)

    def parse(record: Any) -> Backup:
        slots = {slot: _load_slot(index, entry) for slot, entry in record["slots"].items()}
        successors = {slot: entry["replaced_by"] for slot, entry in record["slots"].items()}
        return Backup(str(record["device"]), str(record["place"]), dict(record["settings"]), slots, successors)

    return read_record(index, BACKUP_FORMAT, parse, "name the folder that `lutgen flash` printed")


def _load_slot(index: Path, entry: dict[str, Any]) -> Stored | None:
    if entry["file"] is None:
        return None
    if not re.fullmatch(r"[\w-]+\.[\w-]*", entry["file"]):
        raise InputError(f"{index}: names {shorten(entry['file'])}, which is not a file in its folder")
    path = index.with_name(entry["file"])
    stored = Stored(str(entry["name"]), read_bytes(path, MAX_LUT_BYTES), str(entry["label"]))
    if digest(stored) != entry["sha256"]:
        raise InputError(f"{path}: has changed since it was saved; use another backup, or flash it as a LUT file")
    return stored
