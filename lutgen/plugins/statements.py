"""From a graph to named assignments, in the infix syntax that all the hosts share."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lutgen.plugins.graph import Node, Operand, needed
from lutgen.plugins.program import TracedStep, identifier

_ATOM = 9
_OPERATORS = {
    "or": ("||", 1),
    "and": ("&&", 1),
    "equal": ("==", 3),
    "not_equal": ("!=", 3),
    "less": ("<", 3),
    "less_equal": ("<=", 3),
    "add": ("+", 4),
    "subtract": ("-", 4),
    "multiply": ("*", 5),
    "divide": ("/", 5),
}
PLAIN_FUNCTIONS = {
    "minimum": "min({}, {})",
    "maximum": "max({}, {})",
    "clip": "clamp({}, {}, {})",
    "absolute": "abs({})",
    "power": "pow({}, {})",
    "arctan2": "atan2({}, {})",
    "exp2": "pow(2.0, {})",
} | {name: f"{name}({{}})" for name in ("floor", "sqrt", "exp", "log", "log2", "sin", "cos")}
_FLOAT32 = np.finfo(np.float32)


def float32_text(number: float) -> str:
    """The shortest digits that give this float32. GPUs flush subnormals, so a tiny guard is raised to survive."""
    size = np.float32(min(max(abs(number), float(_FLOAT32.tiny)), float(_FLOAT32.max)) if number else 0)
    if size == 0 or 1e-4 <= size < 1e9:
        text = np.format_float_positional(size, trim="0")
    else:
        text = np.format_float_scientific(size, trim="0", exp_digits=1)
    return f"-{text}" if number < 0 else text


def decimal_text(number: float) -> str:
    """For the fields of a host's interface, which may not take an exponent."""
    return np.format_float_positional(number, precision=9, fractional=False, trim="0")


def number_lines(texts: Sequence[str], per_line: int, indent: str = "    ") -> str:
    return ",\n".join(indent + ", ".join(texts[at : at + per_line]) for at in range(0, len(texts), per_line))


@dataclass(frozen=True)
class Dialect:
    functions: Mapping[str, str]
    column: Callable[[Node, str], str]
    """Spells a `column` node, given the name of its row."""
    literal: Callable[[float], str] = float32_text
    width: int = 72
    """A longer expression is given a name, however seldom it is used."""


@dataclass(frozen=True)
class Statement:
    node: Node
    name: str
    traced: TracedStep | None
    """None for a coefficient, which depends on the controls alone."""


class Statements:
    """Each value that is shared, long, or the result of a step gets a name; the rest are written in place."""

    def __init__(self, traced_steps: Sequence[TracedStep], dialect: Dialect) -> None:
        self.dialect = dialect
        self._nodes = needed(traced_steps[-1].results)
        self._named = _worth_naming(self._nodes, traced_steps)
        for node in self._nodes:
            if node.operands and len(self.text(node, lambda _: "a_typical_name")) > dialect.width:
                self._named.add(node)
        self.all = list(self._with_names(traced_steps))
        self.names = {statement.node: statement.name for statement in self.all}
        self.coefficients = [statement for statement in self.all if statement.traced is None]
        self.per_pixel = [statement for statement in self.all if statement.traced]

    def _with_names(self, traced_steps: Sequence[TracedStep]) -> Iterator[Statement]:
        counts: Counter[str] = Counter()
        remaining = iter(traced_steps)
        traced = next(remaining)
        for node in self._nodes:
            while node.number >= traced.end:
                traced = next(remaining)
            if node not in self._named:
                continue
            is_result = node.per_pixel and node in traced.results
            stem = identifier(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", traced.step if is_result else node.name))
            stem = stem if stem[:1].isalpha() else f"step_{stem}".rstrip("_")
            if is_result:
                place = traced.results.index(node)
                stem += "_" + ("rgb"[place] if place < 3 else f"out{place + 1}")
            counts[stem] += 1
            name = stem if is_result and counts[stem] == 1 else f"{stem}_{counts[stem]}"
            yield Statement(node, name, traced if node.per_pixel else None)

    def reads(self, node: Node) -> Iterator[Node]:
        """The named values and leaves in this node's expression."""
        for operand in node.operands:
            if isinstance(operand, Node):
                yield from [operand] if self._has_name(operand) else self.reads(operand)

    def text(self, node: Node, spell: Callable[[Node], str]) -> str:
        """The right-hand side of a node's assignment. `spell` says how to refer to a named value or a leaf."""
        return self._expression(node, spell)[0]

    def reference(self, value: Operand, spell: Callable[[Node], str]) -> str:
        return self._operand(value, spell, 0)

    def _has_name(self, node: Node) -> bool:
        return node in self._named or not node.operands

    def _operand(self, value: Operand, spell: Callable[[Node], str], binding: int) -> str:
        if not isinstance(value, Node):
            text, strength = self.dialect.literal(value), 2 if value < 0 else _ATOM
        else:
            text, strength = (spell(value), _ATOM) if self._has_name(value) else self._expression(value, spell)
        return text if strength >= binding else f"({text})"

    def _expression(self, node: Node, spell: Callable[[Node], str]) -> tuple[str, int]:
        def part(index: int, binding: int = 0) -> str:
            return self._operand(node.operands[index], spell, binding)

        if node.operation in _OPERATORS:
            sign, strength = _OPERATORS[node.operation]
            # Brackets on the right keep the order of rounding; && and || are never mixed without them.
            return f"{part(0, strength + (strength == 1))} {sign} {part(1, strength + 1)}", strength
        if node.operation == "where":
            return f"{part(0, 1)} ? {part(1, 1)} : {part(2, 1)}", 0
        if node.operation in ("negative", "not"):
            return ("-" if node.operation == "negative" else "!") + part(0, _ATOM), 2
        if node.operation == "row":
            return part(0), 0
        if node.operation == "column":
            return self.dialect.column(node, part(0)), _ATOM
        return self.dialect.functions[node.operation].format(*map(part, range(len(node.operands)))), _ATOM


def _worth_naming(nodes: Sequence[Node], traced_steps: Iterable[TracedStep]) -> set[Node]:
    uses = Counter(operand for node in nodes for operand in node.operands)
    results = {result for traced in traced_steps for result in traced.results}
    results |= {node for node in nodes if node.operation == "clip" and not node.per_pixel}  # the parameters
    read_per_pixel = {operand for node in nodes if node.per_pixel for operand in node.operands}
    return {
        node
        for node in nodes
        if node.operands
        and (uses[node] > 1 or node in results or node.operation == "row" or (node in read_per_pixel) > node.per_pixel)
    }


def column_number(node: Node) -> int:
    assert isinstance(node.operands[1], float)
    return int(node.operands[1])
