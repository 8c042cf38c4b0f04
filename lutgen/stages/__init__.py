"""One file per method: its parameters and pure maths. A module that defines `STAGE` is registered."""

from functools import cache

from lutgen.extensions import added
from lutgen.names import defined_in, discover, find_extended
from lutgen.stages.base import Stage


@cache
def built_in_stages() -> dict[str, type[Stage]]:
    return {stage.type: stage for stage in discover(__name__, "STAGE")}


def stage_types() -> dict[str, type[Stage]]:
    return built_in_stages() | added("stage type")


def find_stage(name: str) -> type[Stage]:
    if name == "function":
        from lutgen.stages.function import Function

        return Function
    return defined_in(__name__, name, "STAGE") or find_extended("stage type", name, built_in_stages())
