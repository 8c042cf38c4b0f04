"""luts/ and ocio_configs/ against today's maths. When these fail, run `lutgen library -o .` and commit the result."""

import hashlib
import json
import os
import re
from dataclasses import asdict
from functools import cache
from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest

from lutgen import library
from lutgen.colorimetry.catalogue import SPACES, find_space
from lutgen.colorimetry.itp import distance
from lutgen.formats.stamp import Stamp
from lutgen.ocio.build import builtin_recipes
from lutgen.ocio.folder import contents_of, read_record
from lutgen.ocio.single_stages import single_stages
from lutgen.ocio.verification import host_transforms, verify_config
from lutgen.plugins.plugin import write_plugin
from lutgen.recipe.loading import load_recipe
from lutgen.verification.lut_file import verify
from lutgen.verification.samples import OFF_GRID_COUNT, as_float32, even_points
from tests.ocio.hosting import assert_clean, assert_same_in_system_ocio, assert_space_follows_the_maths, load, run
from tests.support import ROOT, through_ocio

SHIPPED = Path(os.environ.get("LUTGEN_LIBRARY", ROOT))
LUTS, CONFIGS = SHIPPED / library.LUTS, SHIPPED / library.CONFIGS
RECIPES = {recipe.name: recipe for recipe in builtin_recipes()[0]}
NUMBER = re.compile(r"(-?\d+\.\d*(?:e[-+]?\d+)?)")


def by_path(items):
    return pytest.mark.parametrize("item", [pytest.param(item, id=item.path) for item in items])


def entry_of(folder, path):
    (entry,) = (entry for entry in read_record(folder).index if entry.path == path)
    return entry


@cache
def maths_of(recipe_json):
    """The verifier's off-grid samples and how they should look, shared by all the files of one recipe."""
    recipe = load_recipe(json.loads(recipe_json))
    signals = as_float32(recipe.source.spread(even_points(OFF_GRID_COUNT)))
    return signals, recipe.pipeline.to_itp(recipe.evaluate(signals))


def assert_current(path, entry, recipe, apply):
    """The file was baked from today's recipe, and gives the errors that its index states."""
    stamp = Stamp.from_sidecar(path) or Stamp.from_comments(path.read_text(), path)
    assert stamp.recipe == json.loads(json.dumps(recipe.to_dict()))
    assert (entry.input, entry.output) == (recipe.source.describe(), recipe.target.describe())
    signals, expected = maths_of(json.dumps(stamp.recipe))
    to_itp, worst = recipe.pipeline.to_itp, np.array([entry.worst_signal])
    errors = distance(to_itp(apply(signals)), expected)
    largest = max(errors.max(), distance(to_itp(apply(worst)), to_itp(recipe.evaluate(worst)))[0])
    measured = {"mean": errors.mean(), "p99": np.percentile(errors, 99), "max": largest}
    assert_figures(measured, entry)


def assert_figures(measured, entry):
    """The margin is for other processors, on which OpenColorIO rounds in other ways."""
    stated = asdict(entry.delta_e)
    for name, margin in (("mean", 0.003), ("p99", 0.01), ("max", 0.05)):
        assert measured[name] == pytest.approx(stated[name], rel=0.01, abs=margin), f"{name} of {entry.path}"


@pytest.fixture(scope="module")
def config():
    return load(CONFIGS / "config.ocio")


@pytest.mark.parametrize(("folder", "index"), [(LUTS, library.lut_index), (CONFIGS, library.config_index)])
def test_each_folder_holds_what_its_index_says(folder, index):
    record, contents = read_record(folder), contents_of(folder)
    assert record.files, "run `lutgen library -o .`"
    del contents["lutgen.json"]
    assert {name: hashlib.sha256(data).hexdigest() for name, data in contents.items()} == record.files
    assert contents["README.md"].decode() == index(record)
    companions = ("README.md", "config.ocio", "_shaper.spi1d", ".lutgen.json", "neutral.cc")
    assert {entry.path for entry in record.index} == {name for name in contents if not name.endswith(companions)}


def test_nothing_is_missing_or_left_over(config):
    items = [*library.lut_items(), *library.plugin_items()]
    assert [entry.path for entry in read_record(LUTS).index] == [item.path for item in items]
    assert [route.name for route in read_record(CONFIGS).recipes] == list(RECIPES)
    assert sum(len(data) for folder in (LUTS, CONFIGS) for data in contents_of(folder).values()) < 40e6


@by_path(library.lut_items())
def test_luts(item):
    path = LUTS / item.path
    paths = [*path.parent.glob(f"{path.stem}_shaper.spi1d"), path]
    assert_current(path, entry_of(LUTS, item.path), item.recipe, lambda signals: through_ocio(paths, signals))


@by_path(library.plugin_items())
def test_plugins(item, tmp_path):
    (today,) = write_plugin(item.recipe, tmp_path / Path(item.path).name)
    shipped, fresh = (NUMBER.split(path.read_text()) for path in (LUTS / item.path, today.path))
    assert shipped[::2] == fresh[::2]
    assert np.array(shipped[1::2], dtype=float) == pytest.approx(np.array(fresh[1::2], dtype=float), 1e-6, 1e-9)


@pytest.mark.parametrize("name", RECIPES)
def test_recipes_and_their_stages_in_the_config(config, name):
    recipe = RECIPES[name]
    (route,) = (route for route in read_record(CONFIGS).recipes if route.name == name)

    def apply(signals):
        parts = [run(config, transform, signals) for transform in host_transforms(route)]
        return np.hstack(parts)[:, : recipe.pipeline.outputs]

    for file in route.files:
        assert_current(CONFIGS / file, entry_of(CONFIGS, file), recipe, apply)
    for stage in single_stages(recipe):
        transforms = [config.getNamedTransform(name).getTransform(ocio.TRANSFORM_DIR_FORWARD) for name in stage.names]
        error = stage.error(config, transforms)
        if not stage.is_whole_recipe:
            assert_figures(asdict(error), entry_of(CONFIGS, f"luts/{stage.names[0]}.clf"))
        stated = re.search(r"Error in dE ITP: mean ([\d.]+)", config.getNamedTransform(stage.names[0]).getDescription())
        assert error.mean == pytest.approx(float(stated[1]), abs=0.01)


def test_the_config_s_spaces(config):
    for name in SPACES:
        assert_space_follows_the_maths(config, name, find_space(name))


@pytest.mark.parametrize("source", ["wheel", "system"])
def test_ociocheck_is_clean(source):
    assert_clean(CONFIGS / "config.ocio", source)


@pytest.mark.slow
def test_every_file_passes_the_whole_verifier():
    results = [*verify_config(CONFIGS / "config.ocio"), *(verify(LUTS / item.path) for item in library.lut_items())]
    assert [(result.path, result.problems) for result in results if not result.passed] == []


@pytest.mark.slow
def test_every_clf_is_the_same_in_the_system_s_ocio(tmp_path):
    clfs = [*LUTS.rglob("*.clf"), *CONFIGS.rglob("*.clf")]
    assert len(clfs) > len(RECIPES)
    for path in clfs:
        assert_same_in_system_ocio(path, tmp_path)
