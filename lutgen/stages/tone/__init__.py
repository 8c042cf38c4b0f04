"""Anchored sigmoid tone mapping."""

from lutgen.stages.tone.stage import Tone

STAGE = Tone
