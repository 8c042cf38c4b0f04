"""The maths for the few pixels that no table covers, worked out once for each colour."""

import threading
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.steps import Step, evaluate

_BITS = 20  # a million colours, in 32 MB
_PRIMES = np.array([0x9E3779B1, 0x85EBCA77, 0xC2B2AE3D], np.uint32)  # odd, with well-mixed bits


class ExactCache:
    """Highlights and test patterns repeat their colours from frame to frame. Results never depend on what it holds."""

    def __init__(self, steps: Sequence[Step]) -> None:
        self._steps, self._lock = steps, threading.Lock()
        # Untouched pages take no memory. An empty slot stands for black, so black's own slot is filled at once.
        self._colours, self._results = (np.zeros((1 << _BITS, 4), np.float32) for _ in range(2))
        self._results[0, :3] = evaluate(steps, [0.0] * 3)

    def __call__(self, colours: NDArray[np.float32]) -> NDArray[np.float32]:
        """Both are rows of red, green, blue and 0."""
        words = colours.view(np.uint32)
        mixed = words[:, 0] * _PRIMES[0] + words[:, 1] * _PRIMES[1] + words[:, 2] * _PRIMES[2]
        slots = (mixed >> (32 - _BITS)).astype(np.intp)
        with self._lock:
            known, results = self._colours.take(slots, axis=0), self._results.take(slots, axis=0)
        missed = np.flatnonzero((known.view(np.uint32) != words).view(np.uint32))
        if len(missed):
            new = colours[missed]
            fresh = np.zeros_like(new)
            fresh[:, :3] = evaluate(self._steps, new[:, :3])
            as_items(results)[missed] = as_items(fresh)
            with self._lock:
                as_items(self._colours)[slots[missed]] = as_items(new)
                as_items(self._results)[slots[missed]] = as_items(fresh)
        return np.asarray(results)


def as_items(rows: NDArray[np.float32]) -> NDArray[np.complex128]:
    """Each row of four as one number, which NumPy moves several times as fast."""
    return rows.view(np.complex128)[:, 0]
