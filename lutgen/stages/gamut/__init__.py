"""Parametric gamut mapping."""

from lutgen.stages.gamut.stage import Gamut

STAGE = Gamut
