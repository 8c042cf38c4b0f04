"""A Nuke group or gizmo of stock nodes: Expression, NoOp and Remove."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from lutgen.plugins.controls import Control
from lutgen.plugins.graph import Data, Node
from lutgen.plugins.nuke_nodes import COLOUR, SCRATCH_CHANNELS, SLOTS, ExpressionNode, expression_nodes
from lutgen.plugins.program import Program, identifier
from lutgen.plugins.source import Language, Source, commented, heading, inert
from lutgen.plugins.statements import PLAIN_FUNCTIONS, Dialect, Statements, column_number, decimal_text, float32_text

_SPACING = 60


def _curve_value(node: Node, row: str) -> str:
    assert node.data
    return f"Tables.{node.data.name}_{column_number(node)}({row})"


_DIALECT = Dialect(PLAIN_FUNCTIONS | {"log2": f"(log({{}}) / {math.log(2):.9f})"}, _curve_value, width=200)


def _knobs(program: Program) -> Iterator[str]:
    yield 'addUserKnob {20 lutgen l "lutgen"}'
    about = [*heading(program.recipe), "It takes and gives signal values: set Read and Write to raw data."]
    text = r"\n".join(about)
    yield f'addUserKnob {{26 lutgen_about l "" +STARTLINE T "{text}"}}'
    group = None
    for control in program.controls:
        if control.group != group:
            group = control.group
            yield f'addUserKnob {{26 {identifier("section " + group)} l "{group}"}}'
        yield from _knob(control)


def _knob(control: Control) -> Iterator[str]:
    tip = inert(f"{control.help}; in {control.unit}" if control.unit else control.help)
    start = f'{control.name} l "{control.label.lower()}" t "{tip}"'
    if control.options:
        options = " ".join(f'"{option}"' for option in control.options)
        yield f"addUserKnob {{4 {start} M {{{options}}}}}"
    else:
        yield f"addUserKnob {{7 {start} R {decimal_text(control.low)} {decimal_text(control.high)}}}"
        yield f"{control.name} {decimal_text(control.default)}"


def _coefficients(statements: Statements) -> Iterator[str]:
    """Knobs that follow the controls, so that nothing is worked out again for each pixel."""

    def spell(node: Node) -> str:
        return f"parent.{node.name}" if node.operation == "control" else statements.names[node]

    for statement in statements.coefficients:
        yield f"addUserKnob {{7 {statement.name}}}"
        yield f'{statement.name} {{{{"{statements.text(statement.node, spell)}"}}}}'


def _curves(tables: Sequence[Data]) -> Iterator[str]:
    """Each column is an animation curve whose frame number is the row."""
    for table in tables:
        for index, column in enumerate(table.rows.T.tolist()):
            yield f'addUserKnob {{7 {table.name}_{index} t "{inert(table.title)}"}}'
            yield f"{table.name}_{index} {{{{curve L x0 {' '.join(map(float32_text, column))}}}}}"


def _expression(node: ExpressionNode) -> Iterator[str]:
    for slot, (name, text) in enumerate(node.temporaries.items()):
        yield from (f"temp_name{slot} {name}", f'temp_expr{slot} "{text}"')
    for slot, (channel, text) in enumerate(node.outputs.items()):
        layer, _, chosen = channel.partition(".")
        mask = " ".join(f"{'-' * (name != chosen)}{layer}.{name}" for name in SCRATCH_CHANNELS)
        yield from (f"channel{slot} {{{mask}}}", f'expr{slot} "{text}"')
    yield from (f"channel{slot} none" for slot in range(len(node.outputs), SLOTS))
    yield f'label "{inert(node.section)}"'


def _node(kind: str, name: str, knobs: Sequence[str], column: int, row: int) -> list[str]:
    lines = [*knobs, f"name {name}", f"xpos {column * 3 * _SPACING}", f"ypos {row * _SPACING}"]
    return [f" {kind} {{", *(f"  {line}" for line in lines), " }"]


def _script(program: Program, opening: Sequence[str]) -> Source:
    statements = Statements(program.traced_steps, _DIALECT)
    expressions = expression_nodes(statements, program.outputs)
    layers = sorted({c.partition(".")[0] for node in expressions for c in node.outputs if c not in COLOUR})
    chain = [("Input", "Input", ["inputs 0"])]
    counts: Counter[str] = Counter()
    for node in expressions:
        stem = identifier(node.step if node.step[0].isalpha() else f"step {node.step}").capitalize()
        counts[stem] += 1
        chain.append(("Expression", f"{stem}_{counts[stem]}", list(_expression(node))))
    chain += [("Remove", f"Remove_{layer}", [f"channels {layer}"]) for layer in layers]
    chain.append(("Output", "Output", []))
    holders = {"Coefficients": list(_coefficients(statements)), "Tables": list(_curves(program.tables))}
    lines = [
        *commented(heading(program.recipe), "#"),
        *(f"add_layer {{{layer} {' '.join(f'{layer}.{name}' for name in SCRATCH_CHANNELS)}}}" for layer in layers),
        *opening,
        *(f" {line}" for line in _knobs(program)),
        "}",
    ]
    for row, (name, knobs) in enumerate(holders.items()):
        lines += _node("NoOp", name, ["inputs 0", "addUserKnob {20 User}", *knobs], 1, row) if knobs else []
    for row, (kind, name, knobs) in enumerate(chain):
        lines += _node(kind, name, knobs, 0, row)
    return Source("\n".join([*lines, "end_group", ""]))


def write_group(program: Program) -> Source:
    name = identifier(f"lutgen {program.recipe.name}")
    return _script(program, ["set cut_paste_input [stack 0]", "push $cut_paste_input", "Group {", f" name {name}"])


def gizmo_name(name: str) -> str:
    """A gizmo's file name becomes a node class, which must be an identifier and must not hide a stock node."""
    return f"{identifier(f'lutgen {name}')}.gizmo"


def write_gizmo(program: Program) -> Source:
    return _script(program, ["Gizmo {"])


LANGUAGES = (Language(".nk", "a Nuke group", write_group), Language(".gizmo", "a Nuke gizmo", write_gizmo))
