"""What a kind of device declares, what it is asked, and what it answers."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields
from typing import Any, ClassVar

from lutgen.devices.backup import Backup
from lutgen.devices.tables import FlashOptions, Measured, Transform
from lutgen.errors import CheckError, InputError, argument, shorten
from lutgen.files import PathLike
from lutgen.targets.profile import ProfileLike

_POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Target:
    """Which device, and where in it. Each kind takes only some of these."""

    device: str
    host: str | None = None
    """HOST or HOST:PORT. There is no default."""
    slot: int | None = None
    """Counted from 1, as on the panel."""
    live: bool = False
    live_port: int | None = None
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    folder: PathLike | None = None
    profile: ProfileLike | None = None
    timeout: float = 10.0
    """Seconds, for each request."""
    colorimetry: str | None = None
    """A ColorBox's YCbCr matrix: "auto", "bt709" or "bt2020", or two as "IN:OUT"."""
    transfer: str | None = None
    """What a ColorBox flags its output as: "auto", "sdr", "hlg" or "pq"."""


@dataclass(frozen=True)
class Slot:
    library: str
    number: int | None
    name: str | None
    """Empty for an empty slot, and None where the device does not say."""
    on_air: bool = False


@dataclass(frozen=True)
class DeviceStatus:
    device: str
    place: str
    facts: dict[str, str]
    slots: tuple[Slot, ...]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"slots": [asdict(slot) for slot in self.slots]}


@dataclass(frozen=True)
class Change:
    """A plan. Making one alters nothing."""

    steps: tuple[str, ...]
    outcome: str
    backup: Backup | None
    """What to save before `run`."""
    run: Callable[[], list[str]]
    """Carries the plan out and returns notes, or raises `Unfinished`."""
    notes: tuple[str, ...] = ()
    measured: Measured | None = None


class Unfinished(CheckError):
    """A change failed on the way. `state` says how the device was left."""

    def __init__(self, cause: BaseException, state: str, *, undone: bool) -> None:
        super().__init__(f"{'interrupted' if isinstance(cause, KeyboardInterrupt) else cause}\n{state}")
        self.undone = undone


class Device(ABC):
    name: ClassVar[str]
    takes: ClassVar[tuple[str, ...]]
    """The fields of `Target` that mean something here, besides `device` and `timeout`."""
    can_resend: ClassVar[bool] = True
    """Whether the LUT on air can be replaced in place, as watching a recipe needs."""

    def __init__(self, target: Target) -> None:
        for known in fields(Target):
            if (
                known.name not in ("device", "timeout", *self.takes)
                and getattr(target, known.name) is not known.default
            ):
                raise InputError(f"{argument('device', self.name)} does not take {argument(known.name)}")
        if not 0 < target.timeout <= 3600:
            raise InputError(
                f"{argument('timeout')} is {target.timeout:g}, but must be above 0 and at most 3600 seconds"
            )
        self.target = target

    def required(self, name: str, what: str) -> Any:
        if (value := getattr(self.target, name)) is None:
            raise InputError(f"{argument('device', self.name)} needs {argument(name)} {what}")
        return value

    def slot(self, count: int) -> int:
        slot = int(self.required("slot", f"N, from 1 to {count}"))
        if not 1 <= slot <= count:
            raise InputError(f"{argument('slot')} is {shorten(slot)}, but must be from 1 to {count}")
        return slot

    @property
    @abstractmethod
    def place(self) -> str: ...

    @abstractmethod
    def status(self) -> DeviceStatus: ...

    @abstractmethod
    def plan_flash(self, transform: Transform, options: FlashOptions, overwrite: bool) -> Change: ...

    @abstractmethod
    def plan_restore(self, backup: Backup, overwrite: bool) -> Change: ...


def printable(text: object, limit: int = 120) -> str:
    """A device's words on one line, with nothing that a terminal would act on."""
    return "".join(c if c.isprintable() else "?" for c in " ".join(str(text).split()))[:limit]


def wait_until(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(_POLL_SECONDS)
    return True
