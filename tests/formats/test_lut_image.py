import struct
import subprocess
import zlib

import numpy as np
import OpenImageIO
import pytest
from matplotlib.image import imread, imsave

from lutgen.errors import InputError
from lutgen.formats import read_lut
from tests.formats.writing import COLOURS, skewed, through_ffmpeg, written
from tests.support import program, sample


def test_ffmpeg_applies_our_hald(tmp_path):
    written(tmp_path, "hald", size=16)
    assert np.abs(through_ffmpeg(tmp_path, "[0][1]haldclut", COLOURS, "lut.png") - skewed(COLOURS)).max() < 5e-5


@pytest.mark.parametrize(
    ("name", "pixels", "tolerance"),
    [("a.png", "rgb48be", 1e-4), ("a.PNG", "rgb24", 1 / 255), ("a.png", "rgba", 1 / 255), ("a.tif", "rgb48le", 1e-4)],
)
def test_a_hald_graded_in_ffmpeg_reads_as_that_grade(name, pixels, tolerance, tmp_path):
    graph = f"haldclutsrc=4,format={pixels.replace('be', 'le')},colorchannelmixer=rr=0.6:rg=0.3:gg=0.8:bb=0.5:br=0.1"
    command = [program("ffmpeg"), "-v", "error", "-f", "lavfi", "-i", graph, "-frames:v", "1", "-pix_fmt", pixels, name]
    subprocess.run(command, cwd=tmp_path, check=True)
    graded = COLOURS @ np.array([[0.6, 0.3, 0], [0, 0.8, 0], [0.1, 0, 0.5]]).T
    assert np.abs(read_lut(tmp_path / name).chain(COLOURS) - graded).max() < tolerance


def test_a_grey_hald_gives_grey(tmp_path):
    grey = (imread(written(tmp_path, "hald", size=16))[..., 1:2] * 255).round().astype(np.uint8)
    assert OpenImageIO.ImageBuf(grey).write(str(tmp_path / "grey.png"))
    assert np.abs(read_lut(tmp_path / "grey.png").chain(COLOURS) - skewed(COLOURS)[:, 1:2]).max() < 1.5 / 255


@pytest.mark.parametrize(("format", "size"), [("unreal", 16), ("reshade", 32)])
def test_a_strip_has_red_along_x_green_down_y_and_a_tile_for_each_blue(format, size, tmp_path):
    path = written(tmp_path, format)
    assert struct.unpack_from(">IIBB", path.read_bytes(), 16) == (size * size, size, 8, 2)
    y, x = np.indices((size, size * size))
    inputs = np.stack([x % size, y, x // size], axis=-1) / (size - 1)
    assert np.abs(imread(path) - skewed(inputs)).max() < 0.501 / 255
    assert read_lut(path).format == format


def inputs_of_tiles(size, across):
    y, x = np.indices((size * size // across, size * across))
    return np.stack([x % size, y % size, x // size + y // size * across], axis=-1) / (size - 1)


@pytest.mark.parametrize(("format", "size", "across", "way"), [("tiles", 64, 8, 1), ("unity", 32, 32, -1)])
def test_obs_gets_a_grid_of_tiles_and_unity_a_strip_upside_down(format, size, across, way, tmp_path):
    path = written(tmp_path, format, size=size)
    assert np.abs(imread(path)[::way] - skewed(inputs_of_tiles(size, across))).max() < 0.501 / 255
    assert read_lut(path).format == format


@pytest.mark.parametrize("look", [skewed, lambda x: 1 - x, lambda x: (x @ [0.2, 0.7, 0.1])[..., None] * np.ones(3)])
@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(("size", "across"), [(64, 8), (16, 4), (32, 32), (16, 16), (16, 1)])
def test_the_arrangement_of_tiles_is_told_from_their_colours(size, across, way, look, tmp_path):
    imsave(tmp_path / "a.png", look(inputs_of_tiles(size, across))[::way].round(6).copy())
    assert np.abs(read_lut(tmp_path / "a.png").chain(COLOURS) - look(COLOURS)).max() < 1.01 / 255


def test_a_doubtful_direction_is_said_and_can_be_stated(tmp_path):
    def look(x):
        return x * [1, 1, -1] + [0, 0, 1]

    imsave(tmp_path / "a.png", look(inputs_of_tiles(32, 32))[::-1].copy())
    assert "write a.png#unity" in read_lut(tmp_path / "a.png").notes[0]
    assert np.abs(read_lut(tmp_path / "a.png#unity").chain(COLOURS) - look(COLOURS)).max() < 1.01 / 255


def test_the_obs_profile_writes_tiles_to_a_png(cli):
    assert (
        cli("bake", "--from", "srgb", "--to", "srgb", "--for", "obs", "-o", "x.png", "--no-fit", "--no-verify").status
        == 0
    )
    assert np.abs(imread("x.png") - inputs_of_tiles(64, 8)).max() < 0.501 / 255


def test_a_photograph_is_not_mistaken_for_a_hald():
    with pytest.raises(InputError, match="ordinary picture"):
        read_lut(sample("images/sdr_astronaut.png"))


@pytest.mark.parametrize(
    ("width", "height", "message"), [(640, 480, "640x480 holds no LUT"), (17**3, 17**3, "3D size is 289")]
)
def test_a_wrong_shape_is_refused_from_the_header_alone(width, height, message, tmp_path):
    path = written(tmp_path, "unreal")
    data = path.read_bytes()
    heading = b"IHDR" + struct.pack(">II", width, height) + data[24:29]
    path.write_bytes(data[:12] + heading + struct.pack(">I", zlib.crc32(heading)) + data[33:])
    with pytest.raises(InputError, match=message):
        read_lut(path)
