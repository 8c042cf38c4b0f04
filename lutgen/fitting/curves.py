"""Curves and matrices as LUT operators, with no cube and so almost no error."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, islice
from operator import itemgetter

import numpy as np

from lutgen.colorimetry.itp import ITP_STEPS, distance
from lutgen.colorimetry.maths import HALF_MAX, Array
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Curve, LuminanceGain, Matrix, Mix, Step, evaluate
from lutgen.colorimetry.transfers import pq_encode
from lutgen.lut.chain import Chain, join_matrices
from lutgen.lut.nodes import Affine, Clamp, HalfLut1D, Log, Lut1D, Node, half_floats
from lutgen.lut.sampling import sample_curve
from lutgen.verification.samples import even_points

_ROWS = (1024, 4096, 16384)
_TOES = (1e-2, 1e-4, 1e-6, 1e-8, 1e-10)
"""Where the log before a table turns linear, as a share of the input span."""
_GOOD_ENOUGH = 1e-5
"""On the misfits' scale: about 0.01 ΔE ITP."""
_LOG_ROWS = (256, 512, 768, 1024, 1536, 2048, 3072, 4096)
_TABLE_DELTA_E = 0.027
"""What each table of logs may add to the error. A look has about ten, whose worst errors seldom meet."""
_INPUTS = 3000
_MARGIN = 0.05
"""Room at each end of a span that was found from samples."""
_FAST_LOG_ERROR = 3e-5
"""OpenColorIO's quick log2(1) is not quite 0. Starting the table this much later keeps black exact."""
_PROBES = np.concatenate([np.linspace(0, 1, 6007), np.geomspace(1e-13, 1, 6000)])[:, None]

Function = Callable[[Array], Array]
Misfit = Callable[[Array, Array], float]


def exact_chain(
    steps: Sequence[Step], low: float, high: float, target: Space | None = None, good_enough: float = _GOOD_ENOUGH
) -> Chain:
    """The steps for input from `low` to `high`. None may be a `Mix`. `target` is the space that they end in."""
    nodes: list[Node] = []
    ends = np.array([[low] * 3, [high] * 3], dtype=float)
    runs = [(is_curve, list(run)) for is_curve, run in groupby(steps, lambda step: isinstance(step, Curve))]
    is_log = [any(isinstance(step, Curve) and step.is_logarithmic for step in run) for _, run in runs]
    reach = None
    for number, (is_curve, run) in enumerate(runs):
        if reach is None and is_curve and any(is_log[number : number + 3]):
            reach = _every_chromaticity(ends)
        if reach is not None:
            before, reach = reach, evaluate(run, reach)
        if is_log[number]:
            takes_log = number >= 2 and is_log[number - 2]
            span = _span_of(before) if takes_log else ends
            later = [step for _, part in runs[number + 1 :] for step in part]
            earlier = steps[: len(steps) - len(later) - len(run)]
            is_close = None if target is None else _unseen(evaluate(earlier, _inputs(low, high)), run, later, target)
            nodes += _log_nodes(run, span, takes_log, is_close)
            ends = np.sort(evaluate(run, span), axis=0)
            continue
        if is_curve:
            misfit = partial(_signal_misfit, target=target) if number == len(runs) - 1 else _light_misfit
            if any(is_log):  # such a chain has a dozen tables, so each is kept short
                ends = _shared_span(partial(evaluate, run), ends)
                misfit, rows = (misfit, (1024, 2048)) if number else (_camera_misfit, _ROWS[:2])
                nodes += _curve_nodes(run, ends, misfit, 3 * good_enough, rows)
            else:
                nodes += _curve_nodes(run, ends, misfit, good_enough, _ROWS)
            values = evaluate(run, _probes(ends))
            ends = np.array([values.min(axis=0), values.max(axis=0)])
            continue
        for step in run:
            nodes += _mixing_nodes(step)
            corners = evaluate([step], np.array([ends[bits, range(3)] for bits in np.ndindex(2, 2, 2)]))
            ends = np.array([corners.min(axis=0), corners.max(axis=0)])
    return Chain(join_matrices(nodes))


def _every_chromaticity(ends: Array) -> Array:
    """Light of every hue and purity, at every level up to the end of a span."""
    shares = np.linspace(0, 1, 13) ** 2
    faces = np.array([np.roll([1, a, b], turn) for a in shares for b in shares for turn in range(3)])
    return np.vstack([faces * level for level in np.geomspace(1e-13, 1, 40) * ends.max()])


def _span_of(samples: Array) -> Array:
    """Bounds that are carried from matrix to matrix grow far past any colour, so logs take theirs from samples."""
    ends = np.array([samples.min(axis=0), samples.max(axis=0)])
    return np.asarray(ends + np.outer([-_MARGIN, _MARGIN], ends[1] - ends[0] + 1e-3))


def _shared_span(function: Function, ends: Array) -> Array:
    """One span for all channels if they have one curve, so that they share one column of a file."""
    shared = np.outer([ends.min(), ends.max()], np.ones(3))
    return ends if np.ptp(function(_probes(shared)[::200]), axis=1).any() else shared


def _inputs(low: float, high: float) -> Array:
    """Signals of every kind: evenly spread codes, or linear light over 24 stops."""
    shares = even_points(_INPUTS)
    return np.asarray(shares if high < 2 else 2.0 ** (24 * shares[:, :1] - 14) * even_points(_INPUTS)[::-1] ** 5)


def _unseen(colours: Array, run: Sequence[Step], later: Sequence[Step], target: Space) -> Callable[[Chain], bool]:
    """A test of whether operators can stand for a run of steps, judged at the end of all that follows it."""
    to_rec2020 = Matrix("to rec2020", target.primaries.matrix_to(PRIMARIES["rec2020"]))
    to_itp = partial(evaluate, [*later, *target.decode_steps(), to_rec2020, *ITP_STEPS])
    expected = to_itp(evaluate(run, colours))
    return lambda chain: bool(distance(to_itp(chain(colours)), expected).max() < _TABLE_DELTA_E)


def _log_nodes(
    run: Sequence[Step], ends: Array, takes_log: bool, is_close: Callable[[Chain], bool] | None
) -> list[Node]:
    """Curves that take or give logs of light. Their table holds logs, and so needs one precision throughout."""
    gives_log = isinstance(run[-1], Curve) and run[-1].is_logarithmic

    def function(x: Array) -> Array:
        return evaluate(run, x) if gives_log else np.log2(np.maximum(evaluate(run, x), 2.0**-100))

    span = active_span(function, _shared_span(function, ends))
    inputs = _probes(span)
    expected = function(inputs)
    heights = np.maximum(np.ptp(expected, axis=0), 1.0)

    def scored(nodes: list[Node]) -> tuple[float, list[Node]]:
        return float((np.abs(Chain(tuple(nodes))(inputs) - expected) / heights).max()), nodes

    decimals = 7 if not takes_log else 5 if heights.min() > 10 else 6  # about what float32 holds
    for rows in _LOG_ROWS:
        choices = islice(_tabulations(function, span, rows), 1 if takes_log else None)
        error, best = min(map(scored, choices), key=itemgetter(0))
        assert isinstance(best[-1], Lut1D)
        nodes = [*best[:-1], replace(best[-1], decimals=decimals), *[Log(inverse=True)] * (not gives_log)]
        if is_close(Chain(tuple(nodes))) if is_close else error <= _GOOD_ENOUGH / 10:
            break
    return nodes


def widest_input(source: Space) -> tuple[float, float]:
    """A float chain need not stop at 0..1: it keeps super-whites, and all the linear light that a half float holds."""
    if source.transfer.is_linear:
        return -HALF_MAX, max(HALF_MAX, source.top_signal)
    return min(-0.125, source.grey_signal(source.black)), 1.125  # ACEScc's black is at -0.36


def _mixing_nodes(step: Step) -> list[Node]:
    if isinstance(step, Matrix):
        return [Affine(np.array(step.rows, dtype=float))]
    if not isinstance(step, LuminanceGain):
        raise TypeError(f"{step.name} needs a cube" if isinstance(step, Mix) else step.name)
    # Swap green for luminance. A gain by a power of luminance is then a sum of logs.
    swap = np.array([[1, 0, 0], step.weights, [0, 0, 1]], dtype=float)
    gain = np.eye(3) + np.outer(np.ones(3), [0, step.exponent, 0])
    back = np.asarray(np.linalg.inv(swap), dtype=np.float64)
    return [Affine(swap), Log(shift=1e-20), Affine(gain), Log(inverse=True), Affine(back), Clamp(0.0, None)]


def _probes(ends: Array) -> Array:
    """Rising inputs for each channel, dense at the low end and on both sides of zero."""
    near_zero = np.vstack([-_PROBES[::3], _PROBES[::3]]) * np.abs(ends).max()
    return np.sort(np.vstack([ends[0] + _PROBES * (ends[1] - ends[0]), np.clip(near_zero, *ends)]), axis=0)


def active_span(function: Function, ends: Array) -> Array:
    """The part of each channel's input span over which a curve is not yet flat."""
    inputs = _probes(ends)
    outputs = function(inputs)
    channels = np.arange(3)
    span = ends.copy()
    for end, order in enumerate((slice(None), slice(None, None, -1))):
        x, y = inputs[order], outputs[order]
        first = (y != y[0]).argmax(axis=0)
        flat, moving = x[np.maximum(first - 1, 0), channels], x[first, channels]
        for _ in range(52):
            middle = (flat + moving) / 2
            still = function(middle[None])[0] == y[0]
            flat, moving = np.where(still, middle, flat), np.where(still, moving, middle)
        span[end] = flat
    # A flat end found within rounding of the given one is that one; it keeps tables over 0..1 free of a scaling.
    span = np.where(np.abs(span - ends) < 1e-12, ends, span)
    if np.allclose(span, span[:, :1], rtol=1e-9, atol=0):  # equal channels then share one column of a file
        span = span[:, [0, 0, 0]]
    span[1] = np.where(span[1] > span[0], span[1], span[0] + 1)
    return span


def _curve_nodes(
    run: Sequence[Step], ends: Array, misfit: Misfit, good_enough: float, lengths: Sequence[int]
) -> list[Node]:
    def function(x: Array) -> Array:
        return evaluate(run, x)

    span = active_span(function, ends)
    inputs = _probes(span)
    expected = function(inputs)
    slope = (expected[-1] - expected[0]) / (span[1] - span[0])
    origin = np.clip(0, *span)  # a line anchored at a far end would lose the precision near zero
    line = Affine(np.diag(slope), tuple(function(origin[None])[0] - slope * origin))
    if np.allclose(line(inputs), expected, rtol=1e-9, atol=1e-9):
        if np.allclose(span, ends, rtol=1e-9, atol=1e-9):
            return [line]
        if np.ptp(span, axis=1).max() < 1e-9:
            return [Clamp(float(span[0, 0]), float(span[1, 0])), line]
        if np.ptp(span[0]) < 1e-9 and np.allclose(span[1], ends[1], rtol=1e-9, atol=0):
            return [Clamp(round(float(span[0, 0]), 9), None), line]

    def scored(nodes: list[Node]) -> tuple[float, list[Node]]:
        return misfit(Chain(tuple(nodes))(inputs), expected), nodes

    for rows in lengths:
        error, best = min(map(scored, _tabulations(function, span, rows)), key=itemgetter(0))
        if error <= good_enough:
            return best
    if rows < _ROWS[-1]:
        return best
    half_error, half = scored(_half_domain(function, span))
    return best if error <= 3 * half_error else half


def _tabulations(function: Function, span: Array, rows: int) -> Iterator[list[Node]]:
    width = span[1] - span[0]

    def table(spacing: Function) -> Lut1D:
        return sample_curve(lambda shares: function(span[0] + spacing(shares) * width), 0, 1, rows)

    yield [replace(table(lambda shares: shares), low=tuple(span[0]), high=tuple(span[1]), decimals=12)]
    for toe in _TOES:
        gain = 1 / float(np.log2(1 + 1 / toe))
        log = Log(gain, scale=1 / toe, shift=1.0, offset=-_FAST_LOG_ERROR * gain)
        curve = replace(table(partial(_undo_log, log)), decimals=9)
        # The log does the scaling, since OpenColorIO rounds the tiny entries of a joined matrix to 0.
        shift = Affine(np.diag(width[1] / width), tuple(-span[0] * width[1] / width))
        yield [shift, Clamp(0.0, float(width[1])), replace(log, scale=log.scale / width[1]), curve]


def _undo_log(log: Log, shares: Array) -> Array:
    return np.asarray(np.clip(np.asarray(log.undo(shares)), 0, 1) * (shares > 0))


def _half_domain(function: Function, span: Array) -> list[Node]:
    scale = 32768 / np.abs(span).max()
    table = function(
        np.clip(np.nan_to_num(half_floats()[0], posinf=HALF_MAX, neginf=-HALF_MAX)[:, None] / scale, *span)
    )
    return [Affine(np.eye(3) * scale), HalfLut1D(table, decimals=10)]


def _light_misfit(actual: Array, expected: Array) -> float:
    """The worst error in the cube root, which is about how light looks."""
    top = max(float(np.abs(expected).max()), 1e-12)
    error = np.abs(actual - expected) / top
    # A matrix that follows takes differences of large values, so those need more digits than the eye does.
    return float(np.maximum(error / (np.abs(expected) / top + 1e-7) ** (2 / 3) / 3, 10 * error).max())


def _camera_misfit(actual: Array, expected: Array) -> float:
    """Negative light cancels other channels' in a look, so it needs as many digits. Apple Log's starts upright."""
    negative = np.abs(actual - expected)[expected < 0].max(initial=0) / max(-expected.min(), 1e-3 * expected.max())
    return max(_light_misfit(actual, expected), 20 * float(negative))


def _signal_misfit(actual: Array, expected: Array, target: Space | None) -> float:
    if np.abs(expected).max() >= 2:
        return _light_misfit(actual, expected)
    error = float(np.abs(actual - expected).max()) / 3
    if target is None or target.transfer.is_scene:
        return error
    # Over a black of 0, ΔE sees errors of far less than a code.
    return max(error, float(np.abs(pq_encode(target.decode(actual)) - pq_encode(target.decode(expected))).max()) / 2)
