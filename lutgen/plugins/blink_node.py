"""A Nuke script of one BlinkScript node that holds the kernel."""

import re

from lutgen.plugins.blink import write_blink
from lutgen.plugins.program import Program, identifier
from lutgen.plugins.source import Language, Source

# Only Nuke can write a kernel's compiled description, so a node that has none yet compiles itself.
_ON_CREATE = "node = nuke.thisNode()\nif not node['KernelDescription'].getValue():\n    node['recompile'].execute()"


def _quoted(text: str) -> str:
    """Tcl would act on these signs inside quotes."""
    return '"' + re.sub(r'([\\"\[{}$])', r"\\\1", text).replace("\n", r"\n") + '"'


def write_blink_node(program: Program) -> Source:
    kernel = write_blink(program)
    knobs = {
        "kernelSource": _quoted(kernel.text),
        "onCreate": _quoted(_ON_CREATE),
        "name": identifier(f"lutgen {program.recipe.name}"),
    }
    lines = ["set cut_paste_input [stack 0]", "push $cut_paste_input", "BlinkScript {"]
    return Source("\n".join([*lines, *(f" {knob} {value}" for knob, value in knobs.items()), "}", ""]), kernel.notes)


LANGUAGES = (Language(".blink.nk", "a Nuke BlinkScript node", write_blink_node),)
