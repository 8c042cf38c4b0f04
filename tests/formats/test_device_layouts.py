"""No independent reader of .vlt, eeColor or madVR files installs, so these are held to their byte layouts."""

import struct

import numpy as np
import pytest

from lutgen.baking.bake import bake
from lutgen.errors import InputError
from lutgen.formats import read_lut
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut3D
from tests.formats.writing import COLOURS, skewed, written
from tests.support import recipe_table


def test_vlt_has_four_fixed_lines_then_red_fastest_codes_256_apart(tmp_path):
    lines = written(tmp_path, "vlt").read_text().split("\n")
    assert lines[:4] == ["# panasonic vlt file version 1.0", '# source vlt file ""', "LUT_3D_SIZE 17", ""]
    inputs = [[256 * r, 256 * g, 256 * b] for b in range(17) for g in range(17) for r in range(17)]
    codes = [[int(word) for word in line.split(" ")] for line in lines[4:-1]]
    assert np.abs(codes - 4095 * skewed(np.divide(inputs, 4095))).max() < 0.501


def test_a_cube_on_another_lattice_is_not_written_as_if_it_fitted(tmp_path):
    with pytest.raises(InputError, match="must span 0 to"):
        written(tmp_path, "vlt", chain=Chain((Lut3D(np.zeros((17, 17, 17, 3)), high=(2.0,) * 3),)))


@pytest.fixture(scope="module")
def eecolor(tmp_path_factory):
    return written(tmp_path_factory.mktemp("eecolor"), "eecolor")


def test_eecolor_runs_green_then_red_then_blue_and_takes_256_for_1(eecolor):
    lines = eecolor.read_text().splitlines()
    assert len(lines) == 64**3
    assert lines[1].startswith("0.000000 0.015625 0.000000 ")
    for r, g, b in [(0, 0, 0), (4, 9, 60), (63, 1, 20), (63, 63, 63)]:
        node = np.array([r, g, b]) / 64
        row = [float(word) for word in lines[g + 64 * r + 4096 * b].split(" ")]
        assert row == pytest.approx([*node, *skewed(node * 256 / 255) * 255 / 256], abs=6e-7)
    for stage, count in (("first", 1024), ("second", 8192)):
        for channel in ("red", "green", "blue"):
            ramp = np.loadtxt(eecolor.with_name(f"lut-{stage}1d{channel}.txt"))
            assert ramp == pytest.approx(np.linspace(0, 1, count), abs=6e-7)


def test_eecolor_curves_that_are_not_ramps_are_applied(eecolor, tmp_path):
    (tmp_path / "a.txt").write_bytes(eecolor.read_bytes())
    np.savetxt(tmp_path / "a-first1dred.txt", np.linspace(0, 0.5, 1024))
    np.savetxt(tmp_path / "a-second1dblue.txt", np.linspace(0, 0.8, 8192))
    assert read_lut(tmp_path / "a.txt").chain(COLOURS) == pytest.approx(
        skewed(COLOURS * [0.5, 1, 1]) * [1, 1, 0.8], abs=1e-5
    )


def test_eecolor_rows_in_another_order_are_refused(eecolor, tmp_path):
    lines = eecolor.read_text().splitlines(keepends=True)
    lines[2], lines[64] = lines[64], lines[2]
    (tmp_path / "a.txt").write_text("".join(lines))
    with pytest.raises(InputError, match="line 3: this node is out of order"):
        read_lut(tmp_path / "a.txt")


@pytest.mark.slow
def test_madvr_has_its_header_and_blue_fastest_bgr_entries(tmp_path):
    ramp = np.arange(256) / 255
    table = np.stack(np.broadcast_arrays(ramp[:, None, None], ramp[:, None] / 2, ramp / 4), axis=-1)
    path = written(tmp_path, "madvr", chain=Chain((Lut3D(table),)))
    data = path.read_bytes()
    assert len(data) == 100_679_680
    assert struct.unpack_from("<4si", data) == (b"3DLT", 1)
    *coding, length = struct.unpack_from("<8i", data, 48)
    assert coding == [8, 8, 8, 0, 16, 0, 512]
    assert struct.unpack_from("<4i", data, 80) == (16384, 0, 100_663_296, 100_663_296)
    assert data[512 : 512 + length] == (
        b"Input_Primaries 0.64000 0.33000 0.30000 0.60000 0.15000 0.06000 0.31270 0.32900\r\n"
        b"Input_Range 16 235\r\nOutput_Range 16 235\0"
    )
    assert not any(data[512 + length : 16384])
    for r, g, b in [(16, 16, 16), (235, 20, 100), (255, 255, 255)]:
        assert struct.unpack_from("<3H", data, 16384 + 6 * (b + 256 * g + 65536 * r)) == (b * 64, g * 128, r * 256)


@pytest.mark.slow
def test_madvr_declares_pq_and_holds_video_levels(tmp_path):
    import colour

    bake(recipe_table("rec2100-pq", "rec2020"), tmp_path / "a.3dlut", verify=False)
    data = (tmp_path / "a.3dlut").read_bytes()
    assert b"Input_Transfer_Function PQ" in data[:16384]
    assert b"Output_Transfer_Function" not in data[:16384]
    for code in (16, 60, 120):
        signal = colour.models.eotf_inverse_BT1886(colour.models.eotf_ST2084((code - 16) / 219) / 100)
        entry = struct.unpack_from("<3H", data, 16384 + 6 * code * (1 + 256 + 65536))
        assert entry == pytest.approx([(16 + 219 * signal) * 256] * 3, abs=0.51)


def test_madvr_refuses_full_range_before_the_work_starts(tmp_path):
    with pytest.raises(InputError, match="8-bit video levels"):
        bake(recipe_table({"space": "rec709", "range": "full"}, "rec709"), tmp_path / "a.3dlut", progress=pytest.fail)
