"""Blackmagic Teranex Mini. Experimental: its LUT blocks are known only from other people's programs."""

import re
import socket
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from lutgen.devices.address import Address
from lutgen.devices.backup import Backup
from lutgen.devices.base import Change, Device, DeviceStatus, Slot, Target, Unfinished, printable, wait_until
from lutgen.devices.tables import FlashOptions, Transform, make_tables
from lutgen.errors import CheckError, argument
from lutgen.names import ascii_stem
from lutgen.targets.profile import load_profile

_SLOTS = 2
_NAME_LENGTH = 32
_SETTLING_SECONDS = 1.0
"""How long to listen for a status block that the box may never send, before asking again."""
_MOST_BYTES = 2**23
_EXPERIMENTAL = "teranex-mini is experimental, and cannot read a LUT back: check the picture"


class _Session:
    """One connection, and the box's state as it has told it so far. Headers and keys are in lower case."""

    def __init__(self, line: socket.socket, address: Address, timeout: float) -> None:
        self._line, self._address, self._timeout = line, address, timeout
        self._pending, self._received = b"", 0
        self._block: str | None = None
        self._acks = 0
        self._request = "the connection"
        self.state: dict[str, dict[str, str]] = {}
        if not self.wait(lambda: "end prelude" in self.state, timeout):
            raise CheckError(
                f"{address} did not describe itself as a Teranex Mini within {timeout:g} s; check {argument('host')}"
            )

    @property
    def selection(self) -> str | None:
        found = self.state.get("video output", {}).get("lut selection")
        return found and found.lower()

    def lut_name(self, index: int) -> str | None:
        return self.state.get(f"lut {index}", {}).get("lut name")

    def ask(self, request: str, *blocks: Sequence[str]) -> None:
        """Send blocks, and wait for one ACK: whether each block gets its own is not known."""
        self._request, self._acks = request, 0
        self._line.settimeout(self._timeout)
        with suppress(TimeoutError):
            self._line.sendall("".join("\n".join(block) + "\n\n" for block in blocks).encode("ascii"))
            if self.wait(lambda: self._acks > 0, self._timeout):
                return
        raise CheckError(f"{self._address} did not answer {request} within {self._timeout:g} s")

    def wait(self, condition: Callable[[], bool], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not condition():
            if (left := deadline - time.monotonic()) <= 0:
                return False
            self._line.settimeout(left)
            try:
                data = self._line.recv(65536)
            except TimeoutError:
                return False
            self._received += len(data)
            if not data or self._received > _MOST_BYTES:
                raise ConnectionError
            *lines, self._pending = (self._pending + data).split(b"\n")
            for line in lines:
                self._read(line.decode(errors="replace").strip())
        return True

    def _read(self, line: str) -> None:
        key, colon, value = line.partition(":")
        if not line:
            self._block = None
        elif line.upper() in ("NAK", "NACK"):
            raise CheckError(f"{self._address} refused {self._request} (NAK)")
        elif line.upper() == "ACK":
            self._acks += 1
        elif colon and (self._block is None or line.upper() == "END PRELUDE:"):
            self._block = key.lower()
            self.state.setdefault(self._block, {})
        elif colon and self._block is not None:
            self.state[self._block][key.strip().lower()] = value.strip()


class TeranexMini(Device):
    name = "teranex-mini"
    takes = ("host", "slot")
    can_resend = False

    def __init__(self, target: Target) -> None:
        super().__init__(target)
        self.address = Address.parse(self.required("host", "HOST[:PORT]"), 9995)

    @property
    def place(self) -> str:
        return str(self.address)

    @contextmanager
    def _connected(self) -> Iterator[_Session]:
        try:
            line = socket.create_connection(self.address, self.target.timeout)
        except OSError as error:
            reason = error.strerror or "timed out"
            raise CheckError(
                f"cannot connect to {self.place} ({reason}); check {argument('host')} and the network"
            ) from None
        try:
            with line:
                yield _Session(line, self.address, self.target.timeout)
        except OSError:
            raise CheckError(f"the connection to {self.place} broke") from None

    def _look(self) -> _Session:
        with self._connected() as session:
            return session

    def status(self) -> DeviceStatus:
        box = self._look()
        about = box.state.get("teranex mini device", {})
        facts = {key: printable(about[key]) for key in ("model", "label") if key in about}
        names = [box.lut_name(index) for index in range(_SLOTS)]
        slots = tuple(
            Slot("3D LUT", index + 1, name and printable(name), box.selection == f"lut {index}")
            for index, name in enumerate(names)
        )
        return DeviceStatus(self.name, self.place, facts | {"shows": _shown(box.selection)}, slots)

    def plan_flash(self, transform: Transform, options: FlashOptions, overwrite: bool) -> Change:
        slot = self.slot(_SLOTS)
        index = slot - 1
        self._check_slot(self._look(), index, overwrite)
        tables = make_tables(transform, load_profile(self.name), options)
        box = self._look()
        self._check_slot(box, index, overwrite)
        name = ascii_stem(options.name)[:_NAME_LENGTH]  # letters, digits, - and _ cannot add lines or keys
        rows = [f"{r} {g} {b}" for r, g, b in np.rint(tables.cube.red_fastest() * 1023).astype(int).tolist()]
        blocks = [f"LUT DATA {index}:", *rows], [f"LUT {index}:", "Lut Kind: 3Dx33x10b", f"Lut Name: {name}"]

        def run() -> list[str]:
            try:
                self._upload(index, name, blocks)
            except (CheckError, KeyboardInterrupt) as cause:
                state = f"The box still shows {_shown(box.selection)}; slot {slot} may hold part or all of the new LUT"
                raise Unfinished(cause, state, undone=True) from None
            return self._switch(f"lut {index}", box.selection)

        steps = f"upload {name} to slot {slot}, and wait for the box to accept it", f"select slot {slot}"
        notes = [*tables.notes, _EXPERIMENTAL]
        if box.lut_name(index) != "":
            notes.append(f"what slot {slot} held cannot be saved; the backup has only the selection")
        return Change(steps, f"shows slot {slot}, {name}", self._backup(box), run, tuple(notes), tables.measured)

    def _check_slot(self, box: _Session, index: int, overwrite: bool) -> None:
        slot, name = index + 1, box.lut_name(index)
        count = box.state.get("teranex mini device", {}).get("number of luts", "")
        if re.fullmatch("[0-9]", count) and int(count) < slot:
            raise CheckError(f"{self.place} has {count} LUT slots, so no slot {slot}")
        if box.selection == f"lut {index}":
            raise CheckError(
                f"slot {slot} of {self.place} is on air, and a failed upload to it could not be undone; "
                f"use {argument('slot', _SLOTS - index)}, or first select another LUT on the box"
            )
        if name != "" and not overwrite:
            held = f"holds {printable(name)}" if name else "may hold a LUT (the box does not say)"
            raise CheckError(
                f"slot {slot} of {self.place} {held}, which cannot be saved; "
                f"add {argument('overwrite', True)} to lose it"
            )

    def _upload(self, index: int, name: str, blocks: Sequence[Sequence[str]]) -> None:
        with self._connected() as session:
            session.state.pop(f"lut {index}", None)
            session.ask("the LUT", *blocks)
            session.wait(lambda: session.lut_name(index) is not None, _SETTLING_SECONDS)  # or a late NAK
        listed = None

        def is_listed() -> bool:
            nonlocal listed
            listed = self._look().lut_name(index)
            return listed is None or (bool(listed) and name.startswith(listed))  # the box may shorten names

        if not wait_until(is_listed, self.target.timeout):
            raise CheckError(f"{self.place} read back the name '{printable(listed)}' where '{name}' was sent")

    def _select(self, selection: str) -> bool:
        """Returns whether the box reports its selection, so that it could be checked."""
        with self._connected() as session:
            spelling = "none" if selection == "none" else selection.capitalize()
            session.ask("the selection", ["VIDEO OUTPUT:", f"Lut selection: {spelling}"])
            if session.wait(lambda: session.selection == selection, _SETTLING_SECONDS):
                return True
        # An ACK says only that the box understood; the change may come later.
        if not wait_until(lambda: self._look().selection in (None, selection), self.target.timeout):
            raise CheckError(f"{self.place} did not select {_shown(selection)}")
        return session.selection is not None

    def _switch(self, selection: str, earlier: str | None) -> list[str]:
        try:
            return ["the box accepted the selection, but does not report it"] * (not self._select(selection))
        except (CheckError, KeyboardInterrupt) as cause:
            undone = False
            with suppress(CheckError):
                undone = _is_selection(earlier) and (self._look().selection == earlier or self._select(str(earlier)))
            before, wanted = _shown(earlier), _shown(selection)
            state = f"{before} as before, not {wanted}" if undone else f"either {before} as before, or {wanted}"
            raise Unfinished(cause, f"The box shows {state}", undone=undone) from None

    def _backup(self, box: _Session) -> Backup | None:
        if not _is_selection(box.selection):
            return None
        names = {f"lut {index}": box.lut_name(index) for index in range(_SLOTS)}
        return Backup(
            self.name, self.place, {"selection": box.selection, "name": names.get(str(box.selection))}, {}, {}
        )

    def plan_restore(self, backup: Backup, overwrite: bool) -> Change:
        selection = backup.settings.get("selection")
        if not _is_selection(selection):
            raise backup.damaged()
        selection, box = str(selection), self._look()
        now = box.state.get(selection, {}).get("lut name")
        if now != backup.settings.get("name") and not overwrite:
            raise CheckError(
                f"{_shown(selection)} has held {printable(now)} since that backup, and its earlier LUT could not be "
                f"saved; flash that again, or add {argument('overwrite', True)} to select the slot as it is"
            )
        steps, outcome = (f"select {_shown(selection)}",), f"shows {_shown(selection)}"
        return Change(steps, outcome, self._backup(box), lambda: self._switch(selection, box.selection))


def _is_selection(text: object) -> bool:
    return text in ("none", "lut 0", "lut 1")


def _shown(selection: str | None) -> str:
    """Slots count from 0 on the wire and from 1 on the panel."""
    return {"none": "no LUT", "lut 0": "slot 1", "lut 1": "slot 2"}.get(str(selection), "its own selection")


DEVICE = TeranexMini
