"""Changing a ColorBox's slots and pipeline so that the picture goes from the old look to the new in one step."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self

from lutgen.devices.backup import Stored, digest
from lutgen.devices.base import Unfinished, printable, wait_until
from lutgen.devices.colorbox_api import LIBRARIES, Api, LibrarySlot, Listed, Refused
from lutgen.errors import CheckError

STAGES = {
    "lut1d_1": "1d",
    "m3x3_2": "mx",
    "lut1d_2": "1d",
    "lut3d_1": "3d",
    "lut1d_3": "1d",
    "m3x3_3": "mx",
    "lut1d_4": "1d",
}
_STAGE_KEYS = {"enabled": False, "dynamic": False, "libraryEntry": 0}
SIGNAL_KEYS = ("inRange", "outRange", "inColorimetry", "outColorimetry", "transferCharacteristic")


@dataclass(frozen=True)
class Setup:
    """The settings that decide the picture. Keys that we do not know are neither kept nor sent."""

    mode: str
    pipeline: dict[str, Any]

    @classmethod
    def of(cls, mode: object, given: Mapping[str, Any]) -> Self:
        pipeline = {key: given[key] for key in SIGNAL_KEYS if isinstance(given.get(key), str)}
        for stage in STAGES:
            values = given[stage] if isinstance(given.get(stage), dict) else {}
            pipeline[stage] = {
                key: values[key] if type(values.get(key)) is type(off) else off for key, off in _STAGE_KEYS.items()
            }
        return cls(str(mode), pipeline)

    @classmethod
    def read(cls, api: Api) -> Self:
        return cls.of(api.mode(), api.get("pipelineStages"))

    @property
    def selected(self) -> dict[str, LibrarySlot]:
        """The slot that each stage in use reads."""
        return {
            stage: LibrarySlot(library, values["libraryEntry"])
            for stage, library in STAGES.items()
            if (values := self.pipeline[stage])["enabled"] and not values["dynamic"] and values["libraryEntry"]
        }

    @property
    def live_stages(self) -> list[str]:
        return [stage for stage in STAGES if self.pipeline[stage]["enabled"] and self.pipeline[stage]["dynamic"]]

    def moved(self, moves: Mapping[LibrarySlot, LibrarySlot]) -> "Setup":
        changes = {
            stage: self.pipeline[stage] | {"libraryEntry": moves[entry].number}
            for stage, entry in self.selected.items()
            if entry in moves
        }
        return Setup(self.mode, self.pipeline | changes)

    def is_met_by(self, other: "Setup") -> bool:
        """A box may leave out a setting, and may keep what it likes in a stage that is off."""
        shared = self.pipeline.keys() & other.pipeline.keys() & set(SIGNAL_KEYS)
        same = all(self.pipeline[key] == other.pipeline[key] for key in shared)
        return same and (self.mode, self.selected, self.live_stages) == (other.mode, other.selected, other.live_stages)

    def describe(self) -> str:
        if self.mode != "LUT":
            return f"{printable(self.mode)} mode"
        used = {stage: f"{entry}" for stage, entry in self.selected.items()} | dict.fromkeys(self.live_stages, "live")
        return ", ".join(f"{used[stage]} ({stage})" for stage in STAGES if stage in used) or "no stages"

    def select(self, api: Api) -> None:
        """Every stage and range goes in one request, so that no frame sees a mixture."""
        mode = api.mode()
        if mode != self.mode and self.mode == "LUT":
            with suppress(Refused):  # if the box allows it, LUT mode then starts with the right stages
                api.put("pipelineStages", self.pipeline)
            api.set_mode(self.mode)
        elif mode != self.mode:
            api.set_mode(self.mode)
        with suppress(*[Refused] * (self.mode != "LUT")):
            api.put("pipelineStages", self.pipeline)
        if not wait_until(lambda: self._holds(api), api.timeout):
            raise CheckError(f"{api.address} did not take the pipeline's settings")

    def _holds(self, api: Api) -> bool:
        now = Setup.read(api)
        return self.is_met_by(now) if self.mode == "LUT" else now.mode == self.mode


@dataclass(frozen=True)
class Survey:
    setup: Setup
    listed: dict[LibrarySlot, Listed]

    @classmethod
    def take(cls, api: Api) -> Self:
        return cls(Setup.read(api), {entry: row for name in LIBRARIES for entry, row in api.listing(name).items()})

    @property
    def on_air(self) -> set[LibrarySlot]:
        return set(self.setup.selected.values()) if self.setup.mode == "LUT" else set()

    def free(self, library: str) -> list[LibrarySlot]:
        taken = self.setup.selected.values()
        return [e for e, row in self.listed.items() if e.library == library and not row.name and e not in taken]


@dataclass
class Swap:
    """A slot that is on air is first copied to a spare one, which carries the picture while it is rewritten."""

    api: Api
    before: Survey
    after: Setup
    old: dict[LibrarySlot, Stored | None]
    new: dict[LibrarySlot, Stored | None]
    """None empties a slot, once nothing reads it."""
    then: Callable[[], object] = lambda: None
    """Runs after the selection. If it fails, everything is undone."""
    spares: dict[LibrarySlot, LibrarySlot] = field(default_factory=dict)
    _touched: list[LibrarySlot] = field(default_factory=list)
    _asked_for_new: bool = False

    def __post_init__(self) -> None:
        self.new = {entry: stored for entry, stored in self.new.items() if stored != self.old[entry]}
        for entry in self._uploads:
            if entry in self.before.on_air:
                self.spares[entry] = self._spare_for(entry)

    @property
    def _uploads(self) -> dict[LibrarySlot, Stored]:
        return {entry: stored for entry, stored in self.new.items() if stored}

    def _spare_for(self, entry: LibrarySlot) -> LibrarySlot:
        if self.old[entry] is None:
            return entry._replace(number=0)  # an empty slot does nothing, and nor does entry 0
        taken = {*self.new, *self.spares.values(), *self.after.selected.values()}
        if spares := [spare for spare in self.before.free(entry.library) if spare not in taken]:
            return spares[-1]
        raise CheckError(
            f"{entry} is on air, and no empty slot can carry its picture while it is rewritten; "
            "empty one, or flash a slot that is not on air"
        )

    def steps(self) -> list[str]:
        copies = {entry: spare for entry, spare in self.spares.items() if spare.number}
        emptied = [*(entry for entry, stored in self.new.items() if not stored), *copies.values()]
        signal = ", ".join(f"{key} {printable(self.after.pipeline.get(key, 'unchanged'))}" for key in SIGNAL_KEYS)
        return [
            *(f"copy {entry}, which is on air, to {spare} and show it from there" for entry, spare in copies.items()),
            *(
                f"upload {printable(new.name)} to {entry}, read it back and compare"
                for entry, new in self._uploads.items()
            ),
            *[f"switch from {printable(self.before.setup.mode)} mode"] * (self.before.setup.mode != self.after.mode),
            f"in one request, select {self.after.describe()}; disable the other stages; set {signal}",
            *[f"empty {', '.join(map(str, emptied))}"] * bool(emptied),
        ]

    def run(self) -> list[str]:
        try:
            for entry, spare in self.spares.items():
                if stored := self.old[entry]:
                    self._store(spare, stored)
            if self.spares:
                self.before.setup.moved(self.spares).select(self.api)
            for entry, stored in self._uploads.items():
                self._store(entry, stored)
            self._asked_for_new = True
            self.after.select(self.api)
            self.then()
        except (CheckError, KeyboardInterrupt) as cause:
            raise self._undo(cause) from None
        unused = [entry for entry, stored in self.new.items() if not stored]
        left = self._empty([*unused, *(spare for spare in self.spares.values() if spare.number)])
        return [f"no longer used, but could not be emptied: {', '.join(map(str, left))}"] * bool(left)

    def _store(self, entry: LibrarySlot, stored: Stored) -> None:
        self._touched.append(entry)
        self.api.store(entry, stored)

    def _empty(self, entries: list[LibrarySlot]) -> list[LibrarySlot]:
        """Returns those that remain."""
        left = list(entries)
        with suppress(CheckError):
            while left:
                if self.api.listed(left[0]).name:
                    self.api.delete(left[0])
                del left[0]
        return left

    def _undo(self, cause: BaseException) -> Unfinished:
        earlier, parked = self.before.setup, self.before.setup.moved(self.spares)
        doubtful = [entry for entry in self._touched if entry not in self.spares.values()]
        shown = None
        try:
            shown = Setup.read(self.api)
            if not earlier.is_met_by(shown) or any(entry in self.spares for entry in doubtful):
                shown = None
                parked.select(self.api)
                shown = parked
            while doubtful:
                self._put_back(doubtful[0])
                del doubtful[0]
            if not earlier.is_met_by(shown):
                shown = None
                earlier.select(self.api)
        except (CheckError, KeyboardInterrupt):
            return Unfinished(cause, self._state(shown, doubtful), undone=False)
        left = self._empty([entry for entry in self._touched if entry in self.spares.values()])
        rest = f", but for a spare copy in {', '.join(map(str, left))}" * bool(left)
        return Unfinished(cause, f"The box is as it was{rest}: it shows {earlier.describe()}", undone=True)

    def _put_back(self, entry: LibrarySlot) -> None:
        stored = self.old[entry]
        with suppress(Refused):
            if digest(self.api.download(entry)) == digest(stored):
                return
        if stored:
            self.api.store(entry, stored)
        else:
            self.api.delete(entry)

    def _state(self, shown: Setup | None, doubtful: list[LibrarySlot]) -> str:
        if shown is None and self._asked_for_new:
            picture = f"The box shows either the earlier look or the new one, {self.after.describe()}"
        elif shown is None:
            picture = "The new LUT was not selected, so the box still shows the earlier look"
        else:
            picture = f"The box still shows the earlier look, from {shown.describe()}"
        copies = [entry for entry in self._touched if entry in self.spares.values()]
        return (
            picture
            + f"; {', '.join(map(str, doubtful))} may hold part or all of the new one" * bool(doubtful)
            + f"; spare copies of the earlier one may remain in {', '.join(map(str, copies))}" * bool(copies)
        )
