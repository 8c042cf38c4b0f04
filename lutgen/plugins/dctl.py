"""DaVinci Resolve's DCTL. It is compiled as CUDA, OpenCL or Metal, so only what all three accept is used."""

from collections.abc import Sequence

import numpy as np

from lutgen.plugins.controls import Control
from lutgen.plugins.graph import Data, Node, is_truth
from lutgen.plugins.program import Program
from lutgen.plugins.source import (
    Language,
    Source,
    array_entry,
    array_offset,
    array_values,
    code_lines,
    commented,
    heading,
    inert,
    suffixed,
)
from lutgen.plugins.statements import Dialect, Statement, Statements, column_number, decimal_text

_MAX_SLIDERS = 64
_CONSTANT_NUMBERS = 12_288  # three quarters of the 64 KiB of constant memory that CUDA has
_FUNCTIONS = {
    "minimum": "_fminf({}, {})",
    "maximum": "_fmaxf({}, {})",
    "clip": "_clampf({}, {}, {})",
    "absolute": "_fabs({})",
    "power": "_powf({}, {})",
    "arctan2": "_atan2f({}, {})",
} | {name: f"_{name}f({{}})" for name in ("floor", "sqrt", "exp", "exp2", "log", "log2", "sin", "cos")}
_NODE_POSITION = """\
// Where a row lies in a cube. Reading only at nodes makes the project's interpolation setting irrelevant.
__DEVICE__ float3 lg_node_position(float lg_row, int lg_size)
{
    const int lg_index = (int)lg_row;
    const float lg_last = (float)(lg_size - 1);
    return make_float3((float)(lg_index % lg_size) / lg_last, (float)(lg_index / lg_size % lg_size) / lg_last,
                       (float)(lg_index / (lg_size * lg_size)) / lg_last);
}
"""


def _cube_sizes(tables: Sequence[Data]) -> dict[Data, int]:
    """The tables that do not fit in constant memory are packed into cubes, whose node positions are exact floats."""
    sizes, used = {}, 0
    for table in sorted(tables, key=lambda table: table.rows.size):
        used += table.rows.size
        if used > _CONSTANT_NUMBERS:
            sizes[table] = next(size for size in (17, 33, 65, 129) if size**3 >= len(table.rows))
    return sizes


def _table(table: Data, cube_size: int | None) -> list[str]:
    title = f"// {inert(table.title)}"
    if cube_size is None:
        return [title, f"__CONSTANT__ float lg_{table.name}[{table.rows.size}] = {{", array_values(table), "};", ""]
    rows = np.pad(table.rows, ((0, 0), (0, 3 - table.rows.shape[1]))).tolist()
    lines = [" ".join(map(decimal_text, row)) for row in rows] + ["0.0 0.0 0.0"] * (cube_size**3 - len(rows))
    return [title, f"DEFINE_CUBE_LUT(lg_{table.name}) {{", f"LUT_3D_SIZE {cube_size}", *lines, "}", ""]


def _control(control: Control) -> str:
    if control.options:
        choices = ", ".join(f"UI_CHOICE_{number}" for number in range(len(control.options)))
        rest = f"DCTLUI_COMBO_BOX, {control.default:.0f}, {{{choices}}}, {{{', '.join(control.options)}}}"
    else:
        numbers = control.default, control.low, control.high, control.step
        rest = f"DCTLUI_SLIDER_FLOAT, {', '.join(map(decimal_text, numbers))}"
    return f"DEFINE_UI_PARAMS(ui_{control.name}, {control.title}, {rest})"


def write_dctl(program: Program) -> Source:
    cubes = _cube_sizes(program.tables)
    menus = {control.name for control in program.controls if control.options}
    fixed = [control for control in program.controls if not control.options][_MAX_SLIDERS:]

    def column(node: Node, row: str) -> str:
        return f"{row}.{'xyz'[column_number(node)]}" if node.data in cubes else array_entry(node, row)

    statements = Statements(program.traced_steps, Dialect(_FUNCTIONS, column, suffixed))

    def spell(node: Node) -> str:
        if node.operation == "control":
            return f"{'(float)' * (node.name in menus)}ui_{node.name}"
        return f"p_{node.name.upper()}" if node.operation == "input" else f"lg_{statements.names[node]}"

    def assign(statement: Statement) -> list[str]:
        node = statement.node
        name, text = spell(node), statements.text(node, spell)
        if node.operation != "row" or node.data is None:
            return [f"const {'int' if is_truth(node) else 'float'} {name} = {text};"]
        if node.data not in cubes:
            return [f"const int {name} = {array_offset(node.data, text)};"]
        return [
            f"const float3 {name}_at = lg_node_position({text}, {cubes[node.data]});",
            f"const float3 {name} = APPLY_LUT({name}_at.x, {name}_at.y, {name}_at.z, lg_{node.data.name});",
        ]

    lines = [
        *commented(heading(program.recipe)),
        *["// The sliders appear when the file is chosen in the DCTL effect."] * bool(program.controls),
        "",
        *(_control(control) for control in program.controls if control not in fixed),
        *[""] * bool(program.controls),
        *(line for table in program.tables for line in _table(table, cubes.get(table))),
        *[_NODE_POSITION] * bool(cubes),
        "__DEVICE__ float3 transform(int p_Width, int p_Height, int p_X, int p_Y, float p_R, float p_G, float p_B)",
        "{",
        *(f"    const float ui_{control.name} = {suffixed(control.default)};" for control in fixed),
        *code_lines([*statements.coefficients, *statements.per_pixel], assign, "    "),
        "",
        f"    return make_float3({', '.join(statements.reference(value, spell) for value in program.outputs)});",
        "}",
    ]
    notes = [f"Resolve shows {_MAX_SLIDERS} sliders, so those from '{c.title}' on are fixed" for c in fixed[:1]]
    return Source("\n".join(lines) + "\n", tuple(notes))


LANGUAGES = (Language(".dctl", "DaVinci Resolve Studio", write_dctl),)
