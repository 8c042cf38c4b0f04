"""The manual: its generated pages, its index and its links. tests/test_guides.py runs the guides."""

import re
import runpy

import pytest

from tests.support import ROOT
from tests.test_package import LAYERS, PAGES

DOCS = ROOT / "docs"


def links_of(page):
    """Each link's file, and the heading within it."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    return [((page.parent / name).resolve() if name else page, anchor) for name, anchor in found]


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", "".join(page.read_text("utf-8").split("```")[::2]), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_reference_is_fresh():
    fresh = runpy.run_path(str(DOCS / "reference" / "generate.py"))["pages"]()
    assert set(fresh) == set((DOCS / "reference").glob("*.md"))
    for path, text in fresh.items():
        assert path.read_text("utf-8") == text, "run `python docs/reference/generate.py`"


def test_the_readme_links_every_page():
    assert set(DOCS.rglob("*.md")) - {file for file, _ in links_of(ROOT / "README.md")} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_name_headings_that_exist(page):
    assert [(file.name, anchor) for file, anchor in links_of(page) if anchor and anchor not in anchors_of(file)] == []


def test_the_table_of_layers_is_in_the_order_that_is_enforced():
    section = (DOCS / "development.md").read_text("utf-8").partition("## Layers")[2].partition("\n## ")[0]
    named = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|([^|]*)", section, re.MULTILINE)))
    assert named == [layer for layer in LAYERS if layer in named]
    assert {path.parent.name for path in (ROOT / "lutgen").glob("*/__init__.py")} <= set(named)
