"""Building many LUTs at once, on all cores."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from lutgen.baking.build import BakeOptions, Build, build
from lutgen.baking.cached import attached, detached
from lutgen.parallel import Result
from lutgen.processes import in_processes
from lutgen.progress import Progress
from lutgen.targets.destination import Destination


@dataclass(frozen=True, eq=False)
class Order:
    destination: Destination
    options: BakeOptions
    task: str
    """Its name in progress reports."""
    outcome: str | None = None
    """As for `Build.checked`."""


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
    return in_processes(sent, orders, progress, lambda order: order.task, received)
