"""Pictures and clips for the tests, made and read without lutgen."""

import json
import subprocess

import numpy as np
import OpenImageIO as oiio

from tests.support import program

MASTERING = "master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(40000000,50):max-cll=2200,310"


def noise(seed=0, shape=(12, 16, 3), top=0.75):
    return (np.random.default_rng(seed).random(shape) * top).astype(np.float32)


def spec_for(pixels, kind="float", names=None, **attributes):
    spec = oiio.ImageSpec(pixels.shape[1], pixels.shape[0], pixels.shape[2], kind)
    spec.attribute("oiio:ColorSpace", "unknown")  # or every PNG would be tagged as sRGB
    if names:
        spec.channelnames = tuple(names)
    for name, value in attributes.items():
        spec.attribute(name, *(value if isinstance(value, tuple) else (value,)))
    return spec


def save(path, pixels, spec=None, **options):
    file = oiio.ImageOutput.create(str(path))
    assert file.open(str(path), spec or spec_for(pixels, **options))
    assert file.write_image(np.ascontiguousarray(pixels, dtype=np.float32))
    assert file.close()
    return path


def load(path, part=0):
    hints = oiio.ImageSpec()
    hints.attribute("oiio:UnassociatedAlpha", 1)
    file = oiio.ImageInput.open(str(path), hints)
    assert file, oiio.geterror()
    spec = file.spec(part, 0)
    pixels = file.read_image(part, 0, 0, spec.nchannels, "float")
    file.close()
    assert pixels is not None
    return pixels, spec


def save_sequence(folder, frames, first=1, name="in"):
    for number, pixels in enumerate(frames, first):
        save(folder / f"{name}.{number:04d}.exr", pixels)
    return folder / f"{name}.####.exr"


def ffmpeg(*arguments, data=None):
    command = [program("ffmpeg"), "-v", "error", "-y", *map(str, arguments)]
    return subprocess.run(command, input=data or b"", capture_output=True, check=True).stdout


def probe(path, *questions):
    command = [program("ffprobe"), "-v", "error", "-of", "json", "-show_streams", *questions, f"file:{path}"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def hdr10_clip(path, audio="aac"):
    """One second at 24 fps, with sound."""
    tags = ["-color_primaries", "bt2020", "-color_trc", "smpte2084", "-colorspace", "bt2020nc", "-color_range", "tv"]
    ffmpeg(
        *("-f", "lavfi", "-i", "testsrc2=s=64x64:r=24:d=1", "-f", "lavfi", "-i", "sine=d=1", "-c:a", audio),
        *("-c:v", "libx265", "-preset", "ultrafast", "-x265-params", f"log-level=error:{MASTERING}"),
        *("-pix_fmt", "yuv420p10le", *tags, f"file:{path}"),
    )
    return path
