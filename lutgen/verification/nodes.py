"""A LUT's nodes as samples. A cube may have 17 million, so they are taken a block at a time."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import lattice_planes, plane_blocks
from lutgen.lut.ocio_bridge import MAX_OCIO_CUBE
from lutgen.lut.sampling import sample_cube
from lutgen.parallel import in_parallel
from lutgen.recipe.pipeline import Pipeline
from lutgen.verification.samples import as_float32

Result = TypeVar("Result")


class Nodes:
    """The input that lands on each node of a cube or a lone 1D table, and what the maths makes of it."""

    def __init__(self, pipeline: Pipeline, chain: Chain) -> None:
        self._pipeline, self._chain, cube = pipeline, chain, chain.cube
        self._is_bare = chain.layout == "3d"
        self._stored = None if self._is_bare else chain.node_inputs()
        self.exist = self._is_bare or self._stored is not None
        """False if the operators before the cube cannot be undone, or there is no table."""
        self.hold_output = self.exist and chain.layout in ("1d", "3d", "shaper+3d")
        """Whether their values are the output itself, with no operator after them."""
        self.shape = (
            chain.tables[0 if cube is None else chain.tables.index(cube)].table.shape[:-1] if self.exist else ()
        )
        self.precision: type[np.floating] = np.float32 if cube and cube.size > MAX_OCIO_CUBE else np.float64
        """For anything that is kept for every node."""

    def inputs(self, planes: slice) -> Array:
        if self._stored is not None:
            return self._stored[planes].reshape(-1, 3)
        return lattice_planes(self._axes(), planes).reshape(-1, 3)

    def _axes(self) -> Array:
        # Engines take float32. Before a shaper, that rounding could carry a node across a steep foot.
        return as_float32(self._chain.tables[0].axes())

    def each_block(self, job: Callable[[slice], Result]) -> list[Result]:
        """`job` gets a slice of the table's first axis."""
        return in_parallel(job, plane_blocks(self.shape[0]) if len(self.shape) == 3 else [slice(None)])

    def _table(self, inputs: Callable[[slice], Array]) -> Array:
        table: Array = np.empty((*self.shape, self._pipeline.outputs), self.precision)

        def fill(planes: slice) -> None:
            table[planes] = self._pipeline(inputs(planes)).reshape(table[planes].shape)

        self.each_block(fill)
        return table

    @cached_property
    def maths(self) -> Array:
        """Shaped like the table."""
        if self._is_bare:
            return sample_cube(self._pipeline.steps, self._axes(), self._pipeline.outputs, self.precision)
        return self._table(self.inputs)

    def signals(self, planes: slice) -> Array:
        """The inputs as an engine gets them."""
        return self.inputs(planes) if self._is_bare else as_float32(self.inputs(planes))

    @cached_property
    def expected(self) -> Array:
        """The maths for `signals`, shaped like the table."""
        return self.maths if self._is_bare else self._table(self.signals)
