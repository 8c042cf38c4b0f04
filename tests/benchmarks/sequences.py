"""A cube over a UHD sequence, beside oiiotool and ocioconvert; and peak memory against the number of frames.

python -m tests.benchmarks.sequences [--frames 10] [--many 100] [--height 2160]
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from lutgen.baking.bake import bake
from lutgen.media.image_writer import write_picture
from lutgen.media.images import read_picture


def tool(name):
    """The wheels' own programs, so that every contender uses the same libraries."""
    return shutil.which(name, path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


def run(*commands):
    """Wall seconds, processor seconds and the peak memory in MB."""
    start, processor, memory = time.perf_counter(), 0.0, 0.0
    for command in commands:
        process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"failed: {command}")
        processor += usage.ru_utime + usage.ru_stime
        memory = max(memory, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
    return time.perf_counter() - start, processor, memory


def grainy_frame(height):
    y, x = np.mgrid[0 : 1 : height * 1j, 0 : 1 : height * 16 // 9 * 1j].astype(np.float32)
    waves = np.dstack([np.sin(9 * x + phase) * np.cos(7 * y - phase) for phase in (0, 0.4, 0.9)])
    return 0.38 + 0.3 * waves + 0.01 * np.random.default_rng(0).random(waves.shape, dtype=np.float32)


def prepare(cube, frame, height):
    bake("hdr10-to-sdr", cube, fit=False, verify=False)
    write_picture(frame, grainy_frame(height), attributes={"compression": "zip"})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("frames", 10), ("many", 100), ("height", 2160)):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cube = folder / "a.cube"
        # A child's peak memory starts at its parent's, so this process stays small until all are measured.
        with ProcessPoolExecutor(1) as helper:
            helper.submit(prepare, cube, folder / "frame.exr", options.height).result()
        for number in range(1, max(options.many, options.frames) + 1):
            os.link(folder / "frame.exr", folder / f"in.{number:04d}.exr")

        def ours(count):
            paths = [folder / "in.####.exr", "-o", folder / "lutgen.####.exr"]
            return run([sys.executable, "-m", "lutgen", "apply", cube, *paths, "--frames", f"1-{count}"])

        numbers = [f"{number:04d}" for number in range(1, options.frames + 1)]
        oiiotool = [tool("oiiotool"), "--frames", f"1-{options.frames}", folder / "in.#.exr", "--ociofiletransform"]
        results = {
            "lutgen": ours(options.frames),
            "oiiotool": run([*oiiotool, cube, "-o", folder / "oiiotool.#.exr"]),
            "ocioconvert": run(
                *(
                    [tool("ocioconvert"), "--lut", cube, folder / f"in.{n}.exr", folder / f"ocioconvert.{n}.exr"]
                    for n in numbers
                )
            ),
        }
        few, many = results["lutgen"][2], ours(options.many)[2]
        reference = read_picture(folder / "lutgen.0001.exr").rgb
        print(f"{options.frames} half-float ZIP EXR frames, {reference.shape[1]} x {options.height}, 33-point cube")
        for program, (wall, processor, memory) in results.items():
            difference = np.abs(read_picture(folder / f"{program}.0001.exr").rgb - reference).max()
            print(
                f"{program:12} {wall:6.1f} s ({wall / results['lutgen'][0]:.2f} x lutgen), {processor:6.1f} s of "
                f"processor, {memory:5.0f} MB, differs by {difference:.4f}"
            )
        print(
            f"memory: {few:.0f} MB for {options.frames} frames, {many:.0f} MB for {options.many} ({many / few:.2f} x)"
        )


if __name__ == "__main__":
    main()
