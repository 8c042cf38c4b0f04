"""What became of each frame of a job, and of them all."""

from dataclasses import dataclass, field

from lutgen.applying.processing import Tally
from lutgen.errors import InputError, argument
from lutgen.progress import Progress
from lutgen.sequences import describe_frames


@dataclass
class Outcome:
    number: int
    tally: Tally = field(default_factory=Tally)
    pixels: int = 0
    non_finite: int = 0
    losses: list[str] = field(default_factory=list)
    damage: InputError | None = None


@dataclass
class Totals:
    expected: int
    progress: Progress
    tally: Tally = field(default_factory=Tally)
    written: int = 0
    skipped: int = 0
    pixels: int = 0
    non_finite: int = 0
    damaged: dict[int, InputError] = field(default_factory=dict)

    def add(self, outcome: Outcome) -> None:
        if outcome.damage:
            self.damaged[outcome.number] = outcome.damage
            return
        self.tally.update(outcome.tally)
        self.written += 1
        self.pixels += outcome.pixels
        self.non_finite += outcome.non_finite
        done = self.written + self.skipped + len(self.damaged)
        self.progress(f"frame {done} of {max(done, self.expected)}", done / max(done, self.expected))

    def check(self) -> None:
        """Raise an error that names the frames that could not be read."""
        if not self.damaged:
            return
        first = next(iter(self.damaged.values()))
        if self.expected == 1:
            raise first
        missing = f"frame{'s' * (len(self.damaged) > 1)} {describe_frames(self.damaged)}"
        fix = f"mend and add {argument('resume', True)}"
        raise InputError(f"{first}\n{self.written + self.skipped} frames are done, but not {missing}; {fix}")
