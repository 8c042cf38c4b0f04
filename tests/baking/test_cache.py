"""A repeated bake comes from the cache, and nothing else does."""

import os
import time
from dataclasses import dataclass, replace

import numpy as np
import pytest

from lutgen import bake, cache, from_function, load_recipe
from lutgen.baking import fingerprint
from lutgen.baking.build import BakeOptions, build
from lutgen.fitting import compiler
from lutgen.parallel import in_parallel
from lutgen.stages.exposure import Exposure
from lutgen.targets.destination import find_destination
from lutgen.verification import lut_file
from tests.support import recipe_table

SMALL = {"size": 3, "verify": False}


@pytest.fixture
def work(monkeypatch, tmp_path):
    """Turns the cache on, and lists each compilation and verification that really runs."""
    monkeypatch.delenv("LUTGEN_NO_CACHE")
    monkeypatch.setenv("LUTGEN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "LOADED_AT", time.time_ns())
    monkeypatch.chdir(tmp_path)
    done = []
    for module, name in ((compiler, "compile_lut"), (lut_file, "verify_bytes")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, name=name, real=real, **k: done.append(name) or real(*a, **k))
    return done


def write_gain(path, gain):
    path.write_text(f"LUT_1D_SIZE 2\n0 0 0\n{gain} {gain} {gain}\n")
    return recipe_table("rec709", "rec709", {"type": "lut", "file": str(path)})


def white(recipe):
    return float(bake(recipe, "a.cube", **SMALL)[0].path.read_text().split()[-1])


@pytest.mark.parametrize("name", ["a.cube", "a.clf"])
def test_a_repeat_does_no_work_and_gives_the_same_file_and_figures(work, name):
    (first,) = bake("hdr10-to-sdr", name, size=5)
    data = first.path.read_bytes()
    first.path.unlink()
    (second,) = bake("hdr10-to-sdr", name, size=5)
    assert work == ["compile_lut", "verify_bytes"]
    assert second.path.read_bytes() == data
    assert second.to_dict() == first.to_dict()
    assert second.verification.summary() == first.verification.summary()
    grey = np.full((1, 3), 0.4)
    assert np.array_equal(*(each.verification.run(grey, "tetrahedral") for each in (first, second)))


def test_every_option_and_setting_is_in_the_key(work):
    recipe = load_recipe("hdr10-to-sdr")
    bake(recipe, "a.cube", **SMALL)
    bake(recipe.with_settings({"name": "other"}), "b.cube", **SMALL)
    assert len(work) == 1
    bake(recipe.with_settings({"tone.keep_hue": 0.61}), "a.cube", **SMALL)
    bake(recipe.with_settings({"source.peak": 1001}), "a.cube", **SMALL)
    bake(recipe, "a.cube", size=2, verify=False)
    bake(recipe, "a.cube", format="cube-resolve", **SMALL)
    bake(recipe, "a.cube", size=3, tolerance=500)
    assert work.count("compile_lut") == 6


def test_a_stored_pass_is_not_taken_for_a_tighter_tolerance(work):
    place = find_destination(load_recipe("hdr10-to-sdr"), None, None, None, None)
    verdicts = [build(place, BakeOptions(3, fit=False, tolerance=t)).baked.verification.passed for t in (500, 1, 1)]
    assert (verdicts, work.count("verify_bytes")) == ([True, False, False], 2)


def test_a_file_that_changed_is_seen_even_by_its_contents_alone(work, tmp_path):
    table = write_gain(path := tmp_path / "look.cube", 0.5)
    loaded, before = load_recipe(table), path.stat()
    assert white(table) == white(table) == pytest.approx(0.5, abs=1e-5)
    assert len(work) == 1
    write_gain(path, 0.7)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert white(loaded) == pytest.approx(0.5, abs=1e-5)  # which must not be stored as the new file's result
    assert white(table) == pytest.approx(0.7, abs=1e-5)


def test_outside_code_is_never_cached(work):
    gain = [0.5]
    recipe = from_function(lambda rgb: rgb * gain[0], source="rec709", target="rec709")
    assert white(recipe) == pytest.approx(0.5, abs=1e-5)
    gain[0] = 0.7
    assert white(recipe) == pytest.approx(0.7, abs=1e-5)

    @dataclass(frozen=True)
    class Mine(Exposure):
        pass

    ours = load_recipe(recipe_table("rec709", "rec709", {"type": "exposure"}))
    assert fingerprint.fingerprint(ours)
    assert fingerprint.fingerprint(replace(ours, stages=(Mine(),))) is None


def test_a_change_to_the_code_or_the_version_changes_the_key(work, monkeypatch, tmp_path):
    monkeypatch.setattr(fingerprint, "_PACKAGE", tmp_path)
    recipe, keys = load_recipe("hdr10-to-sdr"), set()
    for second in (1, 2):
        (tmp_path / "code.py").write_text(f"x = {second}")
        os.utime(tmp_path / "code.py", (second, second))
        keys.add(fingerprint.fingerprint(recipe))
    monkeypatch.setattr(fingerprint, "__version__", "99")
    keys.add(fingerprint.fingerprint(recipe))
    assert len(keys - {None}) == 3
    os.utime(tmp_path / "code.py", (time.time() + 1,) * 2)  # edited under a running process
    assert fingerprint.fingerprint(recipe) is None


@pytest.mark.parametrize("damage", [lambda d: d[: len(d) // 2], lambda d: d[:-9] + bytes([d[-9] ^ 64]) + d[-8:]])
def test_a_damaged_entry_is_made_again(work, tmp_path, damage):
    data = bake("hdr10-to-sdr", "a.cube", **SMALL)[0].path.read_bytes()
    (entry,) = (tmp_path / "cache").iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [bake("hdr10-to-sdr", "a.cube", **SMALL)[0].path.read_bytes() for _ in range(2)] == [data] * 2
    assert len(work) == 2


def test_it_can_be_turned_off(work, monkeypatch, tmp_path):
    monkeypatch.setenv("LUTGEN_NO_CACHE", "1")
    for _ in range(2):
        bake("hdr10-to-sdr", "a.cube", **SMALL)
    assert len(work) == 2
    assert not (tmp_path / "cache").exists()


def test_the_entry_used_longest_ago_goes_first_and_other_files_stay(work, monkeypatch, tmp_path):
    monkeypatch.setattr(cache, "LARGEST_CACHE", 2500)
    for age, key in enumerate("ab", 1):
        cache.store(key, bytes(1000))
        os.utime(cache._path(key), (age, age))
    (mine := tmp_path / "cache" / "mine.table").write_bytes(bytes(9000))
    cache.fetch("a")
    cache.store("c", bytes(1000))
    assert [cache.fetch(key) is not None for key in "abc"] == [True, False, True]
    assert mine.exists()


def test_runs_side_by_side_always_see_a_whole_entry(work, monkeypatch):
    monkeypatch.setattr("lutgen.parallel.cores", lambda: 4)
    bodies = [bytes([number]) * 100_000 for number in range(4)]
    seen = in_parallel(lambda body: (cache.store("key", body), cache.fetch("key"))[1], bodies * 10)
    assert set(seen) <= set(bodies)
