"""What `explain` hands back."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass

from cosynth.display import Rows, Shown, as_text, printable, shortened
from cosynth.model.result import Verdict


@dataclass(frozen=True)
class Step:
    """Values by name, with each whole bus as one number."""

    state: Mapping[str, int]
    environment: Mapping[str, int]
    controller: Mapping[str, int] | None  # None where every reply loses


@dataclass(frozen=True)
class Reply:
    when: Mapping[str, int]  # the controls that matter
    breaks: str


@dataclass(frozen=True)
class Explanation(Shown):
    verdict: Verdict
    reason: str | None = None  # the limit that cut the work short
    # For a lost game
    conflict: tuple[str, ...] = ()
    minimal: bool = False  # the conflict, or the assumptions
    play: tuple[Step, ...] = ()
    longest: bool = False  # no controller could have lasted longer
    replies: tuple[Reply, ...] = ()
    # For a won game
    needed_assumptions: tuple[str, ...] = ()
    spare_assumptions: tuple[str, ...] = ()
    wins_by_breaking: bool | None = None  # only by making an assumption fail

    def to_json(self) -> str:
        return json.dumps({"format_version": 1, **asdict(self)})

    def __str__(self) -> str:
        lines = [self.verdict.upper(), *self._sentences()]
        if self.play:
            lines += (
                "",
                "The environment wins like this"
                + (", and no controller lasts longer:" if self.longest else ":"),
            )
            lines += as_text(shortened(self._shown()[1]))
        if self.replies:
            lines += "", f"In step {len(self.play) - 1}, each reply breaks a property:"
            lines += as_text(
                [(_values(r.when) or "any reply", "breaks", r.breaks) for r in self.replies]
            )
        elif self.play:
            lines.append("The play goes on, and is cut here.")
        return "\n".join(map(printable, lines))

    def _sentences(self) -> list[str]:
        doubt = "" if self.minimal else " (stopped at a limit: this may not be minimal)"
        if self.verdict is Verdict.UNKNOWN:
            return []
        if self.verdict is Verdict.UNREALIZABLE:
            what = "These cannot be kept together" if self.conflict[1:] else "This cannot be kept"
            return [f"{what}{doubt}:", *(f"  {name}" for name in self.conflict)]
        lines = [
            f"Assumptions that are needed{doubt}: {', '.join(self.needed_assumptions) or 'none'}"
        ]
        if self.spare_assumptions:
            lines.append(f"The game is won without: {', '.join(self.spare_assumptions)}")
        if self.wins_by_breaking:
            lines.append("The controller wins only by making an assumption fail.")
        return lines

    def _shown(self) -> tuple[str, Rows]:
        rows = [{**s.state, **s.environment, **(s.controller or {})} for s in self.play]
        names = list(rows[0]) if rows else []
        table: Rows = [
            (number, *(row.get(name, "?") for name in names)) for number, row in enumerate(rows)
        ]
        return " ".join([self.verdict + ".", *self._sentences()]), [
            ("step", *names),
            *table,
        ] if rows else []


def _values(values: Mapping[str, int]) -> str:
    return " ".join(f"{name}={value}" for name, value in values.items())
