import json
import threading
from contextlib import ExitStack

import httpx
import numpy as np
import pytest

from lutgen.studio.server import listening, web_server
from lutgen.studio.session import open_session
from tests.plugins.browser import wait_for


class Page:
    """Asks what the page would, with its headers."""

    def __init__(self, session, client):
        self.session, self.client = session, client
        self.job = self.ask("start")["job"]

    def ask(self, question, **details):
        return self.client.post(f"ask/{question}", json=details).raise_for_status().json()

    def view(self, **changes):
        answer = self.ask("view", job=self.job | changes)
        self.job = answer.get("job", self.job)
        return answer

    def drop(self, name, data):
        name = self.client.post("upload", params={"name": name}, content=data).raise_for_status().json()["name"]
        answer = self.ask("open", job=self.job, name=name)
        self.job = answer.get("job", self.job)
        return answer

    def picture(self):
        line, _, data = self.client.post("ask/picture", json={"job": self.job}).content.partition(b"\n")
        about = json.loads(line)
        return np.frombuffer(data, "<f4").reshape(about["height"], about["width"], 3), about

    def finish(self, started):
        def ended():
            state = self.ask("progress", number=started["number"])
            return state if {"result", "error"} & state.keys() else None

        return wait_for(ended) | started

    def export(self, **destination):
        started = self.ask("export", job=self.job | {"destination": self.job["destination"] | destination})
        return self.finish(started), self.client.get(f"download/{started['number']}/result").content


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Starts a studio on loopback, as the command would."""
    monkeypatch.delenv("OCIO", raising=False)
    with ExitStack() as stack:

        def started(recipe=None, picture=None, config=None):
            spaces = {"source": None, "target": None}
            listener = stack.enter_context(listening(0))
            session = stack.enter_context(open_session(recipe, picture, spaces, config, tmp_path / "backups"))
            server = web_server(session, listener)
            thread = threading.Thread(target=server.run, args=([listener],))
            thread.start()
            stack.callback(thread.join)
            stack.callback(setattr, server, "should_exit", True)
            origin = "http://{}:{}".format(*listener.getsockname())
            settings = {"headers": {"Origin": origin}, "timeout": 120, "trust_env": False, "verify": False}
            return Page(session, stack.enter_context(httpx.Client(base_url=f"{origin}/{session.token}/", **settings)))

        yield started


@pytest.fixture
def page(start):
    return start()
