"""The studio as a user meets it: the real command, and Chromium with a mouse and a keyboard."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager

from tests.plugins.browser import wait_for
from tests.support import ROOT

_KEY_CODES = {"Tab": 9, "Enter": 13, "Escape": 27, "Home": 36, "ArrowLeft": 37, "ArrowUp": 38, "ArrowRight": 39}
CONTROL, SHIFT = 2, 8


@contextmanager
def studio_command(folder, *arguments):
    """Gives the address."""
    command = [sys.executable, "-m", "lutgen", "studio", *map(str, arguments), "--port", "0", "--no-browser", "--json"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield json.loads(process.stdout.readline())["address"]
        finally:
            process.terminate()


class User:
    def __init__(self, browser):
        self.browser = browser

    def studio(self, expression):
        return self.browser.run(f"started.then(studio => {expression})")

    def wait(self):
        wait_for(lambda: self.studio("studio.queue.then(() => !studio.waiting)"))
        self.browser.settle()

    def text(self, selector):
        return self.browser.run(f"document.querySelector({json.dumps(selector)})?.innerText")

    def value(self, selector):
        """What a box holds, or what a menu shows."""
        return self.browser.run(f"(e => e.selectedOptions?.[0].text ?? e.value)(document.querySelector('{selector}'))")

    def wait_to_see(self, selector):
        return wait_for(lambda: self.text(selector))

    def click(self, selector, across=0.5):
        self.browser.click(selector, across)
        self.wait()

    def choose(self, selector, words):
        """The menu's first entry that starts with these words. Its pop-up is the system's, and takes no clicks."""
        self.browser.run(f"""(menu => {{
            menu.value = [...menu.options].find(option => option.text.startsWith({json.dumps(words)})).value;
            menu.dispatchEvent(new Event("change"));
        }})(document.querySelector("{selector}"))""")
        self.wait()

    def press(self, key, modifiers=0):
        event = {"key": key, "modifiers": modifiers, "windowsVirtualKeyCode": _KEY_CODES.get(key, ord(key[0].upper()))}
        self.browser.call("Input.dispatchKeyEvent", type="keyDown", text="\r" * (key == "Enter"), **event)
        self.browser.call("Input.dispatchKeyEvent", type="keyUp", **event)
        self.wait()

    def type(self, selector, text, then="Tab"):
        self.browser.run(f"(box => (box.focus(), box.select()))(document.querySelector('{selector}'))")
        self.browser.call("Input.insertText", text=str(text))
        self.press(then)

    def drop(self, *paths):
        data = {"items": [], "files": [str(path) for path in paths], "dragOperationsMask": 1}
        for kind in ("dragEnter", "dragOver", "drop"):
            self.browser.call("Input.dispatchDragEvent", type=kind, data=data, **self.browser.point("#stage"))
        self.browser.settle()
        self.wait()
