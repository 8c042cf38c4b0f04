"""Video beside FFmpeg's lut3d with a ready cube and the same encoder settings; and peak memory against length.

python -m tests.benchmarks.apply [--frames 96] [--many 1000] [--only WORD]
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.sequences import run

FFMPEG = ["ffmpeg", "-v", "error", "-y"]
LUTGEN = [sys.executable, "-m", "lutgen"]
ENCODERS = {
    "mov": ["-c:v", "prores_ks", "-profile:v", "hq", "-pix_fmt", "yuv422p10le"],
    "mp4": ["-c:v", "libx264", "-crf", "16", "-pix_fmt", "yuv420p"],
}
# Soft colours, a few above the peak of a 1000 cd/m² PQ master, and saturated bars. There is no grain, because
# it slows the encoders so much that it would hide any difference.
WAVES = ":".join(
    f"{c}='25100+24600*sin(9*X/W+{p}+N/9)*cos(7*Y/H-{p})'" for c, p in zip("rgb", (0, 0.4, 0.9), strict=True)
)
PICTURES = {
    "picture": f"nullsrc=s=320x180:r=24,format=gbrp16le,geq={WAVES},scale={{size}}",
    "bars": "pal100bars=s={size}:r=24",
    "plain": "pal75bars=s={size}:r=24",
}
ROWS = [  # what lutgen runs, the footage, the output, and the most that it may take as a share of FFmpeg's time
    ("a cube", "picture", "mov", 1.1),
    ("a cube", "picture", "mp4", 1.1),
    ("hdr10-to-sdr", "picture", "mp4", 1.5),
    ("hlg-to-sdr", "bars", "mp4", 1.5),
    ("camera", "picture", "mp4", 1.5),
    ("downmap-film", "picture", "mp4", 1.5),
]
DISTINCT_FRAMES = 12


def footage(folder, picture, size, count):
    """ProRes. Half a second of it is repeated, since coding it takes longer than what is measured."""
    second, path = folder / f"{picture}-{size}.mov", folder / f"{picture}-{size}-{count}.mov"
    if not second.exists():
        source = ["-f", "lavfi", "-i", PICTURES[picture].format(size=size), "-vf", "setparams=colorspace=bt2020nc"]
        subprocess.run(
            [
                *FFMPEG,
                *source,
                "-frames:v",
                str(DISTINCT_FRAMES if picture == "picture" else 1),
                *ENCODERS["mov"],
                second,
            ],
            check=True,
        )
    subprocess.run(
        [*FFMPEG, "-stream_loop", "-1", "-i", second, "-frames:v", str(count), "-c", "copy", path], check=True
    )
    return path


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=96)
    parser.add_argument("--many", type=int, default=1000)
    parser.add_argument("--only", default="", help="the rows with this word in them, or memory")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cube, os.environ["LUTGEN_CACHE"] = folder / "a.cube", str(folder / "cache")  # so that each recipe is baked
        run([*LUTGEN, "bake", "hdr10-to-sdr", "-o", cube, "--no-fit", "--no-verify"])
        print(f"Speed is on {options.frames} HD ProRes frames, in seconds, with those of processor in brackets")
        peers = {}
        for transform, picture, kind, limit in ROWS:
            if options.only not in (row := f"{transform}, {picture}, to .{kind}"):
                continue
            source, output = footage(folder, picture, "1920x1080", options.frames), folder / f"out.{kind}"
            if (picture, kind) not in peers:
                peers[picture, kind] = run([*FFMPEG, "-i", source, "-vf", f"lut3d={cube}", *ENCODERS[kind], output])
            peer = peers[picture, kind]
            ours = run([*LUTGEN, "apply", cube if transform == "a cube" else transform, source, "-o", output])
            print(
                f"{row:32} lutgen {ours[0]:5.1f} ({ours[1]:5.1f}), FFmpeg {peer[0]:5.1f} ({peer[1]:5.1f}): "
                f"{ours[0] / peer[0]:.2f} x ({ours[1] / peer[1]:.2f} x), against a limit of {limit}",
                flush=True,
            )
        if options.only in "memory":
            few, many = (
                run(
                    [
                        *LUTGEN,
                        "apply",
                        "hdr10-to-sdr",
                        footage(folder, "plain", "3840x2160", count),
                        "-o",
                        folder / "m.mp4",
                    ]
                )[2]
                for count in (options.many // 10, options.many)
            )
            print(f"memory at UHD: {few:.0f} MB for {options.many // 10} frames, {many:.0f} MB for {options.many}")


if __name__ == "__main__":
    main()
