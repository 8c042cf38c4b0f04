"""Choosing the layout and size, or refusing a transform that the destination cannot hold."""

from collections.abc import Sequence
from dataclasses import dataclass

from lutgen.errors import InputError, argument
from lutgen.formats.capacity import Capacity
from lutgen.recipe.pipeline import Pipeline


@dataclass(frozen=True)
class Plan:
    """What was chosen, out of what `capacity` allows."""

    capacity: Capacity
    layout: str
    size: int
    """Nodes along the cube's side."""
    curve_size: int

    def has_cube(self, pipeline: Pipeline) -> bool:
        return pipeline.is_truly_3d if self.layout == "chain" else self.layout != "1d"


def _obstacle(pipeline: Pipeline, capacity: Capacity, layout: str) -> str | None:
    source, other_ways = pipeline.source, f"{argument('format', 'cube-resolve')}, or use a log or PQ source"
    if layout == "1d" and not pipeline.is_per_channel:
        return "this transform mixes the channels, which a 1D LUT cannot do; write a 3D .cube or a .clf"
    if layout == "3d" and source.needs_shaper:
        return f"linear HDR input needs a shaper, which a bare cube lacks; write a .clf, a .spi3d or {other_ways}"
    if source.top_signal > 1 and not capacity.states_domain:
        return (
            f"the input runs to {source.top_signal:g}, but this format takes only 0 to 1; write a .clf or {other_ways}"
        )
    return None


def plan(pipeline: Pipeline, capacity: Capacity, size: int | None = None) -> Plan:
    """`size` is the cube's, or a lone 1D table's."""
    # A 1D table in place of the cube that a host expects would be a surprise, so it has to be asked for.
    layouts = [layout for layout in capacity.layouts if layout != "1d"] or ["1d"]
    layout = next((name for name in layouts if _obstacle(pipeline, capacity, name) is None), None)
    if layout is None:
        raise InputError(str(_obstacle(pipeline, capacity, layouts[0])))
    table, allowed = ("a 1D table", capacity.curve_sizes) if layout == "1d" else ("a cube", capacity.sizes)
    if size is not None and size not in allowed:
        raise InputError(f"the size is {size}, but {table} here takes {_list(allowed)}")
    if layout != "1d":
        return Plan(capacity, layout, size or capacity.size, capacity.curve_size)
    rows = max(allowed) if pipeline.source.needs_shaper else capacity.curve_size
    return Plan(capacity, layout, capacity.size, size or rows)


def _list(sizes: Sequence[int]) -> str:
    return f"{sizes[0]} to {sizes[-1]}" if isinstance(sizes, range) else " or ".join(map(str, sizes))
