import queue
import signal
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager

import numpy as np
import pytest

from lutgen.devices import device_kinds
from lutgen.devices.address import Address
from lutgen.devices.simulators import simulator_kinds
from lutgen.errors import InputError
from lutgen.recipe.loading import load_recipe
from tests.devices.rig import PROBES, errors, eventually, exposure_recipe, look, options


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("box.local", ("box.local", 80)),
        ("192.0.2.1:8080", ("192.0.2.1", 8080)),
        ("http://box/", ("box", 80)),
        ("[2001:db8::1]:81", ("2001:db8::1", 81)),
    ],
)
def test_addresses(text, expected):
    assert Address.parse(text, 80) == expected


@pytest.mark.parametrize("text", ["", "a b", "a/v2", "a:0", "a:70000", "a:x", "192.0.2", "192.0.2.010", "me:hush@box"])
def test_bad_addresses(text):
    with pytest.raises(InputError) as raised:
        Address.parse(text, 80)
    assert "hush" not in str(raised.value)


def test_every_networked_device_has_a_simulator():
    assert {name for name, kind in device_kinds().items() if "host" in kind.takes} == simulator_kinds().keys()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("hdr10-to-sdr --device colorbox --slot 1", "needs --host"),
        ("hdr10-to-sdr --device colourbox", "did you mean"),
        ("hdr10-to-sdr --device colorbox --host HOST", "needs --slot"),
        ("hdr10-to-sdr --device colorbox --host HOST --slot 0", "1 to 16"),
        ("hdr10-to-sdr --device teranex-mini --host HOST --slot 3", "1 to 2"),
        ("hdr10-to-sdr --device teranex-mini --host HOST --live", "does not take --live"),
        ("hdr10-to-sdr --device colorbox --host HOST --slot 1 --timeout nan", "--timeout"),
        ("hdr10-to-sdr --device colorbox --host HOST --slot 1 --input-range video", "full or legal"),
        ("hdr10-to-sdr --device colorbox --host HOST --live --watch", "needs a file"),
        ("hdr10-to-sdr --device colorbox --host HOST --status", "only one"),
        ("rgb-to-rgbw --device colorbox --host HOST --slot 1", "4 outputs"),
        ("--device colorbox --host HOST", "give a recipe"),
        ("--status --device card --dir absent", "mounted"),
        ("hdr10-to-sdr --device card --dir .", "needs --for"),
        ("hdr10-to-sdr --device card --dir no/such --for sony", "mounted"),
    ],
)
def test_bad_input(cli, colorbox, arguments, words):
    status, _, err = cli("flash", *arguments.replace("HOST", colorbox.host).split())
    assert (status, len(err.splitlines()), words in err) == (2, 1, True)


@pytest.mark.parametrize("kind", simulator_kinds())
@pytest.mark.parametrize(("listens", "words"), [(False, "cannot connect"), (True, "within 0.2 s")])
def test_a_refused_or_silent_port(cli, kind, listens, words):
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        where = "--device", kind, "--host", f"127.0.0.1:{port.getsockname()[1]}", "--timeout", 0.2 if listens else 10
        status, _, err = cli("flash", "hdr10-to-sdr", *where, "--slot", 1)
    assert (status, len(err.splitlines()), words in err) == (1, 1, True)


def test_simulate_refuses_bad_input(cli, colorbox):
    for arguments in (["card"], ["colorbox", "--fault", "fire"], ["colorbox", "--port", colorbox.port]):
        assert cli("simulate", *arguments).status == 2


@contextmanager
def running(*arguments, cwd):
    """Yields the process, and a function that returns its next line with the given words."""
    command = [sys.executable, "-m", "lutgen", *map(str, arguments)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=cwd, encoding="utf-8", errors="replace", **pipes) as process:
        lines = queue.Queue()
        reader = threading.Thread(target=lambda: list(map(lines.put, process.stdout)), daemon=True)
        reader.start()
        try:
            yield process, lambda words: next(line for line in iter(lambda: lines.get(timeout=90), "") if words in line)
        finally:
            process.send_signal(signal.SIGTERM)
            reader.join()


def test_simulate_shows_the_picture(cli, cubes, tmp_path):
    with running("simulate", "teranex-mini", cwd=tmp_path) as (process, line_with):
        where = line_with("--host 127.0.0.1:").split()
        assert cli("flash", cubes["new"], *where, "--slot", 1).status == 0
        line_with("selected")
        print(*PROBES[0], file=process.stdin, flush=True)
        assert np.abs(np.array(line_with(" ").split(), float) - look(PROBES[0], 0.6)).max() < 1.5 / 1023


def test_watch_resends_each_save_and_outlives_a_bad_one(colorbox, tmp_path):
    path, full = tmp_path / "look.toml", ("--input-range", "full", "--output-range", "full")
    first, second = (load_recipe(exposure_recipe(stops)) for stops in (0, -1))
    path.write_text(first.to_toml())
    with running("flash", path, *options(colorbox), "--live", "--watch", "--no-fit", *full, cwd=tmp_path) as (_, line):
        line("Watching")
        assert eventually(lambda: errors(colorbox, first).mean() < 0.5)
        path.write_text("[broken")
        line("not valid TOML")
        line("Watching")
        assert eventually(lambda: errors(colorbox, first).mean() < 0.5)
        (tmp_path / "saved").write_text(second.to_toml())
        (tmp_path / "saved").replace(path)
        line("Watching")
        assert eventually(lambda: errors(colorbox, second).mean() < 0.5)


@pytest.mark.slow
def test_watch_follows_a_configs_luts(colorbox, tmp_path):
    def save(gain):
        (tmp_path / "saved").write_text(f"LUT_1D_SIZE 2\n0 0 0\n{gain} {gain} {gain}\n")
        (tmp_path / "saved").replace(tmp_path / "look.cube")
        stage = {"type": "cdl", "slope": gain}
        return load_recipe(
            {"format": 1, "source": {"space": "rec709"}, "target": {"space": "rec709"}, "stage": [stage]}
        )

    (tmp_path / "config.ocio").write_text(
        "ocio_profile_version: 2\nsearch_path: .\nroles: {default: a}\ncolorspaces:\n- !<ColorSpace> {name: a}\n"
        "- !<ColorSpace> {name: b, from_scene_reference: !<FileTransform> {src: look.cube}}\n"
    )
    spaces = "--from", "a", "--to", "b", "--set", "source.space=rec709", "--set", "target.space=rec709"
    how = "--live", "--watch", "--no-fit", "--input-range", "full", "--output-range", "full"
    save(0.9)
    with running("flash", "--config", "config.ocio", *spaces, *options(colorbox), *how, cwd=tmp_path) as (_, line):
        line("Watching config.ocio")
        second = save(0.5)
        line("Watching")
        assert eventually(lambda: errors(colorbox, second).mean() < 0.5)
