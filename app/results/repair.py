"""What `repair` hands back."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from enum import StrEnum

from cosynth.display import filled, printable
from cosynth.results.delivered import Comparison

_NAMED = 3  # signals or assertions in one sentence


class RepairVerdict(StrEnum):
    REPAIRED = "repaired"
    HOLDS = "holds"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Alteration:
    """One edit, in words."""

    file: str
    line: int
    signals: tuple[str, ...]  # whose drivers it changes
    what: str

    def __str__(self) -> str:
        logic = f", in the logic of {_listed(self.signals)}" if self.signals else ""
        return f"{self.file}:{self.line}{logic}: the edit {self.what}."


@dataclass(frozen=True)
class Alternative:
    """Another proved repair, which behaves otherwise than the first."""

    diff: str
    edits: tuple[Alteration, ...]
    comparison: Comparison | None = None  # of the outputs, with the first repair as the old logic


@dataclass(frozen=True)
class Repair:
    """`diff` is a unified diff. As bytes it is `diff.encode("utf-8", "surrogateescape")`."""

    verdict: RepairVerdict = RepairVerdict.UNKNOWN
    failed: tuple[str, ...] = ()  # the assertions that fail at the end of a shortest failing run
    step: int | None = None  # the last step of that run, counted from 0
    diff: str | None = None
    edits: tuple[Alteration, ...] = ()
    alternative: Alternative | None = None
    refused: tuple[tuple[Alteration, str], ...] = ()  # if none was found: edits that cheat, and how
    holes: tuple[str, ...] = ()  # and signals that other logic could drive so that nothing fails
    reason: str | None = None  # the limit that cut the search short
    statistics: Mapping[str, int] = field(default_factory=dict)
    seconds: float = 0

    def to_json(self) -> str:
        return json.dumps({"format_version": 1, **asdict(self)})

    def lines(self) -> list[str]:
        """All but the verdict and the diffs, in sentences."""
        said = []
        if self.failed:
            verb = "fails" if len(self.failed) == 1 else "fail"
            said.append(f"{_listed(self.failed)} {verb} in step {self.step}.")
        said += map(str, self.edits)
        if self.failed and not self.edits:
            said.append("No small edit was found that mends it.")
        said += (f"Refused, since {why}: {edit}" for edit, why in self.refused)
        if self.holes:
            said.append(
                f"Other logic for {_listed(self.holes, 'or')} could keep every assertion; "
                f"try `cosynth solve --hole {self.holes[0]} --patch FILE`."
            )
        if other := self.alternative:
            said += "The assertions allow a different repair too.", *map(str, other.edits)
        lines = [line for text in said for line in _wrapped(text)]
        if other and other.comparison and other.comparison.play:
            lines += _wrapped("With the first repair as the old logic and this one as the new:")
            lines += other.comparison.lines()
        return lines

    def __str__(self) -> str:
        text = "\n".join([self.verdict.upper(), *self.lines()])
        return f"{text}\n{self.diff}" if self.diff else text


def _wrapped(text: str) -> list[str]:
    first, *rest = printable(text).split(" ")
    return filled(first, rest)


def _listed(names: tuple[str, ...], last: str = "and") -> str:
    if len(names) > _NAMED + 1:
        names = (*names[:_NAMED], f"{len(names) - _NAMED} more")
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
