"""Readings as people save them, and those that cannot be used."""

import subprocess

import colour
import numpy as np
import pytest

from lutgen import InputError, write_patches
from lutgen.measuring.readings import read_readings
from tests.calibrating.displays import lcd, patches, write_ti3
from tests.support import program, sample

SRGB_PROFILE = "/usr/share/color/argyll/ref/sRGB.icm"
SIGNALS = patches(60)
XYZ = lcd(SIGNALS)
GRID = np.array(list(np.ndindex(3, 3, 3))) / 2
XYY = colour.XYZ_to_xyY(XYZ)


def table(path, heading, *columns, separator=",", encoding="utf-8"):
    rows = [separator.join(f"{x:.8g}" for x in row) for row in np.column_stack(columns)]
    text = "\r\n".join([heading, *rows])
    path.write_bytes((text.replace(".", ",") if separator == ";" else text).encode(encoding))
    return path


@pytest.mark.parametrize(
    ("heading", "columns", "how"),
    [
        ("R,G,B,X,Y,Z", (SIGNALS, XYZ), {}),
        (
            "My monitor\r\nR (%);G (%);B (%);x;y;Y (cd/m²)",
            (SIGNALS * 100, XYY),
            {"separator": ";", "encoding": "cp1252"},
        ),
        ("id\tred\tgreen\tblue\tLv\tx\ty", (np.arange(60), SIGNALS * 255, XYY[:, [2, 0, 1]]), {"separator": "\t"}),
        ("Z,Y,X,B,G,R", (XYZ[:, ::-1], SIGNALS[:, ::-1] * 1023), {"encoding": "utf-16"}),
        ("RGB_R,RGB_G,RGB_B,XYZ_X,XYZ_Y,XYZ_Z", (SIGNALS * 876 + 64, XYZ), {"encoding": "utf-8-sig"}),
    ],
)
def test_tables_are_read_by_their_headings(tmp_path, heading, columns, how):
    readings = read_readings(table(tmp_path / "a.csv", heading, *columns, **how))
    assert readings.signals == pytest.approx(SIGNALS, abs=1e-6)
    assert readings.xyz == pytest.approx(XYZ, rel=1e-5)
    assert ("from code 64 to 940" in "".join(readings.notes)) == heading.startswith("RGB_R")


def test_a_ti3_gives_absolute_light_or_says_what_it_assumed(tmp_path):
    path = write_ti3(tmp_path / "a.ti3", SIGNALS, XYZ)
    assert read_readings(path).xyz == pytest.approx(XYZ, abs=1e-5)
    path.write_text(path.read_text().replace("LUMINANCE_XYZ_CDM2", "# "))
    assert read_readings(path).white[1] == pytest.approx(100)
    assert "100 cd/m2 is assumed" in read_readings(path).notes[0]


@pytest.mark.parametrize(("middle", "is_noted"), [(0.5, False), (0.48, True)])
def test_video_card_curves_are_noted_unless_they_are_straight(tmp_path, middle, is_noted):
    path = write_ti3(tmp_path / "a.ti3", SIGNALS, XYZ)
    curves = "CAL\nBEGIN_DATA_FORMAT\nRGB_I RGB_R RGB_G RGB_B\nEND_DATA_FORMAT\nBEGIN_DATA\n"
    path.write_text(f"{path.read_text()}{curves}0 0 0 0\n0.5 0.5 0.5 {middle}\n1 1 1 1\nEND_DATA\n")
    assert ("video-card curves" in "".join(read_readings(path).notes)) == is_noted


def test_a_real_file_with_negative_values():
    readings = read_readings(sample("displays/monitor_zero_readings.ti3"))
    assert (len(readings.xyz), readings.signals.min()) == (175, 0)
    assert readings.white[1] == pytest.approx(116.9936)


def spoiled(row, value):
    xyz = XYZ.copy()
    xyz[row] = value
    return xyz


@pytest.mark.parametrize(
    ("signals", "xyz", "words"),
    [
        (SIGNALS[:9], XYZ[:9], "at least 20 are needed"),
        (SIGNALS[SIGNALS.min(axis=1) < 1], XYZ[SIGNALS.min(axis=1) < 1], "no white patch"),
        (SIGNALS[1:], XYZ[1:], "no black patch"),
        (SIGNALS, XYZ * 0, "every reading is 0"),
        (SIGNALS, spoiled(30, np.nan), "line 32"),
        (SIGNALS, spoiled(SIGNALS.min(axis=1) == 1, 0.2), "white reads 0.2"),
        (SIGNALS - 0.2, XYZ, "one is -0.2"),
        (np.linspace([0] * 3, [1] * 3, 30), lcd(np.linspace([0] * 3, [1] * 3, 30)), "as well as greys"),
        (GRID, lcd(GRID), "only 3 levels"),
        (SIGNALS, XYY, "columns"),
        (XYZ, SIGNALS, "no white patch"),
        *[(SIGNALS[:, order], XYZ, "columns swapped") for order in ([2, 1, 0], [1, 0, 2], [0, 2, 1], [1, 2, 0])],
        *[(SIGNALS, XYZ[:, order], "columns swapped") for order in ([2, 1, 0], [1, 0, 2], [0, 2, 1], [1, 2, 0])],
    ],
)
def test_bad_readings_get_one_line(cli, tmp_path, signals, xyz, words):
    done = cli("calibrate", table(tmp_path / "a.csv", "R,G,B,X,Y,Z", signals, xyz), "--standard", "rec709")
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert words in done.err
    assert not list(tmp_path.glob("*.cube"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("\nEND_DATA\n", "\n", "cut short"),
        ("SETS 60", "SETS 61", "there are 60 rows"),
        ("\n7 ", "\n", "line 18: has 6 values"),
        ("DISPLAY", "OUTPUT", "not readings of a display"),
        ("CTI3", "CTI1", "list of patches"),
        ("XYZ_X", "LAB_L", "needs the fields"),
    ],
)
def test_a_damaged_ti3_is_refused(tmp_path, old, new, words):
    path = write_ti3(tmp_path / "a.ti3", SIGNALS, XYZ)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=words):
        read_readings(path)


def test_argyll_reads_our_patches_and_we_read_its_readings_and_its_profile(cli, tmp_path):
    assert cli("calibrate", "--patches", 80, "-o", "a.ti1", "-o", "a.csv").status == 0
    codes = np.loadtxt("a.csv", delimiter=",", skiprows=1)
    subprocess.run([program("fakeread"), SRGB_PROFILE, "a"], check=True, capture_output=True, timeout=60)
    readings = read_readings(tmp_path / "a.ti3")
    assert readings.signals * 255 == pytest.approx(codes, abs=1e-3)
    subprocess.run([program("colprof"), "-ql", "-aG", "a"], check=True)
    assert read_readings(tmp_path / "a.icc").xyz == pytest.approx(readings.xyz)


def test_a_profile_without_readings_says_so(tmp_path):
    from PIL import ImageCms

    (tmp_path / "a.icc").write_bytes(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    with pytest.raises(InputError, match="holds no readings"):
        read_readings(tmp_path / "a.icc")


@pytest.mark.parametrize("count", [40, 777, 20000])
def test_a_patch_list_has_the_size_asked_for_and_repeats_only_white(tmp_path, count):
    codes = np.loadtxt(write_patches(count, tmp_path / "a.csv")[0], delimiter=",", skiprows=1)
    assert (len(codes), len(np.unique(codes, axis=0))) == (count, count - 2)
    assert len(np.unique(codes[np.isin(codes, (0, 255)).all(axis=1)], axis=0)) == 8


def test_patches_for_pq_stop_a_little_past_the_peak(tmp_path):
    codes = np.loadtxt(write_patches(200, tmp_path / "a.csv", standard="pq", peak=600)[0], delimiter=",", skiprows=1)
    assert 600 < colour.models.eotf_ST2084(codes[codes < 255].max() / 255) < 900
