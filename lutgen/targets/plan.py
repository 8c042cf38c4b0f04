"""Choosing the layout and size, or refusing a transform that the destination cannot hold."""

from collections.abc import Sequence
from dataclasses import replace

from lutgen.errors import InputError
from lutgen.formats.capacity import Capacity
from lutgen.recipe.pipeline import Pipeline


def _obstacle(pipeline: Pipeline, capacity: Capacity, layout: str) -> str | None:
    source = pipeline.source
    if layout == "1d" and not pipeline.is_per_channel:
        return "this transform mixes the channels, which a 1D LUT cannot do; write a 3D .cube or a .clf"
    if layout == "3d" and source.needs_shaper:
        return (
            "linear HDR input needs a shaper, which a bare cube lacks; write a .clf, a .spi3d "
            "or --format cube-resolve, or use a log or PQ source"
        )
    if source.top_signal > 1 and not capacity.states_domain:
        return (
            f"the input runs to {source.top_signal:g}, but this format takes only 0 to 1; write a .clf "
            "or --format cube-resolve, or use a log or PQ source"
        )
    return None


def plan(pipeline: Pipeline, capacity: Capacity, size: int | None = None) -> Capacity:
    """The capacity narrowed to one layout and size. `size` is the cube's, or a lone 1D table's."""
    # A 1D table in place of the cube that a host expects would be a surprise, so it has to be asked for.
    layouts = [layout for layout in capacity.layouts if layout != "1d"] or ["1d"]
    layout = next((name for name in layouts if _obstacle(pipeline, capacity, name) is None), None)
    if layout is None:
        raise InputError(str(_obstacle(pipeline, capacity, layouts[0])))
    capacity = replace(capacity, layouts=(layout,))
    if layout == "1d" and size is None and pipeline.source.needs_shaper:
        size = max(capacity.curve_sizes)
    if size is None:
        return capacity
    allowed = capacity.curve_sizes if layout == "1d" else capacity.sizes
    if size not in allowed:
        raise InputError(
            f"the size is {size}, but {'a 1D table' if layout == '1d' else 'a cube'} here takes {_list(allowed)}"
        )
    return replace(capacity, curve_size=size) if layout == "1d" else replace(capacity, size=size)


def _list(sizes: Sequence[int]) -> str:
    return f"{sizes[0]} to {sizes[-1]}" if isinstance(sizes, range) else " or ".join(map(str, sizes))
