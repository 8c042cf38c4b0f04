"""Stages, formats and spaces from outside lutgen. The examples are those of docs/extending.md."""

import json
import os
import re
import subprocess
import sys
from dataclasses import dataclass, replace

import numpy as np
import PyOpenColorIO as ocio
import pytest

import lutgen
from lutgen import InputError, extend, extensions
from lutgen.extend import Curve, NamedSpace, Number, Primaries, Stage, Transfer, parameter, register
from lutgen.formats import find_format
from tests.plugins.compiled import dctl
from tests.support import ROOT, recipe_table, through_ocio

PAGE = (ROOT / "docs" / "extending.md").read_text("utf-8")
STAGE, SPACE, FORMAT = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
DEFINITION = STAGE.partition("\nsides = ")[0]
COLOURS = np.random.default_rng(0).uniform(0.05, 1, (300, 3))


@pytest.fixture(autouse=True)
def _nothing_added(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    extensions.load_extensions()
    before = dict(extensions.REGISTERED)
    yield
    extensions.REGISTERED.clear()
    extensions.REGISTERED.update(before)


def run(script):
    exec(script, {"__name__": "script"})


def bleached(amount):
    light = COLOURS**2.4
    mixed = 0.91 * light + 0.03 * light.sum(axis=1, keepdims=True)
    luminance = mixed @ [[0.212639], [0.715169], [0.072192]]
    return (mixed + amount * luminance * (luminance - mixed)) ** (1 / 2.4)


def test_the_worked_stage_bakes_enters_a_config_and_gives_a_dctl(tmp_path):
    run(STAGE)
    for name in ("faded.clf", "faded.cube"):
        assert through_ocio(tmp_path / name, COLOURS) == pytest.approx(bleached(0.7), abs=0.004)
    config, pixels = ocio.Config.CreateFromFile("ocio/config.ocio"), COLOURS.astype(np.float32)
    view = ocio.DisplayViewTransform("rec709", "rec709", "faded")
    config.getProcessor(view).getDefaultCPUProcessor().applyRGB(pixels)
    assert pixels == pytest.approx(bleached(0.7), abs=0.004)
    plugin = dctl(tmp_path / "faded.dctl")
    assert plugin(COLOURS, {}) == pytest.approx(bleached(0.7), abs=1e-5)
    assert plugin(COLOURS, {"bleach_amount": 0.2}) == pytest.approx(bleached(0.2), abs=1e-5)


def test_the_worked_space_is_listed_and_enters_a_config():
    run(SPACE)
    assert {item["name"]: item["peak"] for item in lutgen.list_items("spaces")}["wall"] == 1500
    table = recipe_table("Wall", "xyz") | {"target": {"space": "xyz", "peak": 1500}}
    red = np.array([0.69, 0.30, 0.01]) / 0.30
    full, half = lutgen.load_recipe(table).evaluate([[1, 0, 0], [0.5, 0, 0]])
    assert (full / full[1], half / full) == (pytest.approx(red), pytest.approx([15 / 255] * 3))
    written = lutgen.write_config("ocio", [recipe_table("wall", "rec2100-pq")], size=5, fit=False, verify=False)
    pixels = np.full(3, 0.5, dtype=np.float32)
    ocio.Config.CreateFromFile(str(written.path)).getProcessor("wall", "xyz").getDefaultCPUProcessor().applyRGB(pixels)
    assert pixels[1] * 100 == pytest.approx(1500 * 15 / 255, rel=1e-3)


def test_the_worked_format_is_baked_verified_and_converted(tmp_path):
    run(FORMAT)
    (baked,) = lutgen.bake("rec2020-to-rec709", "small.nine", fit=False)
    assert baked.verification.passed
    lutgen.convert(["small.nine"], "small.cube")
    nodes = np.array([[0.25, 0.5, 0.875], [1, 0.125, 0]])
    expected = lutgen.load_recipe("rec2020-to-rec709").evaluate(nodes)
    assert through_ocio(tmp_path / "small.cube", nodes) == pytest.approx(expected, abs=1e-5)


def test_every_name_is_on_the_page_and_a_script_may_run_twice():
    assert [name for name in extend.__all__ if not re.search(rf"`{name}\b", PAGE)] == []
    for script in (DEFINITION, SPACE, FORMAT) * 2:
        run(script)
    run(DEFINITION.replace("parameter(0.5,", "parameter(0.2,"))
    recipe = lutgen.load_recipe(recipe_table("rec709", "rec709", {"type": "bleach"}))
    assert recipe.evaluate(COLOURS) == pytest.approx(bleached(0.2), abs=1e-5)


def stage(type_name="mine", class_name="Mine", **members):
    steps = {"steps": lambda self, context: [Curve("half", lambda x, _: x / 2)]}
    return type(class_name, (Stage,), {"type": type_name, "help": "halves", **steps} | members)


class Lopsided(Transfer):
    name = "lopsided"

    def decode(self, signal, levels):
        return levels.peak * signal**2.4

    def encode(self, light, levels):
        return (light / levels.peak) ** (1 / 2.2)


@pytest.mark.parametrize(
    ("item", "message"),
    [
        (stage("tone"), "'tone' is taken"),
        (stage("White-Balance"), "is taken"),
        (stage("source"), "is taken"),
        (stage("a\nb"), "must be a letter"),
        (stage(help=None), "must set type and help"),
        (Stage, "must define steps"),
        (stage(gain=parameter(1, Number(0, 2), "")), "no type annotation"),
        (stage(gain=parameter(3, Number(0, 2), ""), __annotations__={"gain": float}), "3 by default, but must be"),
        (stage(__annotations__={"gain": float}), "must be declared with `parameter`"),
        (replace(find_format("cube"), extensions=(".mine",)), "'cube' is taken"),
        (replace(find_format("cube"), name="mine"), ".cube is taken"),
        (replace(find_format("cube"), name="mine", extensions=".mine"), "must be like"),
        (NamedSpace("HDR10", "rec709", "pq", ""), "is taken"),
        (NamedSpace("mine", "rec709", "pq", "", ("sdr",)), "'sdr' is taken"),
        (NamedSpace("mine", "rec708", "pq", ""), "unknown primaries"),
        (Lopsided, "does not undo"),
        (Primaries((0.6, 0.3), (0.3, 0.6), (0.15, 0.06)), "name="),
        ("tone", "is not a Stage class"),
    ],
)
def test_mistakes_and_taken_names_are_refused(item, message):
    before = dict(extensions.REGISTERED)
    with pytest.raises(InputError, match=message):
        register(item)
    assert before == extensions.REGISTERED


def test_one_extension_cannot_replace_another():
    first = register(dataclass(frozen=True)(stage()))
    with pytest.raises(InputError, match="is taken"):
        register(stage(class_name="Other"))
    assert type(lutgen.load_recipe(recipe_table("srgb", "srgb", {"type": "mine"})).stages[0]) is first


def install(folder, name, code, target=None):
    (folder / f"{name}.py").write_text(code)
    (info := folder / f"{name}-1.0.dist-info").mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[lutgen.extensions]\n{name} = {target or name}\n")
    return info


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)])}
    return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)


def test_installed_packages_register_and_each_broken_one_gives_one_warning(tmp_path):
    install(tmp_path, "looks", f"print('a banner')\n{DEFINITION}", "looks:Bleach")
    install(tmp_path, "walls", f"def setup():\n    exec({SPACE!r}, {{'__name__': 'walls'}})", "walls:setup")
    install(tmp_path, "halfway", f"{FORMAT}\nimport not_installed")
    install(tmp_path, "exits", "raise SystemExit(3)")
    install(tmp_path, "usurper", DEFINITION.replace('"bleach"', '"tone"'))
    install(tmp_path, "forgetful", DEFINITION.replace("@register", ""), "forgetful:Bleach")
    (install(tmp_path, "damaged", "") / "entry_points.txt").write_text("[lutgen.extensions]\nno equals sign\n")
    done = python(tmp_path, "-m", "lutgen", "list", "--json")
    assert done.returncode == 0, done.stderr
    listed = {topic: {item["name"]: item for item in items} for topic, items in json.loads(done.stdout).items()}
    assert ("bleach" in listed["stages"], "wall" in listed["spaces"], "nine" in listed["formats"]) == (1, 1, 0)
    assert listed["stages"]["tone"]["help"] != listed["stages"]["bleach"]["help"]
    warned = re.findall(r"^warning: .* in (\w+) is left out", done.stderr, re.MULTILINE)
    assert sorted(warned) == ["damaged", "exits", "forgetful", "halfway", "usurper"]
    assert len(done.stderr.splitlines()) == len(warned) + 1  # and the banner
    assert python(tmp_path, "-m", "lutgen", "--help").stderr == ""


def test_python_callers_get_installed_stages_and_one_warning(tmp_path):
    install(tmp_path, "looks", DEFINITION)
    install(tmp_path, "broken", "1 / 0")
    table = recipe_table("srgb", "srgb", {"type": "bleach"})
    done = python(tmp_path, "-W", "always", "-c", f"import lutgen\nfor _ in 1, 2: lutgen.load_recipe({table})")
    assert (done.returncode, done.stderr.count("ZeroDivisionError")) == (0, 1), done.stderr


@pytest.mark.parametrize("name", ["stray", "stray:Bleach", "stray.Bleach", "../../stray", "..stray", "base"])
def test_no_recipe_or_lut_imports_a_module_that_it_names(tmp_path, monkeypatch, name):
    (tmp_path / "stray.py").write_text(DEFINITION)
    monkeypatch.syspath_prepend(tmp_path)
    with_stage = recipe_table("srgb", "srgb", {"type": name})
    record = json.dumps({"format": 1, "recipe": with_stage})
    (tmp_path / "a.cube").write_text(f"# lutgen-recipe: {record}\nLUT_1D_SIZE 2\n0 0 0\n1 1 1\n")
    (tmp_path / "a.stray").write_text("")
    for recipe in (
        with_stage,
        recipe_table(name, "srgb"),
        recipe_table({"primaries": name, "transfer": "pq"}, "srgb"),
        recipe_table({"primaries": "rec709", "transfer": name}, "srgb"),
        recipe_table("srgb", "srgb", {"type": "lut", "file": "a.stray"}),
    ):
        with pytest.raises(InputError):
            lutgen.load_recipe(recipe)
    with pytest.raises(InputError, match="unknown stage type"):
        lutgen.verify("a.cube")
    assert [module for module in sys.modules if "stray" in module] == []
