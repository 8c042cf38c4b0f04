"""Every format that OpenColorIO reads, against OpenColorIO itself."""

from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest
from PIL import ImageCms

from lutgen.errors import InputError
from lutgen.formats import formats, read_lut
from lutgen.lut.nodes import lattice
from tests.formats.writing import COLOURS, skewed
from tests.support import through_ocio

CUBE = skewed(lattice(np.linspace([0.0] * 3, [1.0] * 3, 3)))
RED_FASTEST, BLUE_FASTEST = CUBE.transpose(2, 1, 0, 3).reshape(-1, 3), CUBE.reshape(-1, 3)


def rows(values):
    return "".join(" ".join(f"{value:g}" for value in row) + "\n" for row in values)


PANDORA = "channel 3d\nin 27\nout 4096\nformat lut\nvalues red green blue\n" + rows(
    np.column_stack([range(27), np.rint(BLUE_FASTEST * 4095)])
)
HOUDINI = "Version 2\nFormat any\nType 3D\nFrom 0 1\nTo 0 1\nBlack 0\nWhite 1\nLength 3\nLUT:\n {\n"
FILES = {
    "a.spimtx": "0.5 0.1 0 655.35\n0 1 0 0\n0 0 1.5 0\n",
    "a.itx": "# Copyright Someone\nLUT_3D_SIZE 3\n" + rows(RED_FASTEST),
    "a.m3d": PANDORA,
    "a.mga": PANDORA,
    "houdini.lut": HOUDINI + rows(RED_FASTEST) + " }\n",
    "discreet.lut": "LUT: 1 256\n" + rows(np.rint(255 * np.linspace([0], [1], 256) ** 2)),
    "a.vf": "#Inventor V2.1 ascii\ngrid_size 3 3 3\ndata\n" + rows(RED_FASTEST),
    "a.cub": "# Truelight Cube v2.0\n# iDims 3\n# oDims 3\n# width 3 3 3\n\n# Cube\n" + rows(RED_FASTEST) + "# end\n",
    "a.look": '<?xml version="1.0" ?>\n<look>\n<shaders><base><visible>"1"</visible></base></shaders>\n'
    f'<LUT>\n<size>"3"</size>\n<data>"{RED_FASTEST.astype("<f4").tobytes().hex().upper()}"</data>\n</LUT>\n</look>\n',
}


def test_every_extension_of_opencolorio_is_read():
    ours = {extension for entry in formats().values() if entry.read for extension in entry.extensions}
    assert {f".{extension}" for _, extension in ocio.FileTransform.getFormats()} <= ours


@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_what_opencolorio_gives(name, tmp_path):
    (path := tmp_path / name).write_text(FILES[name])
    expected = through_ocio(path, COLOURS)
    assert np.abs(expected - COLOURS).max() > 0.05
    np.testing.assert_allclose(read_lut(path).chain(COLOURS), expected, atol=2e-6)
    path.write_text(FILES[name].replace("\n", "\r\n"), "utf-16", newline="")
    np.testing.assert_allclose(read_lut(path).chain(COLOURS), expected, atol=2e-6)


@pytest.mark.parametrize("name", ["a.icc", "a.pf"])
def test_a_display_profile_takes_xyz_and_says_so(name, tmp_path):
    (path := tmp_path / name).write_bytes(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    lut = read_lut(path)
    np.testing.assert_allclose(lut.chain([0.95046 * 0.214, 0.214, 1.08906 * 0.214]), 0.5, atol=1e-3)
    np.testing.assert_allclose(lut.chain(COLOURS / 2), through_ocio(path, COLOURS / 2), atol=2e-3)
    assert "takes CIE XYZ" in lut.notes[0]


def test_what_is_left_out_is_named(tmp_path):
    (tmp_path / "a.look").write_text(FILES["a.look"])
    assert "not the look's own shaders" in read_lut(tmp_path / "a.look").notes[0]
    array = '<Array dim="4 4 4">1 0 0 .5 0 1 0 0 0 0 1 0 0 0 0 1</Array>'
    matrix = f'<Matrix inBitDepth="32f" outBitDepth="32f">{array}</Matrix>'
    (tmp_path / "a.ctf").write_text(f'<ProcessList version="1.3" id="a">{matrix}</ProcessList>')
    assert "alpha" in read_lut(tmp_path / "a.ctf").notes[0]


@pytest.mark.parametrize("text", [FILES["a.itx"][:-40], FILES["a.itx"].replace("\n0", "\nnan 0", 1), "", "\0\0\1"])
def test_a_damaged_file_gives_one_line(text, tmp_path):
    (tmp_path / "a.itx").write_text(text)
    with pytest.raises(InputError, match=r"^[^\n]*a\.itx[^\n]*$"):
        read_lut(tmp_path / "a.itx")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.spimtx", "0,5 0 0 0\n0 0,5 0 0\n0 0 5,0e-1 0\n"),
        ("a.itx", "LUT_3D_SIZE 2\n" + "".join(f"0,{n % 2 * 5} 0,{n // 2 % 2 * 5} 0,{n // 4 * 5}\n" for n in range(8))),
    ],
)
def test_decimal_commas_keep_their_digits(cli, name, text):
    Path(name).write_text(text)
    _, out, err = cli("eval", name, stdin="0.8 0.4 0.2")
    np.testing.assert_allclose(np.loadtxt([out]), [0.4, 0.2, 0.1], atol=1e-6)
    assert "commas are read as decimal points" in err
