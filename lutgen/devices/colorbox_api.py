"""The AJA ColorBox's REST API, version 2, and its WebSocket."""

import json
import re
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, Self
from urllib.parse import quote

from lutgen.devices.address import Address
from lutgen.devices.backup import Stored
from lutgen.devices.base import printable, wait_until
from lutgen.errors import CheckError, argument

SLOTS = 16
_LARGEST_REPLY = 2**26
_SETTLING_SECONDS = 1.0
_MODE_SWITCH_SECONDS = 5.0


class Library(NamedTuple):
    listing: str
    kind: str
    title: str


LIBRARIES = {
    "3d": Library("3dLutLibrary", "lut_3d", "3D LUT"),
    "1d": Library("1dLutLibrary", "lut_1d", "1D LUT"),
    "mx": Library("matrixLibrary", "matrix", "Matrix"),
}


class LibrarySlot(NamedTuple):
    library: str
    number: int

    @classmethod
    def parse(cls, key: str) -> Self:
        library, _, number = key.partition("/")
        if library not in LIBRARIES or not 1 <= int(number) <= SLOTS:
            raise ValueError(key)
        return cls(library, int(number))

    @property
    def key(self) -> str:
        return f"{self.library}/{self.number:02}"

    def __str__(self) -> str:
        return f"{LIBRARIES[self.library].title.removesuffix(' LUT')} slot {self.number}"


class Listed(NamedTuple):
    name: str
    """Empty for an empty slot."""
    label: str


class Refused(CheckError):
    """The box answered, and said no."""


class Api:
    def __init__(self, address: Address, login: tuple[str, str] | None, timeout: float) -> None:
        self.address, self._login, self.timeout = address, login, timeout

    def _request(self, method: str, path: str, **content: Any) -> bytes:
        import httpx

        what, deadline = f"{method} {printable(path)}", time.monotonic() + self.timeout
        # No proxy and no redirect: the password and the LUT go to the named host alone. Plain HTTP needs no CA list.
        client = httpx.Client(
            auth=self._login, timeout=self.timeout, trust_env=False, follow_redirects=False, verify=False
        )
        try:
            with client, client.stream(method, f"http://{self.address}{path}", **content) as reply:
                body = bytearray()
                for piece in reply.iter_bytes():
                    body += piece
                    if time.monotonic() > deadline:
                        raise httpx.ReadTimeout("the reply trickles")
                    if len(body) > _LARGEST_REPLY:
                        raise CheckError(f"the reply of {self.address} to {what} is too long for a ColorBox")
        except (httpx.ConnectError, httpx.ConnectTimeout) as error:
            reason = re.sub(r"^\[\w+ -?\d+\] ", "", str(error)) or "timed out"
            raise CheckError(
                f"cannot connect to {self.address} ({reason}); check {argument('host')} and the network"
            ) from None
        except httpx.TimeoutException:
            raise CheckError(f"{self.address} did not answer {what} within {self.timeout:g} s") from None
        except (httpx.HTTPError, httpx.InvalidURL):
            raise CheckError(f"the connection to {self.address} broke during {what}") from None
        if reply.status_code in (401, 403):
            problem = "refused the user name or password" if self._login else "needs a password"
            raise CheckError(f"{self.address} {problem}; give {argument('user')}, and type it or set LUTGEN_PASSWORD")
        if not reply.is_success:
            words = printable(self._without_password(body[:1000].decode(errors="replace")))
            raise Refused(f"{self.address} refused {what}: HTTP {reply.status_code} {words}".rstrip())
        return bytes(body)

    def _without_password(self, text: str) -> str:
        return text.replace(self._login[1], "***") if self._login and self._login[1] else text

    def _json(self, route: str, shape: type) -> Any:
        with suppress(ValueError, RecursionError):
            if isinstance(value := json.loads(self._request("GET", f"/v2/{route}")), shape):
                return value
        raise CheckError(f"{self.address} does not answer /v2/{route} as a ColorBox does; check {argument('host')}")

    def get(self, route: str) -> dict[str, Any]:
        return dict(self._json(route, dict))

    def put(self, route: str, values: Mapping[str, Any]) -> None:
        self._request("PUT", f"/v2/{route}", json=values)

    def listing(self, library: str) -> dict[LibrarySlot, Listed]:
        rows = [row if isinstance(row, dict) else {} for row in self._json(LIBRARIES[library].listing, list)]
        return {
            LibrarySlot(library, number): Listed(str(row.get("fileName") or ""), str(row.get("userName") or ""))
            for number, row in enumerate((rows + [{}] * SLOTS)[:SLOTS], 1)
        }

    def listed(self, entry: LibrarySlot) -> Listed:
        return self.listing(entry.library)[entry]

    def download(self, entry: LibrarySlot) -> Stored | None:
        name, label = self.listed(entry)
        if not name:
            return None
        # A name of dots alone would be read as a step in the path.
        part = quote(name, safe="", errors="replace") if name.strip(".") else name.replace(".", "%2E")
        return Stored(name, self._request("GET", f"/library/{entry.key}/{part}"), label)

    def store(self, entry: LibrarySlot, stored: Stored) -> None:
        """Upload, read back and compare."""
        name = re.sub(r'[\x00-\x1f\x7f/\\"]', "_", printable(stored.name, 200)).lstrip(".") or "lut.cube"
        form = {"kind": LIBRARIES[entry.library].kind, "entry": str(entry.number)}
        self._request("POST", "/v2/upload", data=form, files={"file": (name, stored.data, "application/octet-stream")})

        def matches() -> bool:
            with suppress(Refused):  # the list can still name the file that was replaced
                return (back := self.download(entry)) is not None and back.data == stored.data
            return False

        # Nothing says that an upload is listed at once.
        if not matches():
            wait_until(lambda: self.listed(entry).name == name or matches(), self.timeout)
            if not wait_until(matches, _SETTLING_SECONDS):
                raise CheckError(f"what {self.address} read back from {entry} differs from what was sent")
        if self.listed(entry).label != stored.label:
            with suppress(Refused):  # only a caption
                self._control(entry, "SetUserName", printable(stored.label))

    def delete(self, entry: LibrarySlot) -> None:
        self._control(entry, "DeleteEntry")
        if not wait_until(lambda: not self.listed(entry).name, self.timeout):
            raise Refused(f"{self.address} did not empty {entry}")

    def _control(self, entry: LibrarySlot, action: str, data: str = "") -> None:
        title = LIBRARIES[entry.library].title
        self.put("libraryControl", {"library": title, "entry": entry.number, "action": action, "data": data})

    def mode(self) -> str:
        return str(self.get("system/config").get("transformMode", "LUT"))

    def set_mode(self, mode: str) -> None:
        # This key alone: the whole object also carries flags that reboot or reset the box.
        self.put("system/config", {"transformMode": mode})

        def is_done() -> bool:
            return not self.get("system/status").get("transformModeChanging") and self.mode() == mode

        if not wait_until(is_done, self.timeout + _MODE_SWITCH_SECONDS):
            raise CheckError(f"{self.address} did not switch to {printable(mode)} mode")

    @contextmanager
    def live(self, port: int) -> Iterator[Callable[[bytes], None]]:
        """Yields a function that sends one message, and returns once the box has read it."""
        import socket
        import threading

        from websockets.exceptions import WebSocketException
        from websockets.sync.client import connect

        address, seconds = self.address._replace(port=port), self.timeout

        def send(message: bytes) -> None:
            # `send` has no time-out of its own.
            watchdog = threading.Timer(seconds, line.shutdown, [socket.SHUT_RDWR])
            watchdog.start()
            try:
                connection.send(message)
            finally:
                watchdog.cancel()
            if not connection.ping().wait(seconds):  # messages get no reply, but a pong comes after them
                raise TimeoutError(f"no answer within {seconds:g} s")

        try:
            # Our own socket rules out proxies and redirects.
            with socket.create_connection(address, seconds) as line:
                line.settimeout(None)
                limits: dict[str, Any] = {"open_timeout": seconds, "close_timeout": min(seconds, 1.0)}
                with connect(f"ws://{address}", sock=line, compression=None, **limits) as connection:
                    yield send
        except (OSError, ValueError, WebSocketException) as error:
            reason = printable(getattr(error, "strerror", None) or error)
            raise CheckError(f"the live connection to {address} failed ({reason})") from None
