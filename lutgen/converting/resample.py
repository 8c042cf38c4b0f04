"""An existing LUT in a shape that a destination can hold: unchanged if it can be, and else sampled anew."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import TypeVar

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Curve
from lutgen.formats.capacity import Capacity
from lutgen.lut.chain import Chain
from lutgen.lut.formulas import Formula
from lutgen.lut.inverse import InverseCube, InverseCurve
from lutgen.lut.nodes import (
    ONES,
    ZEROS,
    Affine,
    Clamp,
    HalfLut1D,
    Log,
    Lut1D,
    Lut3D,
    Node,
    TableNode,
    half_floats,
)
from lutgen.lut.sampling import midpoints, sample_curve, shortest_curve
from lutgen.progress import Progress
from lutgen.recipe.pipeline import Pipeline, Section
from lutgen.targets.plan import Plan, plan

UNIT = np.array([ZEROS, ONES])
_CLOSE_ENOUGH = 2e-5
"""A sampled curve gets more rows until its error is under this: a fiftieth of a 10-bit code."""
_WRITABLE = TableNode | Affine | Clamp | Log | Formula

Tabled = TypeVar("Tabled", bound=TableNode)


def _ends(span: Array) -> tuple[tuple[float, ...], tuple[float, ...]]:
    return tuple(span[0].tolist()), tuple(span[1].tolist())


def _common(span: Array) -> Array:
    """Most formats state one input range for all three channels."""
    return np.array([[span[0].min()] * 3, [span[1].max()] * 3])


def _nearest(wanted: int, allowed: Sequence[int]) -> int:
    return wanted if wanted in allowed else min((n for n in allowed if n > wanted), default=max(allowed))


def _curve_error(curve: Node, function: Callable[[Array], Array], inputs: Array) -> float:
    expected = function(inputs)
    return float((np.abs(curve(inputs) - expected) / np.maximum(np.abs(expected), 1)).max())


def _sample_curve(function: Callable[[Array], Array], span: Array, lengths: Sequence[int]) -> Lut1D:
    return shortest_curve(
        function, span[0], span[1], lengths, lambda c: _curve_error(c, function, midpoints(c)) < _CLOSE_ENOUGH
    )


@dataclass(frozen=True, eq=False)
class Resampler:
    chain: Chain
    capacity: Capacity
    source: Space
    target: Space
    span: Array
    """The lowest and highest input that the result should take."""
    size: int | None
    """The size that the user asked for."""
    progress: Progress

    def unchanged(self) -> Iterator[Chain]:
        """Forms that give exactly the same values. A writer may still refuse one for its domain."""
        chain, layouts = self.chain, self.capacity.layouts
        main = chain.cube or next(iter(chain.tables), None)
        if (main and self.size not in (None, main.size)) or not all(map(self._fits, chain.nodes)):
            return
        if "chain" in layouts:
            yield chain
            return
        chain = _with_unit_cube(chain)
        lattice_ends = ZEROS, (self.capacity.lattice_top if chain.layout == "3d" else 1.0,) * 3
        first = chain.nodes[0] if chain.layout != "chain" else None
        if not isinstance(first, TableNode):
            return
        is_usual = np.allclose((first.low, first.high), lattice_ends, rtol=0, atol=1e-9)
        if chain.layout in layouts and (is_usual or self.capacity.states_domain):
            yield chain
        # A straight curve can state a domain that the cube cannot, or fill a place that the device insists on.
        needs_domain = self.capacity.states_domain and not np.array_equal(self.span, UNIT)
        if chain.layout == "3d" and "shaper+3d" in layouts and (needs_domain or (is_usual and "3d" not in layouts)):
            span, rows = _common(np.array([first.low, first.high])), min(self.capacity.curve_sizes)
            shaper = sample_curve(first.position, span[0], span[1], rows)
            yield Chain((shaper, replace(first, low=ZEROS, high=ONES)))

    def _fits(self, node: Node) -> bool:
        if isinstance(node, Lut3D):
            return node.size in self.capacity.sizes
        if isinstance(node, Lut1D):
            return node.size in self.capacity.curve_sizes or "chain" in self.capacity.layouts
        return isinstance(node, _WRITABLE)

    @property
    def _cubes(self) -> list[Lut3D]:
        nodes = (node.cube if isinstance(node, InverseCube) else node for node in self.chain.nodes)
        return [node for node in nodes if isinstance(node, Lut3D)]

    def plan(self) -> Plan:
        """The layout and size to sample at; refuses what the destination cannot hold, as a bake would."""
        chain, capacity = self.chain, self.capacity
        has_curves = any(isinstance(node, TableNode | InverseCurve) for node in chain.nodes)
        layouts = [name for name in capacity.layouts if name != "chain" or self._keeps_chain] or ["chain"]
        if chain.is_per_channel and has_curves and "1d" in layouts and layouts[0] != "chain":
            layouts = ["1d"]
        # A shaper is worth keeping, but not worth adding.
        layouts.sort(key=lambda name: (name != "chain", (name == "3d") == bool(self._shaper_nodes)))
        steps = [Curve("lut", lambda x, _: x)] if chain.is_per_channel else chain.steps()
        source = self.source
        if chain.layout == "3d" and "3d" in layouts and capacity.states_domain:
            layouts, source = ["3d"], replace(source, peak=source.unit)  # it had no shaper to lose
        pipeline = Pipeline(source, self.target, (Section("lut", tuple(steps)),))
        planned = plan(pipeline, replace(capacity, layouts=tuple(layouts)), self.size)
        if self.size is None and self._cubes and not (own := max(cube.size for cube in self._cubes)) < capacity.size:
            planned = replace(planned, size=_nearest(own, capacity.sizes))
        return planned

    @property
    def _keeps_chain(self) -> bool:
        return all(isinstance(node, _WRITABLE | InverseCube | InverseCurve) for node in self.chain.nodes)

    @property
    def _shaper_nodes(self) -> tuple[Node, ...]:
        """The curves that lead to a cube, unless they only scale."""
        head = tuple(takewhile(lambda node: node.is_per_channel, self.chain.nodes))
        following = self.chain.nodes[len(head) : len(head) + 1]
        is_shaper = (
            following and isinstance(following[0], Lut3D) and not all(isinstance(n, Affine | Clamp) for n in head)
        )
        return head if is_shaper else ()

    def sampled(self, planned: Plan) -> Chain:
        layout = planned.layout
        span = _common(self.span) if self.capacity.states_domain else UNIT
        if layout == "chain" and self._keeps_chain:
            return Chain(tuple(self._in_place(node, planned) for node in self.chain.nodes)).folded()
        if layout == "1d":
            lengths = [self.size] if self.size else self._lengths(planned)
            return Chain((_sample_curve(self.chain, span, lengths),))
        if layout == "3d":
            return Chain((self._sample_cube(self.chain, span * self.capacity.lattice_top, planned.size),))
        shaper, rest = self._split(span, planned)
        after: tuple[Node, ...] = ()
        if layout == "1d+3d+1d":
            last = rest.nodes[-1]
            keeps_last = isinstance(last, Lut1D) and last.has_unit_domain and len(rest.nodes) > 1
            rest, tail = (Chain(rest.nodes[:-1]), Chain((last,))) if keeps_last else (rest, Chain(()))
            after = (_sample_curve(tail, UNIT, self._lengths(planned)),)
        return Chain((shaper, self._sample_cube(rest, UNIT, planned.size), *after))

    def _lengths(self, planned: Plan) -> list[int]:
        own = [node.size for node in self.chain.nodes if isinstance(node, Lut1D)][:1]
        wanted = [*own, *(rows for rows in (planned.curve_size, 16384, 65536) if rows > max(own, default=0))]
        return [_nearest(rows, self.capacity.curve_sizes) for rows in wanted]

    def _split(self, span: Array, planned: Plan) -> tuple[Lut1D, Chain]:
        """A shaper onto 0..1, and what is left for the cube."""
        if head := self._shaper_nodes:
            cube, *rest = self.chain.nodes[len(head) :]
            assert isinstance(cube, Lut3D)
            shaper = _sample_curve(lambda x: np.clip(cube.position(Chain(head)(x)), 0, 1), span, self._lengths(planned))
            return shaper, Chain((replace(cube, low=ZEROS, high=ONES), *rest))
        shares = np.linspace(0, 1, 4096)
        if self.source.needs_shaper:
            span = np.array([ZEROS, (self.source.peak_signal,) * 3])
        axis = self.source.spread(shares) if self.source.needs_shaper else np.linspace(span[0, 0], span[1, 0], 4096)
        shaper = _sample_curve(lambda x: np.interp(x, axis, shares), span, self._lengths(planned))
        # The table's own rows, not the ideal curve, decide which input lands on each node.
        return shaper, Chain((InverseCurve(((shaper.table[:, 0], shaper.axes()[:, 0]),) * 3), *self.chain.nodes))

    def _sample_cube(self, chain: Chain, span: Array, size: int) -> Lut3D:
        axes, table = np.linspace(span[0], span[1], size), np.empty((size, size, size, 3))
        planes = max(1, 16384 // size**2)
        for start in range(0, size, planes):
            self.progress("Sampling", start / size)
            inputs = np.meshgrid(axes[start : start + planes, 0], axes[:, 1], axes[:, 2], indexing="ij")
            table[start : start + planes] = chain(np.stack(inputs, axis=-1))
        return Lut3D(table, *_ends(span))

    def _in_place(self, node: Node, planned: Plan) -> Node:
        if isinstance(node, Lut3D) and (node.size not in self.capacity.sizes or self.size not in (None, node.size)):
            return self._sample_cube(Chain((node,)), np.array([node.low, node.high]), planned.size)
        if isinstance(node, Lut1D) and self.size and not self._cubes:
            return _sample_curve(node, np.array([node.low, node.high]), [self.size])
        if isinstance(node, InverseCube):
            return self._sample_cube(Chain((node,)), node.span, planned.size)
        if isinstance(node, InverseCurve):
            even = _sample_curve(node, node.span, [self.size] if self.size and not self._cubes else [4096, 65536])
            half = HalfLut1D(node(np.column_stack([np.nan_to_num(half_floats()[0], posinf=0, neginf=0)] * 3)))
            corners = np.column_stack([np.concatenate([x for x, _ in node.points])] * 3)
            error = _curve_error(even, node, corners)
            return half if not self.size and _CLOSE_ENOUGH < error > _curve_error(half, node, corners) else even
        return node


def _with_unit_cube(chain: Chain) -> Chain:
    """A cube's domain moved into the shaper before it, which is how most formats want it."""
    if chain.layout not in ("shaper+3d", "1d+3d+1d") or chain.tables[1].has_unit_domain:
        return chain
    shaper, cube, *rest = chain.tables
    return Chain((replace(shaper, table=cube.position(shaper.table)), replace(cube, low=ZEROS, high=ONES), *rest))


def _decimals(table: Array, exact: bool) -> int:
    """Enough places to give the values back as they were read, or else to 32-bit precision; six for a sampled cube."""
    values = np.clip(table.ravel(), -1e18, 1e18)  # the writers refuse more
    if exact:
        # OpenColorIO reads a CLF's decimals into 32-bit floats.
        precision = 6e-8 if np.array_equal(values.astype(np.float32), values) else 1e-15
        for places in range(6, 13):
            if all(np.allclose(some.round(places), some, precision, 1e-15) for some in (values[::97], values)):
                return places
    smallest = np.abs(values[np.abs(values) > 1e-9]).min(initial=1)
    return int(np.clip(8 - np.floor(np.log10(smallest)), 8, 13)) if exact or table.ndim == 2 else 6


def as_held(chain: Chain, capacity: Capacity, exact: bool) -> Chain:
    """The tables rounded and clipped as the destination will hold them."""

    def held(node: Tabled) -> Tabled:
        table = capacity.held(node.table)
        return replace(node, table=table, decimals=6 if capacity.max_code else _decimals(table, exact))

    return Chain(tuple(held(node) if isinstance(node, TableNode) else node for node in chain.nodes))
