"""All that the last release offered is still offered. Additions pass; generate.py records a release."""

import contextlib
import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

from lutgen import load_recipe
from tests.release import survey
from tests.support import ROOT

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "interface.json").read_text("utf-8"))
RESULTS = json.loads((HERE / "results.json").read_text("utf-8"))
CORRECTIONS = tomllib.loads((HERE / "corrections.toml").read_text("utf-8")).get("correction", [])
SLOW = ("split", "rgbw bank")  # each verifies several files
TOLERANCE = 1e-6  # a fifteenth of a 16-bit code: room for reordered arithmetic, and none for another picture


def breaks(released, now):
    found = []
    for owner, facts in released.items():
        present = now.get(owner, ())
        found += [f"{owner} lost {f}" for f in facts if f not in present and not f.startswith(survey.REQUIRED)]
        found += [f"{owner} gained {f}" for f in present if f not in facts and f.startswith(survey.REQUIRED)]
    return found


def test_losses_and_new_demands_are_breaks_but_additions_are_not():
    released = {"bake": ["size=None", "required: recipe"]}
    assert breaks(released, {"bake": ["size=None", "fit=True"], "new": ["required: path"]}) == []
    assert breaks(released, {"bake": ["size=33", "required: fit"]}) == [
        "bake lost size=None",
        "bake gained required: fit",
    ]
    assert breaks(released, {}) == ["bake lost size=None"]


@pytest.mark.parametrize(
    "part", ["python_names", "commands", "listed_names", pytest.param("config_names", marks=pytest.mark.slow)]
)
def test_nothing_released_has_gone(part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = breaks(RELEASED[part], getattr(survey, part)())
    assert not found, "\n".join(found)


def test_the_shipped_config_keeps_its_names():
    assert breaks(RELEASED["config_names"], survey.config_names(ROOT / "ocio_configs" / "config.ocio")) == []


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("inputs")):
        survey.write_inputs()
        return Path.cwd()


@pytest.mark.parametrize(
    "command", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in RELEASED["json_keys"]]
)
def test_json_keeps_its_keys(command, inputs, monkeypatch):
    monkeypatch.chdir(inputs)
    monkeypatch.delenv("LUTGEN_PASSWORD", raising=False)
    assert sorted(set(RELEASED["json_keys"][command]) - set(survey.json_keys(command))) == []


@pytest.mark.parametrize("name", RESULTS)
def test_a_built_in_recipe_keeps_its_results(name):
    rows = {tuple(json.loads(signal)): result for signal, result in RESULTS[name].items() if signal != "recipe"}
    corrected = {tuple(s): result for entry in CORRECTIONS if entry["recipe"] == name for s, result in entry["rows"]}
    signals = list(rows)

    def matches(results, expected):
        return np.abs(results - [expected[signal] for signal in signals]).max(axis=1) <= TOLERANCE

    now = load_recipe(name).evaluate(signals)
    same = matches(now, rows | corrected)
    changed = [
        f"    [{list(signal)}, {result.round(8).tolist()}],  # released: {rows[signal]}"
        for signal, result, is_same in zip(signals, now, same, strict=True)
        if not is_same
    ]
    assert not changed, "\n".join(["If the release was wrong here, say why in corrections.toml:", *changed])
    # Users hold copies from `lutgen show`. A correction may reach those too, or be a change to the built-in's keys.
    copied = load_recipe(RESULTS[name]["recipe"]).evaluate(signals)
    assert (matches(copied, rows) | matches(copied, rows | corrected)).all()


def test_each_correction_has_a_reason_and_changes_a_released_result():
    for entry in CORRECTIONS:
        assert entry["reason"].strip()
        for signal, result in entry["rows"]:
            released = RESULTS[entry["recipe"]][json.dumps([float(x) for x in signal])]
            assert np.abs(np.subtract(result, released)).max() > TOLERANCE, signal
