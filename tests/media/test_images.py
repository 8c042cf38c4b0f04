import struct
import zlib

import numpy as np
import pytest

from lutgen.cli.main import main
from lutgen.errors import InputError
from lutgen.media.image_writer import FILE_KINDS, write_picture
from lutgen.media.images import read_picture
from lutgen.sequences import Pattern, find_frames, parse_frames
from tests.media.pictures import ffmpeg, load, noise, save, save_sequence

DEPTHS = [(kind, depth) for kind in (".exr", ".tif", ".dpx", ".png") for depth in FILE_KINDS[kind].depths]


@pytest.mark.parametrize(("kind", "depth"), DEPTHS)
def test_every_depth_holds_the_nearest_value(tmp_path, kind, depth):
    pixels, path = noise(top=1), tmp_path / f"a{kind}"
    write_picture(path, pixels, depth=depth)
    step = 1 / (2 ** int(depth) - 1) if depth.isdigit() else {"half": 2**-11, "float": 0}[depth]
    assert np.abs(load(path)[0] - pixels).max() <= 0.57 * step
    assert read_picture(path).header.depth == depth


def test_ffmpeg_finds_every_ten_bit_code_in_a_dpx(tmp_path):
    codes = np.arange(1024).reshape(32, 32)
    write_picture(tmp_path / "a.dpx", np.dstack([codes, codes.T, 1023 - codes]) / 1023)
    raw = ffmpeg("-i", tmp_path / "a.dpx", "-f", "rawvideo", "-pix_fmt", "gbrp10le", "-")
    assert np.array_equal(np.frombuffer(raw, "<u2").reshape(3, 32, 32), [codes.T, 1023 - codes, codes])


def test_integer_ids_keep_all_32_bits(tmp_path):
    ids = np.random.default_rng(1).integers(0, 2**32, (12, 16), dtype=np.uint32)
    write_picture(tmp_path / "a.exr", noise(), extra={"Z": noise()[..., 0], "id": ids})
    assert [str(kind) for kind in load(tmp_path / "a.exr")[1].channelformats] == [*["half"] * 3, "float", "uint"]
    assert np.array_equal(read_picture(tmp_path / "a.exr").extra["id"], ids)


def test_values_beyond_a_half_float_stay_finite(tmp_path):
    write_picture(tmp_path / "a.exr", np.full((2, 2, 3), 1e6))
    assert (load(tmp_path / "a.exr")[0] == 65504).all()


@pytest.mark.parametrize("kind", [".exr", ".tif", ".dpx", ".png", ".jpg"])
def test_a_file_cut_short_is_refused(tmp_path, kind):
    path = save(tmp_path / f"a{kind}", noise(shape=(100, 100, 3)), kind="uint16")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=path.name):
        read_picture(path)


@pytest.mark.parametrize("kind", [".exr", ".tif", ".dpx", ".png", ".jpg"])
def test_running_out_of_room_leaves_the_old_file(tmp_path, kind):
    resource = pytest.importorskip("resource")
    pixels, path = noise(shape=(50, 50, 3)), tmp_path / f"a{kind}"
    write_picture(path, pixels)
    old, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    for room in (len(old) // 2, len(old) - 30):
        with pytest.raises(InputError, match="cannot write it"):
            try:
                resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
                write_picture(path, pixels)
            finally:
                resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert path.read_bytes() == old and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("side", [12000, 500000])
def test_a_huge_picture_is_refused_from_its_header(tmp_path, side):
    data = bytearray(save(tmp_path / "a.png", noise(), kind="uint8").read_bytes())
    data[16:24] = struct.pack(">II", side, side)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    (tmp_path / "a.png").write_bytes(data)
    with pytest.raises(InputError, match="limit of 134,217,728 pixels"):
        read_picture(tmp_path / "a.png")


def test_frame_ranges():
    assert parse_frames("7, 1-5x2,-2--1") == [-2, -1, 1, 3, 5, 7]
    for bad in ("", "5-1", "1-", "a", "1-5x0", "1-999999999"):
        with pytest.raises(InputError, match="frames"):
            parse_frames(bad)


def test_a_sequence_holds_only_its_own_files(tmp_path):
    pattern = save_sequence(tmp_path, [noise()] * 3, first=9998, name="a[1]")
    (tmp_path / "a[1].01.exr").touch()
    assert list(find_frames(pattern)) == [9998, 9999, 10000]
    assert Pattern.parse(tmp_path / "a[1].%04d.exr") == Pattern.parse(pattern)
    with pytest.raises(InputError, match="no frame 9996-9997; its frames are 9998-10000"):
        find_frames(pattern, "9996-9999")


@pytest.mark.parametrize("name", ["take #2 sdr", "C# major", "100%done", "5%d off", "what?x=1", "夕焼け"])
@pytest.mark.parametrize(
    "command", ["apply --from srgb --to srgb", "encode --from srgb", "rgbw adapt rgb-to-rgbw --from srgb"]
)
def test_a_still_is_written_under_the_name_as_typed(cli, tmp_path, command, name):
    save("in.png", noise(), kind="uint8")
    assert cli(*command.split(), "in.png", "-o", f"{name}.tif").status == 0
    assert {path.name for path in tmp_path.iterdir()} == {"in.png", f"{name}.tif"}
    assert read_picture(f"{name}.tif").rgb.shape == (12, 16, 3)


def test_a_name_that_is_not_utf_8_is_refused(tmp_path):
    with pytest.raises(InputError, match="only paths in UTF-8"):
        write_picture(tmp_path / "caf\udce9.png", noise())


def test_only_the_frame_number_of_a_sequence_is_replaced(cli, tmp_path):
    save_sequence(tmp_path, [noise()] * 2)
    apply = ("apply", "--from", "acescg", "--to", "acescg", "in.####.exr", "-o")
    assert cli(*apply, "take #2.exr").status == 2
    cli(*apply, "C#.####.take #2.exr")
    assert sorted(path.name for path in tmp_path.glob("C*")) == ["C#.0001.take #2.exr", "C#.0002.take #2.exr"]


@pytest.mark.parametrize("command", [["apply", "--from", "srgb", "--to", "srgb", "-o", "b.png"], ["inspect"]])
@pytest.mark.parametrize("damage", ["cut", "cut early", "flipped"])
def test_a_damaged_png_gives_one_line(tmp_path, monkeypatch, capfd, command, damage):
    monkeypatch.chdir(tmp_path)
    data = save(tmp_path / "a.png", noise(shape=(64, 64, 3)), kind="uint8").read_bytes()
    flipped = data[:5000] + bytes([data[5000] ^ 255]) + data[5001:]
    (tmp_path / "a.png").write_bytes({"cut": data[:5000], "cut early": data[:40], "flipped": flipped}[damage])
    assert main([*command, "a.png"]) == 2
    assert capfd.readouterr().err == "lutgen: a.png: is damaged or cut short\n"


@pytest.mark.parametrize("kind", [".exr", ".tif", ".dpx", ".png"])
def test_a_short_write_is_noticed_even_if_space_is_free_again(tmp_path, monkeypatch, kind):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr("lutgen.media.image_writer._check_room", lambda *_: None)
    pixels, path = noise(shape=(50, 50, 3)), tmp_path / f"a{kind}"
    write_picture(path, pixels)
    size, limits = path.stat().st_size, resource.getrlimit(resource.RLIMIT_FSIZE)
    for room in (*range(0, size, 997), size - 9, size - 1):
        with pytest.raises(InputError, match="cannot write"):
            try:
                resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
                write_picture(path, pixels)
            finally:
                resource.setrlimit(resource.RLIMIT_FSIZE, limits)
