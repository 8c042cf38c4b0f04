"""The comments in a LUT that a conversion keeps: authors, copyright, and tags that devices read."""

import re
from collections.abc import Iterable

_MOST_LINES = 100
_HEAD_CHARACTERS = 2**16
_OWN = re.compile(r"\s*(Name: |(Input|Output): .*\brange\b|Holds drives |\w+ed by lutgen )|.*lutgen-recipe:")
"""What lutgen writes afresh in each file."""


def kept_comments(lines: Iterable[str]) -> tuple[str, ...]:
    """Each keeps a leading space or its lack, since a device may know its tag only as #TAG."""
    return tuple(line.rstrip() for line in lines if line.strip() and not _OWN.match(line))[:_MOST_LINES]


def is_input_tag(line: str) -> bool:
    """Whether a camera reads this comment to learn which signal to feed the LUT."""
    return line.strip().upper().startswith("LUMIXPHOTOSTYLE")


def same_input(tag: str, other: str) -> bool:
    """The photo styles other than V-Log are all display signals."""
    return ("VLOG" in tag.upper()) == ("VLOG" in other.upper())


def hash_comments(text: str) -> tuple[str, ...]:
    """From a text whose comments start with #."""
    return kept_comments(re.findall(r"^[ \t]*#(.*)", text[:_HEAD_CHARACTERS], re.MULTILINE))


def block_comments(text: str) -> tuple[str, ...]:
    """From a text that is all comment."""
    return kept_comments(" " * (not is_input_tag(line)) + line.strip() for line in text[:_HEAD_CHARACTERS].splitlines())


def own_title(text: str) -> str:
    """The title that lutgen writes among the comments."""
    found = re.search(r"^(?:# )?Name: (.*)", text[:_HEAD_CHARACTERS], re.MULTILINE)
    return found[1].strip() if found else ""
