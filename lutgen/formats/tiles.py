"""Cubes as square tiles, one for each blue, with red to the right: a row of them for game engines, a grid for OBS."""

import math
from pathlib import Path

from lutgen.formats.base import Format, Header
from lutgen.formats.capacity import Capacity
from lutgen.formats.codes import as_codes, bare_cube
from lutgen.formats.lut_image import png_bytes, read_image
from lutgen.lut.chain import Chain


def _tiled(name: str, help: str, *sizes: int, is_grid: bool = False, green_up: bool = False) -> Format:
    capacity = Capacity(("3d",), sizes[0], sizes, interpolation="trilinear", max_code=255, unit_values=True)

    def write(path: Path, chain: Chain, header: Header) -> dict[Path, bytes]:
        cube = bare_cube(path, chain, capacity)
        size, down = cube.size, math.isqrt(cube.size) if is_grid else 1
        tiles = as_codes(cube.table, 255).reshape(size, size, down, -1, 3)
        pixels = tiles.transpose(2, 1, 3, 0, 4).reshape(down * size, -1, 3)
        return {path: png_bytes(pixels[::-1] if green_up else pixels, 8, header)}

    return Format(name, (".png",), help, capacity, write, read_image, ocio_reads=False)


FORMATS = (
    _tiled("unreal", "Unreal Engine's 256x16 strip", 16),
    _tiled("reshade", "the 1024x32 strip that ReShade's LUT.fx loads", 32, 64),
    _tiled("unity", "Unity's 1024x32 strip, with green running upward", 32, 16, 64, green_up=True),
    _tiled("tiles", "8x8 tiles in a 512x512 picture, for OBS", 64, 16, is_grid=True),
)
