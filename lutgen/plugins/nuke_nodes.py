"""Sharing statements out among Nuke's Expression nodes, each of which has four temporaries and four outputs.

A value that outlives its node travels in a channel: r, g or b for the result of a step, else a scratch layer.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from lutgen.plugins.graph import Node, Operand
from lutgen.plugins.statements import Statement, Statements

SLOTS = 4
COLOUR = ("rgba.red", "rgba.green", "rgba.blue")
SCRATCH_CHANNELS = ("red", "green", "blue", "alpha")


@dataclass(frozen=True)
class ExpressionNode:
    section: str
    step: str
    temporaries: dict[str, str]
    outputs: dict[str, str]
    """Expressions by the channel that they are written to."""


def _scratch_channels() -> Iterator[str]:
    return (f"lutgen{layer}.{channel}" for layer in count(1) for channel in SCRATCH_CHANNELS)


class _Packer:
    def __init__(self, statements: Statements, outputs: Sequence[Operand]) -> None:
        self._statements, self._queue = statements, statements.per_pixel
        self._last_read = {read: at for at, s in enumerate(self._queue) for read in statements.reads(s.node)}
        self._last_read |= {output: len(self._queue) for output in outputs if isinstance(output, Node)}
        self._channels = {n: COLOUR["rgb".index(n.name)] for n in self._last_read if n.operation == "input"}
        self._temporaries: list[Node] = []
        self._outputs = outputs

    def nodes(self) -> Iterator[ExpressionNode]:
        start = 0
        while start < len(self._queue):
            end = max(end for end in range(start + 1, start + 2 * SLOTS + 1) if self._fits(start, end))
            yield self._node(start, end)
            start = end
        self._temporaries = []
        misplaced = {
            channel: self._statements.reference(value, self._spell)
            for channel, value in zip(COLOUR, self._outputs, strict=True)
            if not isinstance(value, Node) or self._channels.get(value) != channel
        }
        if misplaced:
            yield ExpressionNode("result", "result", {}, misplaced)

    def _roles(self, start: int, end: int) -> tuple[list[Statement], list[Statement]]:
        """The statements that are read within this run, and those that are read after it."""
        run = self._queue[start:end]
        read = {node for statement in run for node in self._statements.reads(statement.node)}
        return [s for s in run if s.node in read], [s for s in run if self._last_read[s.node] >= end]

    def _fits(self, start: int, end: int) -> bool:
        same_step = end <= len(self._queue) and self._queue[start].traced is self._queue[end - 1].traced
        return same_step and all(len(role) <= SLOTS for role in self._roles(start, end))

    def _node(self, start: int, end: int) -> ExpressionNode:
        inner, kept = self._roles(start, end)
        self._temporaries = [statement.node for statement in inner]
        temporaries = {s.name: self._statements.text(s.node, self._spell) for s in inner}
        texts = [s.name if s in inner else self._statements.text(s.node, self._spell) for s in kept]
        # Expressions see the node's input, so a channel that is last read here can be written here.
        self._channels = {node: channel for node, channel in self._channels.items() if self._last_read[node] >= end}
        traced = self._queue[start].traced
        assert traced
        for statement in kept:
            own = [channel for channel, result in zip(COLOUR, traced.results, strict=False) if result is statement.node]
            free = (c for group in (own, _scratch_channels()) for c in group if c not in self._channels.values())
            self._channels[statement.node] = next(free)
        outputs = {self._channels[statement.node]: text for statement, text in zip(kept, texts, strict=True)}
        return ExpressionNode(traced.section, traced.step, temporaries, outputs)

    def _spell(self, node: Node) -> str:
        if node in self._temporaries:
            return self._statements.names[node]
        if node.per_pixel:
            channel = self._channels[node]
            return "rgb"[COLOUR.index(channel)] if channel in COLOUR else channel
        return f"parent.{node.name}" if node.operation == "control" else f"Coefficients.{self._statements.names[node]}"


def expression_nodes(statements: Statements, outputs: Sequence[Operand]) -> list[ExpressionNode]:
    return list(_Packer(statements, outputs).nodes())
