"""An AJA ColorBox, as its published API describes it. Error texts and upload limits are our own invention."""

import base64
import json
import re
import time
from contextlib import suppress
from email import message_from_bytes, policy
from functools import partial
from http.server import BaseHTTPRequestHandler
from typing import Any, ClassVar, NamedTuple
from urllib.parse import unquote

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.devices.simulators.base import COMMON_FAULTS, Simulator, through_cube

# In signal order: the stage, its library, and its tag on the WebSocket.
_STAGES = (
    ("lut1d_1", "1d", b"1DL1"),
    ("m3x3_2", "mx", b"MTX2"),
    ("lut1d_2", "1d", b"1DL2"),
    ("lut3d_1", "3d", b"3DL1"),
    ("lut1d_3", "1d", b"1DL3"),
    ("m3x3_3", "mx", b"MTX3"),
    ("lut1d_4", "1d", b"1DL4"),
)
_LISTS = {"/v2/3dLutLibrary": "3d", "/v2/1dLutLibrary": "1d", "/v2/matrixLibrary": "mx"}
_KINDS = {"lut_3d": "3d", "lut_1d": "1d", "matrix": "mx"}
_TITLES = {"3D LUT": "3d", "1D LUT": "1d", "Matrix": "mx"}
_SPANS = {"SMPTEFull": (0, 4095), "SMPTENarrow": (256, 3760), "SMPTESDIFull": (16, 4079)}
_CHOICES = {
    "transformMode": ("LUT", "COLORFRONT", "ORION", "BBC", "NBC"),
    "transferCharacteristic": ("Auto", "SDR", "HLG", "PQ"),
    "libraryEntry": range(17),
    **dict.fromkeys(("inRange", "outRange"), tuple(_SPANS)),
    **dict.fromkeys(("inColorimetry", "outColorimetry"), ("Auto", "BT.709", "BT.2020")),
}
_UNKNOWN = {"ocioModel": {"enabled": False, "looks": [1, None]}, "acesVersion": 2.5}


class LibraryFile(NamedTuple):
    name: str
    data: bytes
    codes: Array
    user_name: str = ""
    listed_from: float = 0.0


class ColorBoxSimulator(Simulator):
    name = "colorbox"
    max_code = 4095
    has_live_port = has_login = True
    known_faults: ClassVar[dict[str, str]] = COMMON_FAULTS | {"slow-list": "lists each upload half a second late"}
    mode_switch_seconds = 2.0

    def power_on(self) -> None:
        self.library: dict[tuple[str, int], LibraryFile] = {}
        self.dynamic: dict[str, Array] = {}
        self.pipeline: dict[str, Any] = {
            **{stage: {"enabled": False, "dynamic": False, "libraryEntry": 0} for stage, _, _ in _STAGES},
            **dict.fromkeys(("inRange", "outRange"), "SMPTEFull"),
            **dict.fromkeys(("inColorimetry", "outColorimetry", "transferCharacteristic"), "Auto"),
        }
        self.config: dict[str, Any] = {"transformMode": "LUT", "authenticationEnable": self.login is not None}
        self.config |= dict.fromkeys(("reboot", "shutdown", "factoryReset"), False)
        self.routing = {"pipelineBypassUser": False, "pipelineBypassButton": False}
        self.config["startupPreset"] = 0
        self.frame_store = {"enabled": False}
        self.output_config = dict.fromkeys(("colorimetry", "transfer", "rgbRange"), "Auto")
        self._mode_ready = 0.0

    def start(self) -> None:
        from websockets.sync.server import serve

        self.serve(partial(_Handler, self))
        listener = self.listen(self.live_port)
        self.live_port = listener.getsockname()[1]
        live = serve(self._receive_live, sock=listener)
        self.run_until_exit(live.serve_forever, live.shutdown)

    def _receive_live(self, connection: Any) -> None:
        from websockets.exceptions import ConnectionClosed

        with suppress(ConnectionClosed):
            for message in connection:
                for stage, library, tag in _STAGES:
                    with self.lock, suppress(ValueError):
                        if message[:4] == tag and self.pipeline[stage]["dynamic"]:
                            self.dynamic[stage] = _live_codes(library, message[4:])
                            self.report(f"live table for {stage}")

    def process(self, codes: Array) -> Array:
        if any(self.routing.values()) or self.config["transformMode"] != "LUT":
            return codes  # the other modes are not modelled
        low, high = _SPANS[self.pipeline["inRange"]]
        codes = self.whole((codes - low) * 4095 / (high - low))
        for stage, library, _ in _STAGES:
            settings = self.pipeline[stage]
            file = self.library.get((library, settings["libraryEntry"]))
            table = self.dynamic.get(stage) if settings["dynamic"] else file.codes if file else None
            if not settings["enabled"] or table is None:
                continue
            if library == "1d":
                codes = np.take_along_axis(table, codes.astype(int), axis=0)
            elif library == "mx":
                codes = codes @ table[:, :3].T + table[:, 3]
            else:
                codes = through_cube(table, codes / 4095, tetrahedral=True)
            codes = self.whole(codes)
        low, high = _SPANS[self.pipeline["outRange"]]
        return self.whole(low + codes * (high - low) / 4095)

    def get(self, path: str) -> bytes | None:
        if found := re.fullmatch(r"/library/(3d|1d|mx)/(\d\d)/([^/]+)", path):
            file = self.library.get((found[1], int(found[2])))
            return file.data if file and file.name == unquote(found[3]) else None
        extra = _UNKNOWN if self.has_fault("unknown-keys") else {}
        if path in _LISTS:
            return json.dumps([self._listed(_LISTS[path], entry) | extra for entry in range(1, 17)]).encode()
        status: dict[str, Any] = {
            "runningVersion": "simulator",
            "transformModeChanging": time.monotonic() < self._mode_ready,
        }
        known: dict[str, Any] = self._settings() | {"/v2/system/status": status, "/v2/libraryControl": {"errorMsg": ""}}
        if path not in known:
            return None
        values = {key: value | extra if isinstance(value, dict) else value for key, value in known[path].items()}
        return json.dumps(values | extra).encode()

    def _listed(self, library: str, entry: int) -> dict[str, Any]:
        file = self.library.get((library, entry))
        is_listed = file and time.monotonic() >= file.listed_from
        return {"fileName": file.name, "userName": file.user_name} if file and is_listed else {}

    def _settings(self) -> dict[str, dict[str, Any]]:
        known = {"pipelineStages": self.pipeline, "system/config": self.config, "routing": self.routing}
        others: dict[str, dict[str, Any]] = {"frameStore": self.frame_store, "outputConfig": self.output_config}
        return {f"/v2/{route}": values for route, values in (known | others).items()}

    def put(self, path: str, values: dict[str, Any]) -> None:
        if path == "/v2/libraryControl":
            key = _TITLES[values["library"]], values["entry"]
            if values["action"] == "DeleteEntry":
                self.library.pop(key, None)
            elif values["action"] == "SetUserName":
                self.library[key] = self.library[key]._replace(user_name=str(values["data"]))
            self.report(f"{values['action']!r} on {values['library']} {key[1]!r}")
            return
        settings = self._settings()[path]
        merged = _merged(settings, values)
        if settings is self.pipeline:
            refuses, ignores = self.strikes("refuse-select"), self.strikes("ignore-select")
            if refuses:
                raise ValueError("the pipeline is busy")
            if ignores:
                return
        if merged.get("transformMode") != settings.get("transformMode"):
            self._mode_ready = time.monotonic() + self.mode_switch_seconds
        self.select(lambda: settings.update(merged))
        self.report(f"set {path.removeprefix('/v2/')}")

    def upload(self, kind: str, entry: int, name: str, data: bytes) -> None:
        if self.strikes("refuse") or not 1 <= entry <= 16:
            raise ValueError("the file was not accepted")
        library = _KINDS[kind]
        codes = _matrix_codes(data) if library == "mx" else self.whole(_cube_rows(library, data) * 4095)
        if self.strikes("corrupt"):
            middle = data.index(b"\n", len(data) // 2) + 1
            data, codes = data[:middle] + b"9" + data[middle + 1 :], codes[::-1]
        late = time.monotonic() + 0.5 if self.has_fault("slow-list") else 0.0
        self.library[library, entry] = LibraryFile(name, data, codes, listed_from=late)
        self.report(f"stored {name!r} in {library} slot {entry}")


def _merged(old: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    new = dict(old)
    for key, value in changes.items():
        if key not in old:
            continue
        if type(value) is not type(old[key]) or value not in _CHOICES.get(key, [value]):
            raise ValueError(f"bad value for {key}")
        new[key] = _merged(old[key], value) if isinstance(value, dict) else value
    return new


def _lines(data: bytes) -> list[str]:
    return [text for line in data.decode("ascii").splitlines() if (text := line.strip()) and text[0] != "#"]


def _cube_rows(library: str, data: bytes) -> Array:
    keyword, count = ("LUT_3D_SIZE 33", 33**3) if library == "3d" else ("LUT_1D_SIZE 4096", 4096)
    lines = [line for line in _lines(data) if not line.startswith("TITLE")]
    if lines[:1] != [keyword] or len(lines) != count + 1:
        raise ValueError(f"expected {keyword} and {count} rows")
    return np.array(" ".join(lines[1:]).split(), dtype=np.float64).reshape(count, 3)


def _matrix_codes(data: bytes) -> Array:
    """Three rows of three factors and an offset."""
    lines = _lines(data)

    def after(keyword: str, count: int) -> Array:
        start = lines.index(keyword) + 1
        return np.array([line.split() for line in lines[start : start + count]], dtype=np.float64).reshape(count, 3)

    matrix = after("3X3_SIZE 3", 3)
    pre, post = (after(word, 1)[0] if word in lines else np.zeros(3) for word in ("3X3_PRE_OFFSET", "3X3_POST_OFFSET"))
    return np.asarray(np.column_stack([matrix, post - matrix @ pre]))


def _live_codes(library: str, payload: bytes) -> Array:
    if library == "3d":
        return np.asarray(np.frombuffer(payload, "<u2").reshape(33**3, 3) >> 4, dtype=np.float64)
    if library == "1d":
        return np.frombuffer(payload, "<i2").reshape(4096, 3).astype(np.float64)
    return np.frombuffer(payload, "<f4").reshape(4, 4)[:3].astype(np.float64)


class _Handler(BaseHTTPRequestHandler):
    def __init__(self, box: ColorBoxSimulator, *connection: Any) -> None:
        self.box = box
        super().__init__(*connection)

    def log_message(self, *_: Any, **__: Any) -> None:
        """The simulator reports changes, not requests."""

    def _reply(self, status: int, body: bytes = b"") -> None:
        kind = "application/json" if body[:1] in (b"{", b"[") else "text/plain"
        head = f"HTTP/1.0 {status} {self.responses[status][0]}\r\nContent-Type: {kind}\r\n"
        head += 'WWW-Authenticate: Basic realm="ColorBox"\r\n' * (status == 401)
        self.box.send(self.connection, f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body)

    def _handle(self) -> None:
        box, length = self.box, min(abs(int(self.headers.get("Content-Length", 0))), 2**25)
        body = self.rfile.read(length // 2)
        if box.vanished or (self.path == "/v2/upload" and box.breaks_upload()):
            return
        body += self.rfile.read(length - len(body))
        token = box.login and base64.b64encode(":".join(box.login).encode()).decode()
        if token and self.headers.get("Authorization") != f"Basic {token}":
            self._reply(401, b"Unauthorized")
            return
        try:
            with box.lock:
                answer = self._answer(body)
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            self._reply(400, f"Bad request: {error}".encode())
        else:
            self._reply(*((404, b"Not found") if answer is None else (200, answer)))

    def _answer(self, body: bytes) -> bytes | None:
        if self.command == "GET":
            return self.box.get(self.path)
        if self.command == "PUT":
            self.box.put(self.path, json.loads(body))
            return b""
        if self.path != "/v2/upload":
            return None
        values, names = {}, {}
        for part in (b"\r\n" + body).split(f"\r\n--{self.headers.get_boundary()}".encode())[1:-1]:
            head, _, data = part.partition(b"\r\n\r\n")
            headers = message_from_bytes(head.lstrip(), policy=policy.HTTP)
            field = headers.get_param("name", header="content-disposition")
            values[field], names[field] = data, headers.get_filename()
        if not (name := names["file"]):
            raise ValueError("the file has no name")
        self.box.upload(values["kind"].decode(), int(values["entry"]), name, values["file"])
        return b""

    do_GET = do_PUT = do_POST = _handle


SIMULATOR = ColorBoxSimulator
