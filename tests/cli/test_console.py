import io
import sys

import pytest

from lutgen.cli.console import use_stand_ins
from lutgen.cli.main import main
from tests.support import ROOT


@pytest.fixture
def console(monkeypatch):
    def printed(encoding, action):
        stream = io.TextIOWrapper(io.BytesIO(), encoding)
        monkeypatch.setattr(sys, "stdout", stream)
        use_stand_ins()
        action()
        stream.flush()
        return stream.buffer.getvalue().decode(encoding)

    return printed


def test_a_cp1252_console_gets_de(console, tmp_path):
    arguments = ["bake", "pq-to-hlg", "--size", "3", "--no-fit", "-o", str(tmp_path / "a.cube")]
    assert "dE ITP" in console("cp1252", lambda: main(arguments))


def test_signs_become_plain_text_and_names_stay_exact(console):
    printed = console("ascii", lambda: print("ΔE ±2 cd/m² 33³ a → b γ ≤ 3×4 Ночь é", end=""))
    assert printed == "dE +/-2 cd/m2 33^3 a -> b gamma <= 3x4 \\u041d\\u043e\\u0447\\u044c \\xe9"


def test_every_sign_in_the_source_has_a_stand_in(console):
    signs = {sign for path in (ROOT / "lutgen").rglob("*.py") for sign in path.read_text("utf-8") if not sign.isascii()}
    signs = {sign for sign in signs if not sign.isalpha() or "\u0370" <= sign < "\u0400"}
    assert "Δ" in signs and "\\" not in console("ascii", lambda: print(*signs))
