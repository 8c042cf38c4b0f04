"""What the simulators have in common: a loopback server, faults on request, and a cube look-up."""

import socket
import socketserver
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from itertools import product
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from lutgen.colorimetry.maths import Array
from lutgen.errors import InputError, shorten, unknown

LOOPBACK = "127.0.0.1"

_SLOW_SELECT_SECONDS = 1.5
COMMON_FAULTS = {
    "slow-select": "makes each selection 1.5 s after accepting it",
    "refuse": "refuses an upload",
    "stall": "never answers an upload",
    "cut": "drops the connection in the middle of an upload",
    "corrupt": "reads an upload back wrongly",
    "refuse-select": "refuses a selection",
    "ignore-select": "accepts a selection, but does not make it",
    "vanish": "goes silent for good in the middle of an upload",
    "unknown-keys": "adds keys that no document lists to every status",
    "split": "sends every reply in small pieces",
}


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # clients may hang up at any time
            super().handle_error(request, client_address)


class Simulator(ABC):
    """Listens within a `with` block. Port 0 picks a free one.

    A fault is "NAME", which strikes at its first chance, or "NAME:N" for its Nth.
    `report` is told of each change, at the moment that it takes effect.
    """

    name: ClassVar[str]
    max_code: ClassVar[int]
    known_faults: ClassVar[dict[str, str]]
    has_live_port: ClassVar[bool] = False
    has_login: ClassVar[bool] = False

    def __init__(
        self,
        *,
        port: int = 0,
        live_port: int = 0,
        login: tuple[str, str] | None = None,
        faults: Iterable[str] = (),
        report: Callable[[str], None] = lambda _: None,
    ) -> None:
        if (login and not self.has_login) or (live_port and not self.has_live_port):
            raise InputError(f"a {self.name} has no {'login' if login else 'live port'}")
        self.port, self.live_port, self.login, self.report = port, live_port, login, report
        self.lock = threading.RLock()
        self.stopping = threading.Event()
        self.vanished = False
        self._cleanup = ExitStack()
        self.set_faults(*faults)
        self.power_on()

    def set_faults(self, *faults: str) -> None:
        """Replace the faults, and count their chances anew."""
        self._faults: set[tuple[str, int]] = set()
        self._chances: Counter[str] = Counter()
        self.vanished = False
        for fault in faults:
            name, colon, turn = fault.partition(":")
            if name not in self.known_faults:
                raise unknown("fault", name, self.known_faults)
            if colon and not (turn.isdecimal() and len(turn) < 7 and int(turn)):
                raise InputError(f"the fault is {shorten(fault)}; write {name}, or {name}:N for its Nth chance")
            self._faults.add((name, int(turn or 1)))

    def has_fault(self, name: str) -> bool:
        return any(name == known for known, _ in self._faults)

    def select(self, change: Callable[[], None]) -> None:
        """Make a selection, at once or as late as the fault "slow-select" has it."""
        if self.has_fault("slow-select"):
            threading.Timer(_SLOW_SELECT_SECONDS, change).start()
        else:
            change()

    def strikes(self, name: str) -> bool:
        self._chances[name] += 1
        return (name, self._chances[name]) in self._faults

    def breaks_upload(self) -> bool:
        """Whether to drop the connection now. A stall waits here until the simulator stops."""
        stalls, cuts, vanishes = map(self.strikes, ("stall", "cut", "vanish"))
        self.vanished |= vanishes
        if stalls:
            self.stopping.wait()
        return stalls or cuts or vanishes

    def send(self, line: socket.socket, data: bytes) -> None:
        if not self.has_fault("split"):
            line.sendall(data)
            return
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        step = max(2, len(data) // 40)
        for start in range(0, len(data), step):
            line.sendall(data[start : start + step])
            time.sleep(0.0005)

    def listen(self, port: int) -> socket.socket:
        try:
            return self._cleanup.enter_context(socket.create_server((LOOPBACK, port)))
        except (OSError, OverflowError):
            raise InputError(f"cannot listen on {LOOPBACK}:{port}; choose another port, or 0 for a free one") from None

    def run_until_exit(self, serve: Callable[[], None], stop: Callable[[], None]) -> None:
        threading.Thread(target=serve, daemon=True).start()
        self._cleanup.callback(stop)

    def serve(self, handler: Callable[..., socketserver.BaseRequestHandler]) -> None:
        server = _Server((LOOPBACK, self.port), handler, bind_and_activate=False)
        server.socket.close()
        server.socket = self.listen(self.port)
        self.port = server.socket.getsockname()[1]
        self.run_until_exit(lambda: server.serve_forever(0.02), server.shutdown)

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self._cleanup.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stopping.set()
        self._cleanup.close()

    @property
    def host(self) -> str:
        """As `Target.host` takes it."""
        return f"{LOOPBACK}:{self.port}"

    def apply(self, signals: ArrayLike) -> Array:
        """The picture: signals of shape (count, 3), as shares of the largest code, through what is selected now."""
        with self.lock:
            return self.process(self.whole(np.asarray(signals, dtype=np.float64) * self.max_code)) / self.max_code

    def whole(self, codes: Array) -> Array:
        return np.asarray(np.clip(np.rint(codes), 0, self.max_code))

    @abstractmethod
    def power_on(self) -> None: ...

    @abstractmethod
    def start(self) -> None: ...

    @abstractmethod
    def process(self, codes: Array) -> Array: ...


def through_cube(rows: Array, shares: Array, tetrahedral: bool) -> Array:
    """Look up 0..1 in the rows of a 33-point cube, red fastest."""
    strides = np.array([1, 33, 33 * 33])
    cell = np.minimum(np.floor(shares * 32), 31).astype(int)
    within, row = shares * 32 - cell, cell @ strides
    if not tetrahedral:
        corners = np.array(list(product((0, 1), repeat=3)))
        weighted = (rows[row + c @ strides] * np.where(c, within, 1 - within).prod(1, keepdims=True) for c in corners)
        return np.asarray(sum(weighted))
    # Walk from the cell's near corner to its far one, along the axis of the largest fraction first.
    result = rows[row].astype(np.float64)
    for axis in np.argsort(-within, axis=1).T:
        result += (rows[row + strides[axis]] - rows[row]) * np.take_along_axis(within, axis[:, None], axis=1)
        row = row + strides[axis]
    return np.asarray(result)
