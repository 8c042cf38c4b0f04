import subprocess

import numpy as np
import pytest

from lutgen.errors import InputError
from lutgen.formats import read_lut
from tests.formats.writing import COLOURS, expected, written
from tests.support import program


def through_littlecms(path, colours):
    rows = "".join(f"{r} {g} {b}\n" for r, g, b in colours * 255)
    command = [program("transicc"), "-n", "-c0", "-l", path.name]
    done = subprocess.run(command, input=rows, cwd=path.parent, capture_output=True, text=True, check=True)
    return np.array(done.stdout.split(), dtype=float).reshape(-1, 3) / 255


@pytest.mark.parametrize("layout", ["3d", "shaper+3d", "1d+3d+1d"])
def test_littlecms_runs_each_layout(layout, tmp_path):
    path = written(tmp_path, "icc", layout)
    assert np.abs(through_littlecms(path, COLOURS) - expected(layout, COLOURS)).max() < 4 / 65535


def test_littlecms_finds_the_name_as_text(tmp_path):
    path = written(tmp_path, "icc", name="Show <b>\nLUT")
    done = subprocess.run([program("transicc"), "-v3", "-l", path], input="", capture_output=True, text=True)
    assert "Show <b> LUT" in done.stdout


def linked_twice(folder, version):
    written(folder, "icc", "1d+3d+1d")
    command = [program("linkicc"), "-o", "link.icc", f"-r{version}", "-n9", "lut.icc", "lut.icc"]
    subprocess.run(command, cwd=folder, capture_output=True, check=True)
    return folder / "link.icc"


def test_a_link_that_littlecms_made_reads_as_littlecms_runs_it(tmp_path):
    path = linked_twice(tmp_path, 2.4)
    assert np.abs(read_lut(path).chain(COLOURS) - through_littlecms(path, COLOURS)).max() < 4 / 65535


def test_a_version_4_link_is_refused_with_advice(tmp_path):
    with pytest.raises(InputError, match="version 2"):
        read_lut(linked_twice(tmp_path, 4.3))


def test_a_printers_profile_is_not_taken_for_a_link(tmp_path):
    path = written(tmp_path, "icc")
    path.write_bytes(path.read_bytes().replace(b"linkRGB RGB ", b"prtrRGB XYZ ", 1))
    with pytest.raises(InputError, match="not an RGB to RGB device link"):
        read_lut(path)
