"""Helpers for all tests."""

import os
import shutil
from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest

ROOT = Path(__file__).resolve().parents[1]
SAMPLES = Path(os.environ.get("LUTGEN_SAMPLES", ROOT.parent / "shared" / "samples"))


def missing(reason):
    """Skip for want of an outside program or a sample, except in CI, which must have them all."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def program(name):
    return shutil.which(name) or missing(f"{name} is not installed")


def sample(relative):
    """A real file from another project. These are not ours to ship, so they lie outside the checkout."""
    if not (SAMPLES / relative).exists():
        missing(f"no sample {relative}; set LUTGEN_SAMPLES")
    return SAMPLES / relative


def through_ocio(paths, colours, interpolation=ocio.INTERP_TETRAHEDRAL):
    """Apply files in OpenColorIO, with none of lutgen's code in the way."""
    ocio.ClearAllCaches()
    paths = paths if isinstance(paths, list | tuple) else [paths]
    group = ocio.GroupTransform()
    for path in paths:
        is_curve = str(path).endswith(".spi1d")
        group.appendTransform(
            ocio.FileTransform(str(path), interpolation=ocio.INTERP_LINEAR if is_curve else interpolation)
        )
    pixels = np.array(colours, dtype=np.float32, order="C")
    ocio.Config.CreateRaw().getProcessor(group).getDefaultCPUProcessor().applyRGB(pixels)
    return pixels.astype(float)


def recipe_table(source, target, *stages, **heading):
    """A recipe's table; a side is a space's name or a table."""
    source, target = ({"space": side} if isinstance(side, str) else side for side in (source, target))
    return {"format": 1, "name": "test", **heading, "source": source, "target": target, "stage": list(stages)}
