"""Display models and calibrations beside ArgyllCMS's colprof and collink."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import lutgen
from lutgen.measuring.readings import read_readings
from tests.calibrating import displays
from tests.calibrating.displays import delta_e, held_out, measure, true_errors, write_ti3
from tests.support import SAMPLES, program

REC709_PROFILE = "/usr/share/color/argyll/ref/Rec709.icm"


def argyll(name, *arguments, text=None):
    command = [program(name), *map(str, arguments)]
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def profile_predicts(profile, signals):
    rows = "".join(f"{r} {g} {b}\n" for r, g, b in signals)
    return np.loadtxt(argyll("xicclu", "-v0", "-ff", "-ia", "-px", profile, text=rows).splitlines())


def real_displays(folder):
    print("Held-out ΔE 2000, mean / max\n")
    print("| Readings | lutgen | colprof -as | colprof -aX | Ratio |\n|---|---|---|---|---|")
    for name in ("dell_up2516d", "monitor", "dell_2407wfp"):
        readings = read_readings(SAMPLES / "displays" / f"{name}.ti3")
        unseen, white = held_out(readings.signals), readings.white
        path = write_ti3(folder / f"{name}.ti3", readings.signals[~unseen], readings.xyz[~unseen])
        sides = {"format": 1, "source": {"space": str(path)}, "target": {"space": "xyz", "peak": 1}}
        predictions = [lutgen.evaluate(sides, readings.signals[unseen])]
        for kind in ("-as", "-aX"):
            argyll("colprof", "-qm", "-bn", kind, path.with_suffix(""))
            found = profile_predicts(path.with_suffix(".icc"), readings.signals[unseen])
            # A profile's light is relative, so it gets the scale that suits it best.
            predictions.append(found * np.median(readings.xyz[unseen, 1] / found[:, 1]))
        errors = [delta_e(xyz, readings.xyz[unseen], white) for xyz in predictions]
        ratio = errors[0].mean() / min(each.mean() for each in errors[1:])
        print(f"| {name} | {' | '.join(f'{e.mean():.2f} / {e.max():.2f}' for e in errors)} | {ratio:.2f} |", flush=True)


def simulated_displays(folder):
    print("\nCalibrated to Rec.709 from 1,000 patches, 33³: true in-gamut ΔE 2000, mean / max\n")
    print("| Display | lutgen | collink |\n|---|---|---|")
    for display in (displays.lcd, displays.oled):
        path = measure(folder / f"{display.__name__}.ti3", display, 1000)
        ours, link = path.with_suffix(".cube"), folder / "link.icc"
        lutgen.calibrate(path, ours, standard="rec709")
        argyll("colprof", "-qm", "-bl", "-aX", path.with_suffix(""))
        argyll("collink", "-qm", "-r33", "-G", "-iaw", "-IB", "-3c", REC709_PROFILE, path.with_suffix(".icc"), link)
        errors = [true_errors(display, lut, 20000) for lut in (ours, link.with_suffix(".cube"))]
        print(f"| {display.__name__} | {' | '.join(f'{e.mean():.2f} / {e.max():.2f}' for e in errors)} |", flush=True)


def scaling(folder):
    print(
        "\nThe whole command, with nothing cached\n\n| Patches | Seconds | CPU seconds | Peak MB |\n|---|---|---|---|"
    )
    for count in (1000, 10000):
        path, start = measure(folder / f"many{count}.ti3", displays.lcd, count), time.perf_counter()
        command = [sys.executable, "-m", "lutgen", "calibrate", path, "--standard", "rec709"]
        child = subprocess.Popen([*command, "-o", folder / "many.cube"], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        assert status == 0
        seconds, cpu = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
        print(f"| {count:,} | {seconds:.0f} | {cpu:.0f} | {usage.ru_maxrss / 1024:.0f} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["LUTGEN_CACHE"] = scratch
        for part in (real_displays, simulated_displays, scaling):
            if part.__name__ in sys.argv or not sys.argv[1:]:
                part(Path(scratch))
