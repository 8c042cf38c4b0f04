"""The .cube, .spi and CLF writers, read back by OpenColorIO and FFmpeg."""

import os
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import PyOpenColorIO as ocio
import pytest
from numpy.testing import assert_allclose

from lutgen.baking.bake import bake
from lutgen.errors import InputError
from lutgen.formats import find_format, read_lut
from lutgen.formats.base import Header
from lutgen.formats.stamp import Stamp
from lutgen.formats.text.numbers import format_rows
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut1D, Lut3D, lattice
from lutgen.recipe.loading import load_recipe
from tests.formats.by_hand import COLOURS, cube_text, look, rows_text, save
from tests.support import ROOT, missing, program, recipe_table, through_ocio

QUICK = {"fit": False, "verify": False}


def curves(x):
    return x ** np.array([1.5, 2, 2.5]) * [1.2, 1, 0.9] - 0.05


def shaped(x):
    return x * (1.5 - 0.5 * x) ** np.array([1, 0.5, 0.2])


def chain_and_maths(layout, low, high):
    """Tables of known maths, which takes each input as its share of the domain."""
    ends = {"low": tuple(np.broadcast_to(low, 3).tolist()), "high": tuple(np.broadcast_to(high, 3).tolist())}
    ramp, table = np.linspace([0] * 3, [1] * 3, 1024), look(lattice(np.linspace([0] * 3, [1] * 3, 33)))
    if layout == "1d":
        return Chain((Lut1D(curves(ramp), **ends),)), curves
    if layout == "3d":
        return Chain((Lut3D(table, **ends),)), look
    return Chain((Lut1D(shaped(ramp), **ends), Lut3D(table))), lambda x: look(shaped(x))


def write(name, chain, folder, title="test"):
    path = folder / f"a{find_format(name).extensions[0]}"
    files = find_format(name).write(path, chain, Header(title, (title,), Stamp({"name": title})))
    for file, data in files.items():
        file.write_bytes(data)
    return [file for file in files if file != path and file.suffix != ".json"] + [path]


@pytest.mark.parametrize(
    ("name", "layout", "low", "high"),
    [
        *(("cube", layout, 0, 1) for layout in ("1d", "3d")),
        *(("cube-adobe", layout, (-0.5, 0, 0.25), (1, 2, 4)) for layout in ("1d", "3d")),
        *(("cube-resolve", layout, -0.5, 3) for layout in ("1d", "3d", "shaper+3d")),
        ("spi1d", "1d", -0.5, 3),
        ("spi3d", "3d", 0, 1),
        ("spi3d", "shaper+3d", -0.5, 3),
        *(("clf", layout, (-0.5, 0, 0.25), (1, 2, 4)) for layout in ("1d", "3d", "shaper+3d")),
    ],
)
def test_opencolorio_finds_an_asymmetric_transform(name, layout, low, high, tmp_path):
    chain, maths = chain_and_maths(layout, low, high)
    found = through_ocio(write(name, chain, tmp_path), low + np.subtract(high, low) * COLOURS)
    assert_allclose(found, maths(COLOURS), atol=6e-5)  # the bend of `look` within a cell is 5e-5


@pytest.mark.parametrize("layout", ["1d", "3d"])
def test_ffmpeg_finds_an_asymmetric_transform_in_the_plain_cube(layout, tmp_path):
    chain, maths = chain_and_maths(layout, 0, 1)
    write("cube", chain, tmp_path)
    raw = ["-f", "rawvideo", "-pix_fmt", "gbrpf32le"]
    command = [
        program("ffmpeg"),
        "-v",
        "error",
        *raw,
        "-s",
        "20x20",
        "-i",
        "-",
        "-vf",
        f"lut{layout}=a.cube",
        *raw,
        "-",
    ]
    planes = COLOURS.T[[1, 2, 0]].astype("<f4").tobytes()
    done = subprocess.run(command, input=planes, capture_output=True, cwd=tmp_path, check=True)
    assert_allclose(np.frombuffer(done.stdout, "<f4").reshape(3, -1)[[2, 0, 1]].T, maths(COLOURS), atol=6e-5)


@pytest.mark.parametrize(
    ("name", "layout", "high", "keywords"),
    [
        ("cube", "3d", 1, ["LUT_3D_SIZE 33"]),
        ("cube-adobe", "3d", 1, ['TITLE "test"', "LUT_3D_SIZE 33"]),
        ("cube-resolve", "3d", 2, ["LUT_3D_SIZE 33", "LUT_3D_INPUT_RANGE 0.0 2.0"]),
        ("cube-resolve", "shaper+3d", 2, ["LUT_1D_SIZE 1024", "LUT_1D_INPUT_RANGE 0.0 2.0", "LUT_3D_SIZE 33"]),
    ],
)
def test_a_cube_has_the_smallest_header_and_each_range_follows_its_own_size(name, layout, high, keywords, tmp_path):
    text = write(name, chain_and_maths(layout, 0, high)[0], tmp_path)[0].read_text()
    assert re.findall(r"^[A-Z].*", text, re.MULTILINE) == keywords


@pytest.mark.parametrize("name", ["cube", "spi3d"])
def test_a_domain_that_the_format_cannot_state_is_refused(name, tmp_path):
    with pytest.raises(InputError, match="use"):
        write(name, chain_and_maths("3d", 0, 2)[0], tmp_path)


def test_numbers_are_plain_decimals_rounded_as_python_rounds_them():
    values = np.random.default_rng(0).normal(size=(500, 3)) * [1e-6, 1, 3e4]
    assert format_rows(values, 8).decode() == rows_text(values, 8).replace("-0.00000000", "0.00000000")


@pytest.mark.parametrize("name", ["cube", "cube-adobe", "cube-resolve", "spi3d", "clf"])
def test_a_title_of_quotes_newlines_and_markup_stays_text(name, tmp_path):
    title = 'é"\nLUT_3D_SIZE 2\r0 0 0\n# lutgen-recipe: {}</Description><Matrix/>--> &amp; ]]>\\'
    path = write(name, chain_and_maths("3d", 0, 1)[0], tmp_path, title)[0]
    assert_allclose(through_ocio(path, COLOURS), look(COLOURS), atol=6e-5)
    assert read_lut(path).stamp.recipe == {"name": title}
    assert path.read_bytes().isascii() and b"\r" not in path.read_bytes()
    if name == "clf":
        assert {child.tag for child in ElementTree.parse(path).getroot()} == {"Description", "LUT3D"}


def test_a_clf_asks_for_tetrahedral_interpolation(tmp_path):
    path = write("clf", chain_and_maths("3d", 0, 1)[0], tmp_path)[0]
    (operator,) = ocio.Config.CreateRaw().getProcessor(ocio.FileTransform(str(path))).createGroupTransform()
    assert operator.getInterpolation() == ocio.INTERP_TETRAHEDRAL


@pytest.mark.parametrize(("bits", "black"), [(8, 16 / 255), (10, 64 / 1023)])
def test_a_file_records_both_ranges_and_their_bit_depth(bits, black, tmp_path):
    path = tmp_path / "a.cube"
    bake(recipe_table("rec709", {"space": "rec709", "range": "legal", "bits": bits}), path, size=3, **QUICK)
    assert re.search(rf"# Input: .*full range\n# Output: .*legal range \({bits}-bit\)", path.read_text())
    assert_allclose(through_ocio(path, [[0, 0, 0]]), black, atol=1e-6)


@pytest.mark.parametrize(("name", "options"), [("a.spi3d", {}), ("a.cube", {"format": "cube-resolve"}), ("a.clf", {})])
def test_linear_light_gets_a_shaper_that_holds_shadows_and_highlights_and_stays_sane_beyond(name, options, tmp_path):
    recipe = load_recipe(recipe_table("acescg", "arri-logc4"))
    (result,) = bake(recipe, tmp_path / name, **options, **QUICK)
    files = [file for file in result.files if file.suffix == ".spi1d"] + [result.path]
    colours = np.geomspace(0.005, 200, 60)[:, None] * [1, 0.7, 0.5]
    assert_allclose(through_ocio(files, colours), recipe.evaluate(colours), atol=6 / 1023)
    greys = through_ocio(files, np.outer([-1, 0, 1e-3, 256, 1e4], [1, 1, 1]))
    assert (np.diff(greys, axis=0) >= -1e-6).all() and abs(greys).max() < 1.5


@pytest.mark.parametrize(("name", "format"), [("a.spi3d", None), ("a.cube", "cube-resolve"), ("a.clf", None)])
def test_a_look_behind_a_shaper_is_sampled_at_the_shaper_s_own_nodes(name, format, tmp_path):
    stage = {"type": "lut", "file": str(save(tmp_path / "look.cube", cube_text())), "input": "acescct"}
    (result,) = bake(recipe_table("acescg", "acescct", stage), tmp_path / name, format=format, **QUICK)
    coded = 0.3 + 0.5 * COLOURS
    files = [file for file in result.files if file.suffix == ".spi1d"] + [result.path]
    assert_allclose(through_ocio(files, 2 ** (17.52 * coded - 9.72)), through_ocio(stage["file"], coded), atol=5e-3)


def test_linear_light_is_not_squeezed_into_a_bare_cube(tmp_path):
    with pytest.raises(InputError, match="needs a shaper"):
        bake(recipe_table("acescg", "arri-logc4"), tmp_path / "a.cube", **QUICK)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_nothing_that_is_not_finite_is_written(value, tmp_path):
    for name in ("cube", "spi1d", "clf"):
        with pytest.raises(InputError, match="not finite"):
            write(name, Chain((Lut1D(np.array([[0, 0, 0], [1, value, 1]])),)), tmp_path)


IN_GERMAN = """
import locale, sys
from lutgen.cli.main import main
locale.setlocale(locale.LC_ALL, "")
assert locale.localeconv()["decimal_point"] == ","
sys.exit(main(["convert", "a.cube", "-o", "b.clf"]) or main(["convert", "b.clf", "-o", "c.cube"]))
"""


def test_a_host_whose_locale_has_a_decimal_comma_reads_and_writes_the_same(tmp_path):
    command = [program("localedef"), "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de_DE"]
    if subprocess.run(command, capture_output=True, check=False).returncode:
        missing("the German locale's source is not installed")
    write("cube", chain_and_maths("3d", 0, 1)[0], tmp_path)
    german = os.environ | {"LOCPATH": str(tmp_path), "LC_ALL": "de_DE", "PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, "-c", IN_GERMAN], cwd=tmp_path, env=german, check=True)
    assert_allclose(through_ocio(tmp_path / "c.cube", COLOURS), look(COLOURS), atol=6e-5)
