"""A Blackmagic Teranex Mini, as the family's grammar and other people's programs describe it."""

import re
from collections.abc import Iterator
from functools import partial
from socketserver import StreamRequestHandler
from typing import Any, ClassVar

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.devices.simulators.base import COMMON_FAULTS, Simulator, through_cube

_ROWS = 33**3
_ROW = re.compile(r"[0-9]{1,4} [0-9]{1,4} [0-9]{1,4}")


class TeranexMiniSimulator(Simulator):
    name = "teranex-mini"
    max_code = 1023
    known_faults: ClassVar[dict[str, str]] = COMMON_FAULTS | {
        "no-names": "does not say what its slots hold",
        "one-ack": "answers a LUT's two blocks with one ACK",
    }

    def power_on(self) -> None:
        self.luts: dict[str, Array] = {}
        self.names = {"0": "", "1": ""}
        self.output = {"Lut selection": "none", "Lut on loop": "false"}

    def start(self) -> None:
        self.serve(partial(_Handler, self))

    def process(self, codes: Array) -> Array:
        table = self.luts.get(self.output["Lut selection"].removeprefix("Lut "))
        return codes if table is None else self.whole(through_cube(table, codes / 1023, tetrahedral=False))

    def _block(self, header: str, values: dict[str, str]) -> str:
        lines = "".join(f"{key}: {value}\n" for key, value in values.items())
        if not self.has_fault("unknown-keys"):
            return f"{header}:\n{lines}\n"
        return f"FAN STATUS:\nLut selection: spinning\nno colon\n\n{header}:\nGenlock: a: b\nEmpty:\n{lines}\n"

    def _lut_block(self, slot: str) -> str:
        values = {"Lut Kind": "3Dx33x10b", "Lut Name": self.names[slot]}
        return "" if self.has_fault("no-names") else self._block(f"LUT {slot}", values)

    def prelude(self) -> str:
        about = {"Model": "Teranex Mini SDI to HDMI 12G", "Label": "simulator", "Unique ID": "0", "Number of LUTs": "2"}
        return "".join(
            [
                "PROTOCOL PREAMBLE:\nVersion: 1.0\n\n",
                self._block("TERANEX MINI DEVICE", about),
                self._block("NETWORK", {"Dynamic IP": "false"}),
                self._block("VIDEO OUTPUT", self.output),
                self._block("AUDIO OUTPUT", {}),
                *map(self._lut_block, self.names),
                "END PRELUDE:\n\n",
            ]
        )

    def answer(self, header: str, lines: list[str]) -> str:
        values = {key.lower(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
        if header == "PING:":
            return "ACK\n\n"
        if found := re.fullmatch("LUT DATA ([01]):", header):
            return self._store(found[1], lines)
        if (found := re.fullmatch("LUT ([01]):", header)) and values.get("lut kind") == "3Dx33x10b":
            if found[1] not in self.luts:
                return "NAK\n\n"
            self.names[found[1]] = "?" if self.strikes("corrupt") else values.get("lut name", "")
            self.report(f"named LUT {found[1]} {self.names[found[1]]!r}")
            return "ACK\n\n" + self._lut_block(found[1])
        if header == "VIDEO OUTPUT:" and values.get("lut selection", "none") in ("none", "Lut 0", "Lut 1"):
            refuses, ignores = self.strikes("refuse-select"), self.strikes("ignore-select")
            if refuses:
                return "NACK\n\n"
            if not ignores:
                chosen = {key: values.get(key.lower(), old) for key, old in self.output.items()}
                self.select(lambda: self.output.update(chosen))
                self.report(f"selected {chosen['Lut selection']}")
            return "ACK\n\n" + self._block("VIDEO OUTPUT", self.output)
        return "NAK\n\n"

    def _store(self, slot: str, lines: list[str]) -> str:
        if self.strikes("refuse") or len(lines) != _ROWS or not all(map(_ROW.fullmatch, lines)):
            return "NAK\n\n"
        table = np.array(" ".join(lines).split(), dtype=np.float64).reshape(_ROWS, 3)
        if table.max() > 1023:
            return "NAK\n\n"
        self.luts[slot] = table
        self.report(f"stored LUT {slot}")
        return "" if self.has_fault("one-ack") else "ACK\n\n"


class _Handler(StreamRequestHandler):
    def __init__(self, box: TeranexMiniSimulator, *connection: Any) -> None:
        self.box = box
        super().__init__(*connection)

    def _blocks(self) -> Iterator[list[str]]:
        lines: list[str] = []
        while (line := self.rfile.readline(4096)).endswith(b"\n") and len(lines) <= 2 * _ROWS:
            if line != b"\n":
                lines.append(line[:-1].decode(errors="replace"))
                if len(lines) == _ROWS // 2 and self.box.breaks_upload():
                    return
            elif lines:
                yield lines
                lines = []

    def handle(self) -> None:
        box = self.box
        if box.vanished:
            return
        with box.lock:
            reply = box.prelude()
        box.send(self.connection, reply.encode())
        for header, *lines in self._blocks():
            with box.lock:
                reply = box.answer(header, lines)
            box.send(self.connection, reply.encode())


SIMULATOR = TeranexMiniSimulator
