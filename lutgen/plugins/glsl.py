"""GLSL 3.30 and GLSL ES 3.00. One file is both a function to include and a hook for mpv."""

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.plugins.graph import Data, Node, is_truth
from lutgen.plugins.program import Program
from lutgen.plugins.source import Language, Source, code_lines, commented, heading, inert
from lutgen.plugins.statements import (
    PLAIN_FUNCTIONS,
    Dialect,
    Statement,
    Statements,
    column_number,
    float32_text,
    number_lines,
)

TEXTURE_WIDTH = 1024
_CONSTANT_NUMBERS = 16_384  # 64 KiB
_DIALECT = Dialect(
    PLAIN_FUNCTIONS | {"arctan2": "atan({}, {})", "exp2": "exp2({})"},
    lambda node, row: f"{row}.{'xyz'[column_number(node)]}",
)
_MPV_TRANSFERS = {"bt1886": "bt.1886", "srgb": "srgb", "pq": "pq", "hlg": "hlg", "linear": "linear"} | {
    f"gamma:{gamma:g}": f"gamma{gamma}" for gamma in (1.8, 2.0, 2.2, 2.4, 2.6, 2.8)
}
_MPV_PRIMARIES = {"rec709": "bt.709", "rec2020": "bt.2020", "p3-d65": "display-p3", "dci-p3": "dci-p3"}


def function_body(program: Program, control_prefix: str) -> tuple[list[str], list[str]]:
    """Statements that read `rgb` and call `lutgen_tableN(row)`, and the expression of each output."""
    statements = Statements(program.traced_steps, _DIALECT)

    def spell(node: Node) -> str:
        if node.operation == "input":
            return f"rgb.{node.name}"
        # The prefix keeps clear of the macros that a host such as mpv defines.
        return control_prefix + node.name if node.operation == "control" else f"lg_{statements.names[node]}"

    def assign(statement: Statement) -> list[str]:
        node = statement.node
        name, text = spell(node), statements.text(node, spell)
        if node.operation == "row" and node.data:
            return [f"vec3 {name} = lutgen_{node.data.name}(int({text}));"]
        return [f"{'bool' if is_truth(node) else 'float'} {name} = {text};"]

    body = list(code_lines([*statements.coefficients, *statements.per_pixel], assign, "    "))
    return body, [statements.reference(value, spell) for value in program.outputs]


def texels(table: Data) -> NDArray[np.float32]:
    """A table as an RGBA picture, of shape (height, TEXTURE_WIDTH, 4)."""
    padding = (0, -len(table.rows) % TEXTURE_WIDTH), (0, 4 - table.rows.shape[1])
    return np.pad(table.rows, padding).astype("<f4").reshape(-1, TEXTURE_WIDTH, 4)


def texture_reader(table: Data) -> str:
    place = f"ivec2(row % {TEXTURE_WIDTH}, row / {TEXTURE_WIDTH})"
    return f"vec3 lutgen_{table.name}(int row) {{ return texelFetch(lutgen_{table.name}_texture, {place}, 0).xyz; }}"


def _table(table: Data) -> list[str]:
    rows, values = table.rows, f"lutgen_{table.name}_values"
    entry = f"{values}[row]{', 0.0' * (3 - rows.shape[1])}"
    if rows.shape[1] == 1:
        # Compile time grows faster than an array's length, and some GPUs spend a whole register on each entry.
        rows, entry = np.pad(rows.ravel(), (0, -len(rows) % 4)).reshape(-1, 4), f"{values}[row / 4][row % 4], 0.0, 0.0"
    count, kind = len(rows), f"vec{rows.shape[1]}"
    return [
        f"// {inert(table.title)}",
        "#ifdef HOOKED_pos",
        texture_reader(table),
        "#else",
        f"const {kind} {values}[{count}] = {kind}[{count}](",
        number_lines([f"{kind}({', '.join(map(float32_text, row))})" for row in rows.tolist()], 2),
        ");",
        f"vec3 lutgen_{table.name}(int row) {{ return vec3({entry}); }}",
        "#endif",
        "",
    ]


def _mpv_directives(program: Program) -> list[str]:
    textures = []
    for table in program.tables:
        picture = texels(table)
        textures += [f"//!TEXTURE lutgen_{table.name}_texture", f"//!SIZE {TEXTURE_WIDTH} {len(picture)}"]
        textures += ["//!FORMAT rgba32f", "//!FILTER NEAREST", picture.tobytes().hex()]
    hook = ["//!HOOK MAIN", "//!BIND HOOKED", *(f"//!BIND lutgen_{table.name}_texture" for table in program.tables)]
    hook.append(f"//!DESC lutgen {inert(program.recipe.name)}")
    # mpv skips what precedes its first directive and takes the last line as a comment; a compiler skips it all.
    return ["/* The tables again, as mpv's textures.", *textures, *hook, "// */"] if textures else hook


def _mpv_advice(program: Program) -> list[str]:
    target = program.recipe.target
    transfer = _MPV_TRANSFERS.get(target.transfer.name)
    primaries = next((name for key, name in _MPV_PRIMARIES.items() if PRIMARIES[key] == target.primaries), None)
    if not (transfer and primaries):
        return ["In mpv: --glsl-shader=FILE. mpv has no name for the output's space, and will convert it wrongly."]
    return [
        "In mpv, tag the video as this file's output, or mpv converts it a second time:",
        f"  mpv --glsl-shader=FILE --vf=format:primaries={primaries}:gamma={transfer} VIDEO",
    ]


def _controls(program: Program) -> list[str]:
    last = program.controls[-1]
    return [
        "struct LutgenControls {",
        *(f"    float {control.name};  // {control.low:g} to {control.high:g}" for control in program.controls),
        "};",
        "",
        "const LutgenControls lutgen_defaults = LutgenControls(",
        *(f"    {float32_text(c.default)}{',' * (c is not last)}  // {c.name}" for c in program.controls),
        ");",
        "",
    ]


def write_glsl(program: Program) -> Source:
    body, outputs = function_body(program, "controls.")
    live = bool(program.controls)
    usage = ["In a shader: include this text after the #version line, and call lutgen_transform(rgb)."]
    usage += ["For live controls, pass a LutgenControls as a second argument."] * live
    lines = [
        *commented([*heading(program.recipe), "", *usage, *_mpv_advice(program)]),
        "",
        *_mpv_directives(program),
        "",
        "#ifdef GL_ES",
        "precision highp float;",
        "precision highp int;",
        "#endif",
        "",
        *(_controls(program) if live else []),
        *(line for table in program.tables for line in _table(table)),
        f"vec3 lutgen_transform(vec3 rgb{', LutgenControls controls' * live})",
        "{",
        *body,
        "",
        f"    return vec3({', '.join(outputs)});",
        "}",
        "",
        *["vec3 lutgen_transform(vec3 rgb) { return lutgen_transform(rgb, lutgen_defaults); }", ""] * live,
        "#ifdef HOOKED_pos",
        "vec4 hook()",
        "{",
        "    vec4 pixel = HOOKED_tex(HOOKED_pos);",
        "    return vec4(lutgen_transform(pixel.rgb), pixel.a);",
        "}",
        "#endif",
    ]
    large = sum(table.rows.size for table in program.tables) > _CONSTANT_NUMBERS
    notes = ["outside mpv, the shader's tables are constant arrays, which a driver may refuse at this size"] * large
    return Source("\n".join(lines) + "\n", tuple(notes))


LANGUAGES = (Language(".glsl", "a shader function, and a hook for mpv", write_glsl),)
