"""Pressing down a fit's worst errors. They are few, so each round moves only the nodes around them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lutgen.fitting.batches import NOISE, Batch
from lutgen.fitting.placement import Single
from lutgen.fitting.sampling import around_worst
from lutgen.fitting.solver import Loss, Solver

_LEAST_ROUNDS, _MOST_ROUNDS, _STEPS = 3, 8, 3
_LEAST_GAIN = 0.9  # rounds go on while the last one lowered the worst to this share or less
_CAP = 0.7  # of the worst error; a round presses on those above it
_MOST_PRESSED = 300  # samples. Spread over more, the pressure would let the very worst spring back
_LOWEST = 0.5  # of the plain cube's worst; pressing further only spoils the mean
_FORCE = 0.3  # the share of the mean that a round may give for the same share of the worst
_FREE, _WORTH = 0.001, 0.04  # it is undone if it cost more of the mean than the first, plus the second times its gain
_SETBACK = 0.02  # or if it raised the worst by more than this share
_RELEVANT = 0.6  # of the worst; a new sample with less error will not become it
_ABOVE_PEAK_SLACK = 1.25  # of the plain cube's worst there: room for the pressure to work before nodes are drawn back


def plain_worst(batches: Sequence[Batch]) -> tuple[float, float]:
    """The plain cube's largest error up to the source's peak, and above it."""
    within = max(float((batch.plain_errors * batch.within_peak).max(initial=0)) for batch in batches)
    return within, max(float((batch.plain_errors * ~batch.within_peak).max(initial=0)) for batch in batches)


class WorstErrors:
    """A table, and samples whose errors are kept up to date with it."""

    def __init__(self, batches: Sequence[Batch], table: Single, plain: Single, random: np.random.Generator) -> None:
        self.table, self._batches, self._plain, self._random = table, list(batches), plain, random

    def press(self, fit: Solver, loss: Loss, mean: float, aim: float) -> None:
        """`mean` is the plain table's mean error. While the worst is above `aim`, any gain is worth a round."""
        within, above = plain_worst(self._batches)
        self._draw_back(np.inf, max(above, NOISE) * _ABOVE_PEAK_SLACK)
        # A node that was pinned for a ramp's sake may still move toward the plain table.
        limits = np.minimum(fit.low, self._plain), np.maximum(fit.high, self._plain)
        before, worst = np.inf, self._search()
        for number in range(_MOST_ROUNDS):
            is_stuck = number >= _LEAST_ROUNDS and _LEAST_GAIN * before < worst < aim
            if is_stuck or worst <= _LOWEST * within:
                break
            table, cost = self.table, -self._mean()
            self._round(Solver(table, *limits), loss, _FORCE * mean / worst, worst)
            cost, gain = (cost + self._mean()) / mean, 1 - self._worst() / worst
            worth = _WORTH * (worst / within) ** 3 if worst < aim else 1.0  # it fades as the worst gets better
            if gain < -_SETBACK or cost > _FREE + worth * gain:
                with self._moving((table != self.table).any(axis=0)):
                    self.table = table
                break
            before, worst = worst, self._search()
        self._draw_back(plain_worst(self._batches)[0], np.inf)

    def _round(self, solver: Solver, loss: Loss, force: float, worst: float) -> None:
        """The samples above a cap share the `force`, each by its excess."""
        counted = [batch.errors * batch.within_peak for batch in self._batches]
        highest = np.sort(np.concatenate([errors[errors > _CAP * worst] for errors in counted]))
        cap = min(float(highest[-_MOST_PRESSED]), 0.97 * worst) if len(highest) > _MOST_PRESSED else _CAP * worst
        pressed = replace(loss, cap=cap, pressure=force / float((highest - cap).clip(0).sum()))
        free = self._nodes_of([errors > cap for errors in counted])
        solver.pin(self.table, ~free)
        with self._moving(free) as near:
            kinds = ([part for part in near if part.is_volume == kind] for kind in (True, False))
            joined = [Batch.joined(parts) for parts in kinds if parts]
            solver.linearise(joined)
            for _ in range(_STEPS):
                solver.step(joined, pressed)
            self.table = solver.table

    def _search(self) -> float:
        """Errors peak on ridges that samples miss, so add some around the worst. Gives the worst up to the peak."""
        found = around_worst(self._batches, self._plain, self._random)
        found.measure(self.table)
        self._batches.append(found.only(np.maximum(found.errors, found.plain_errors) >= _RELEVANT * self._worst()))
        return self._worst()

    def _worst(self) -> float:
        return max(float((batch.errors * batch.within_peak).max(initial=0)) for batch in self._batches)

    def _mean(self) -> float:
        return sum(float((batch.errors * batch.weights).sum()) for batch in self._batches)

    def _draw_back(self, within: float, above: float) -> None:
        """Draw nodes toward the plain table wherever an error passes its limit, within the peak or above it."""
        for _ in range(8):
            bad = self._nodes_of(
                [(b.errors > within) & b.within_peak | (b.errors > above) & ~b.within_peak for b in self._batches]
            )
            if not bad.any():
                return
            with self._moving(bad):
                self.table = np.where(bad, self._plain + 0.6 * (self.table - self._plain), self.table)

    def _nodes_of(self, picks: Sequence[NDArray[np.bool_]]) -> NDArray[np.bool_]:
        marked = np.zeros(self.table.shape[1], dtype=bool)
        for batch, picked in zip(self._batches, picks, strict=True):
            marked[batch.span][batch.nodes[:, np.flatnonzero(picked)]] = True
        return marked

    @contextmanager
    def _moving(self, nodes: NDArray[np.bool_]) -> Iterator[list[Batch]]:
        """Gives the samples that are mixed from these nodes, and afterwards measures them again."""
        touched = [(batch, picked) for batch in self._batches if (picked := batch.touching(nodes)).size]
        near = [batch.at(picked) for batch, picked in touched]
        yield near
        for (batch, picked), part in zip(touched, near, strict=True):
            part.measure(self.table)
            batch.errors[picked] = part.errors
