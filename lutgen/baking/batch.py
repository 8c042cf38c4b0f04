"""Building many LUTs at once, on all cores."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from lutgen.baking.build import BakeOptions, Build, build
from lutgen.baking.cached import attached, detached
from lutgen.parallel import Result
from lutgen.processes import in_processes
from lutgen.progress import Progress
from lutgen.targets.destination import Destination
from lutgen.targets.plan import plan


@dataclass(frozen=True, eq=False)
class Order:
    destination: Destination
    options: BakeOptions
    task: str
    """Its name in progress reports."""
    outcome: str | None = None
    """As for `Build.checked`."""


def memory_for(size: int | None) -> float:
    """About the most bytes that a bake takes, for a cube with this many nodes a side. The largest are not fitted."""
    return 200e6 + 800 * min(size or 33, 129) ** 3


def build_all(orders: Sequence[Order], progress: Progress, then: Callable[[Order, Build], Result]) -> list[Result]:
    """`then` gets each build as soon as it has passed. The first that does not pass raises `CheckError`."""

    def made(order: Order, report: Progress) -> Build:
        return build(order.destination, replace(order.options, progress=report)).checked(order.outcome)

    def sent(order: Order, report: Progress) -> Build:
        built = made(order, report)
        measured = built.baked.verification
        return replace(built, baked=replace(built.baked, verification=measured and detached(measured)))

    def received(order: Order, built: Build) -> Result:
        if measured := built.baked.verification:
            measured = attached(measured, order.destination, built.files, order.options.engine)
        return then(order, replace(built, baked=replace(built.baked, verification=measured)))

    if len(orders) == 1:
        return [then(orders[0], made(orders[0], progress))]
    plans = (
        plan(order.destination.recipe.pipeline, order.destination.capacity, order.options.size) for order in orders
    )
    memory = max((memory_for(chosen.size) for chosen in plans), default=memory_for(None))
    return in_processes(sent, orders, progress, lambda order: order.task, received, memory)
