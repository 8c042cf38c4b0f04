"""Where a box is, as the user typed it."""

import ipaddress
import re
from typing import NamedTuple, Self

from lutgen.errors import InputError, argument, shorten

_LABEL = r"[A-Za-z0-9_][A-Za-z0-9_-]{0,62}"
_ADDRESS = re.compile(rf"(?:\[(?P<six>[0-9A-Fa-f:.]+)\]|(?P<name>{_LABEL}(?:\.{_LABEL})*\.?))(?::(?P<port>[0-9]+))?")


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str, default_port: int) -> Self:
        """HOST, HOST:PORT or [IPv6]:PORT, also as copied from a browser's address bar."""
        if "@" in text:  # not quoted, since it may hold a password
            raise InputError(
                f"{argument('host')} takes no login; give {argument('user')}, and the password in LUTGEN_PASSWORD"
            )
        found = _ADDRESS.fullmatch(text.strip().removeprefix("http://").removesuffix("/")[:300])
        if found is None or not _is_sound(found["six"] or found["name"]):
            raise InputError(
                f"{argument('host')} is {shorten(text)}; write HOST or HOST:PORT, as in 192.0.2.10 or box.local:80"
            )
        return cls(
            found["six"] or found["name"],
            check_port(int(found["port"] or default_port), f"the port of {argument('host')}"),
        )

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def _is_sound(host: str) -> bool:
    """Resolvers read 10.1 as 10.0.0.1 and 010 as 8, so a slip of the finger would reach another box."""
    if ":" not in host and not re.fullmatch(r"[0-9.]+", host):
        return True
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def check_port(port: int, what: str, least: int = 1) -> int:
    if not least <= port <= 65535:
        raise InputError(f"{what} is {shorten(port)}, but must be from {least} to 65535")
    return port
