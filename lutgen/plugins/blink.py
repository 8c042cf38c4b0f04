"""A kernel for Nuke's BlinkScript node."""

from lutgen.plugins.graph import Data, Node, is_truth
from lutgen.plugins.program import Program, identifier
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
from lutgen.plugins.statements import PLAIN_FUNCTIONS, Dialect, Statement, Statements

_DIALECT = Dialect(PLAIN_FUNCTIONS | {"absolute": "fabs({})", "exp2": "pow(2.0f, {})"}, array_entry, suffixed)
_GPU_NUMBERS = 16_384  # 64 KiB of constant memory


def _type(node: Node) -> str:
    return "int" if node.operation == "row" else "bool" if is_truth(node) else "float"


def _fill(table: Data) -> list[str]:
    size = table.rows.size
    return [
        f"        // {inert(table.title)}",
        f"        float lg_{table.name}_values[{size}] = {{",
        array_values(table, " " * 12),
        "        };",
        f"        for (int i = 0; i < {size}; i++) {{",
        f"            lg_{table.name}[i] = lg_{table.name}_values[i];",
        "        }",
    ]


def write_blink(program: Program) -> Source:
    statements = Statements(program.traced_steps, _DIALECT)

    def spell(node: Node) -> str:
        if node.operation == "input":
            return f"pixel.{'xyz'['rgb'.index(node.name)]}"
        return node.name if node.operation == "control" else f"lg_{statements.names[node]}"

    def assign(statement: Statement) -> list[str]:
        node = statement.node
        text = statements.text(node, spell)
        text = array_offset(node.data, text) if node.operation == "row" and node.data else text
        return [f"{_type(node) + ' ' if node.per_pixel else ''}{spell(node)} = {text};"]

    def remark(low: float, high: float, options: tuple[str, ...]) -> str:
        return ", ".join(f"{n}: {option}" for n, option in enumerate(options)) or f"{low:g} to {high:g}"

    parameters = [f"        float {c.name};  // {remark(c.low, c.high, c.options)}" for c in program.controls]
    members = [f"        {_type(s.node)} {spell(s.node)};" for s in statements.coefficients]
    members += [f"        float lg_{table.name}[{table.rows.size}];" for table in program.tables]
    outputs = ", ".join(statements.reference(value, spell) for value in program.outputs)
    lines = [
        *commented([*heading(program.recipe), "Load this file in a BlinkScript node."]),
        "",
        f"kernel {identifier('lutgen ' + program.recipe.name)} : ImageComputationKernel<ePixelWise>",
        "{",
        "    Image<eRead, eAccessPoint, eEdgeClamped> src;",
        "    Image<eWrite> dst;",
        *(["", "    param:", *parameters] if parameters else []),
        *(["", "    local:", *members] if members else []),
        "",
        "    void define()",
        "    {",
        *(f'        defineParam({c.name}, "{c.title}", {suffixed(c.default)});' for c in program.controls),
        "    }",
        "",
        "    void init()",
        "    {",
        *(line for table in program.tables for line in _fill(table)),
        *code_lines(statements.coefficients, assign, " " * 8),
        "    }",
        "",
        "    void process()",
        "    {",
        "        float4 pixel = src();",
        "",
        *code_lines(statements.per_pixel, assign, " " * 8),
        "",
        f"        dst() = float4({outputs}, pixel.w);",
        "    }",
        "};",
    ]
    large = sum(table.rows.size for table in program.tables) > _GPU_NUMBERS
    notes = ["the kernel's tables may be too large for a GPU; if it does not compile, turn off 'Use GPU'"] * large
    return Source("\n".join(lines) + "\n", tuple(notes))


LANGUAGES = (Language(".blink", "Nuke's BlinkScript node", write_blink),)
