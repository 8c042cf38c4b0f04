"""Headless Chromium on local files and servers, driven over its debugging protocol on loopback."""

import base64
import json
import os
import subprocess
import time
from contextlib import contextmanager

from websockets.sync.client import connect

from tests.support import program

_FLAGS = (
    "--headless",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--remote-debugging-port=0",
)
_PATIENCE = 120


def wait_for(condition):
    deadline = time.monotonic() + _PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "Chromium took too long"
        time.sleep(0.05)
    return found


class Browser:
    def __init__(self, socket, downloads):
        self._socket, self._downloads, self._count, self._session, self._tab = socket, downloads, 0, {}, None
        self.events = []
        self.call("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(downloads))

    def call(self, method, **parameters):
        self._count += 1
        self._socket.send(json.dumps({"id": self._count, "method": method, "params": parameters} | self._session))
        while (message := json.loads(self._socket.recv(_PATIENCE))).get("id") != self._count:
            self.events.append(message)
        assert "error" not in message, message
        return message["result"]

    def open(self, page, width=1440, height=900):
        """A file's path, or the address of a server that the test started."""
        self._session, self._address = {}, page if isinstance(page, str) else page.as_uri()
        if self._tab:
            self.call("Target.closeTarget", targetId=self._tab)
        self._tab = self.call("Target.createTarget", url="about:blank")["targetId"]
        self._session = self.call("Target.attachToTarget", targetId=self._tab, flatten=True)
        self.events.clear()
        for domain in ("Runtime", "Network", "Log"):
            self.call(f"{domain}.enable")
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)
        assert "errorText" not in self.call("Page.navigate", url=self._address)
        self._wait_for_start()

    def reload(self):
        self.run("window.isOld = true")
        self.call("Page.reload")
        self._wait_for_start()

    def _wait_for_start(self):
        wait_for(
            lambda: self.run("location.protocol !== 'about:' && !window.isOld && document.readyState === 'complete'")
        )
        self.run("started.then(() => null)")
        self.settle()

    def run(self, expression):
        reply = self.call("Runtime.evaluate", expression=expression, awaitPromise=True, returnByValue=True)
        assert "exceptionDetails" not in reply, reply["exceptionDetails"]
        return reply["result"].get("value")

    def settle(self):
        self.run("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def point(self, selector, across=0.5, down=0.5):
        box = self.run(
            f"(e => (e.scrollIntoView({{block: 'nearest'}}), e.getBoundingClientRect().toJSON()))"
            f"(document.querySelector({json.dumps(selector)}))"
        )
        return {"x": box["x"] + across * box["width"], "y": box["y"] + down * box["height"]}

    def drag(self, start, end):
        for kind, point, buttons in (("mousePressed", start, 1), ("mouseMoved", end, 1), ("mouseReleased", end, 0)):
            self.call("Input.dispatchMouseEvent", type=kind, button="left", buttons=buttons, clickCount=1, **point)
        self.settle()

    def click(self, selector, across=0.5):
        point = self.point(selector, across)
        self.drag(point, point)

    def download(self, selector, ending):
        """Press a button, and return the name and bytes of the file that arrives."""
        self.click(selector)
        path = wait_for(lambda: next((p for p in self._downloads.glob(f"*{ending}") if p.stat().st_size), None))
        data = path.read_bytes()
        path.unlink()
        return path.name, data

    def save(self):
        name, data = self.download("#save", ".toml")
        return name, data.decode()

    def requests(self):
        return [e["params"]["request"]["url"] for e in self.events if e.get("method") == "Network.requestWillBeSent"]

    def screenshot(self):
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])

    def complaints(self):
        """Uncaught errors, WebGL and security warnings, and requests for anything but the page."""
        found = [e for e in self.events if e.get("method") == "Runtime.exceptionThrown"]
        entries = [e["params"]["entry"] for e in self.events if e.get("method") == "Log.entryAdded"]
        found += [e for e in self.events if e.get("method") == "Runtime.consoleAPICalled"]
        found += [entry["text"] for entry in entries if entry["level"] == "error" or "INVALID" in entry["text"]]
        return found + [url for url in self.requests() if not url.startswith(("file:", "blob:", self._address))]


@contextmanager
def chromium(folder):
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [program("chromium"), *_FLAGS, *as_root, f"--user-data-dir={folder / 'profile'}", "about:blank"]
    announcement = folder / "profile" / "DevToolsActivePort"
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            port, path = wait_for(lambda: announcement.exists() and announcement.read_text().split())
            address = f"ws://127.0.0.1:{port}{path}"
            with connect(address, max_size=None, proxy=None, open_timeout=_PATIENCE, ping_interval=None) as socket:
                yield Browser(socket, folder)
        finally:
            process.terminate()
