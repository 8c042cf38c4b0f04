import json

import numpy as np
import pytest

from tests.devices.rig import PROBES, look, options


@pytest.fixture
def flash(cli, teranex, cubes):
    return lambda name, slot, *more: cli("flash", cubes[name], *options(teranex), "--slot", slot, *more)


@pytest.fixture
def on_air(teranex):
    teranex.luts["0"], teranex.names["0"], teranex.output["Lut selection"] = np.full((33**3, 3), 100.0), "old", "Lut 0"
    return teranex


def shows_old(box):
    return (box.apply(PROBES) == 100 / 1023).all()


@pytest.mark.parametrize("faults", [(), ("split", "unknown-keys"), ("one-ack",), ("no-names", "one-ack")])
def test_flash_and_restore(cli, on_air, flash, faults):
    on_air.set_faults(*faults)
    status, out, err = flash("new", 2, "--json", *["--overwrite"] * ("no-names" in faults))
    assert status == 0, err
    assert np.abs(on_air.apply(PROBES) - look(PROBES, 0.6)).max() < 1.5 / 1023
    assert cli("flash", *options(on_air), "--restore", json.loads(out)["backup"]).status == 0
    assert shows_old(on_air)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("refuse", "NAK"),
        ("stall", "did not answer"),
        ("cut", "broke"),
        ("vanish", "broke"),
        ("corrupt", "read back"),
        ("refuse-select", "NAK"),
        ("ignore-select", "did not select"),
    ],
)
@pytest.mark.slow
def test_a_failure_leaves_the_earlier_lut_on_air(on_air, flash, fault, words):
    on_air.set_faults(fault)
    status, _, err = flash("new", 2, "--timeout", 2 if fault in ("stall", "corrupt", "ignore-select") else 30)
    cause, state = err.splitlines()[-2:]
    assert (status, words in cause, "shows slot 1" in state) == (1, True, True)
    assert shows_old(on_air)


def test_slots_that_would_be_lost(on_air, flash):
    changes = []
    on_air.report = changes.append
    assert "on air" in flash("new", 1, "--overwrite").err
    on_air.names["1"] = "theirs"
    assert "holds theirs" in flash("new", 2).err
    on_air.set_faults("no-names")
    assert "may hold" in flash("new", 2).err
    assert changes == []


def test_a_name_cannot_add_lines(teranex, flash):
    changes = []
    teranex.report = changes.append
    assert flash("new", 1, "--name", "é\n\nVIDEO OUTPUT:\r\nLut on loop: true\n\n").status == 0
    assert [change.split()[0] for change in changes] == ["stored", "named", "selected"]
    assert teranex.output["Lut on loop"] == "false"


def test_status(cli, on_air):
    slots = json.loads(cli("flash", *options(on_air), "--status", "--json").out)["slots"]
    assert [(slot["number"], slot["name"], slot["on_air"]) for slot in slots] == [(1, "old", True), (2, "", False)]
