"""What `explain` hands back."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

from cosynth.display import COLUMNS, Rows, Shown, as_play, as_text, filled, printable
from cosynth.results.result import Verdict

_SIGNALS = 16  # as many as fit a line; past that, it names only those that are not 0


@dataclass(frozen=True)
class Step:
    """Values by name, with each whole bus as one number."""

    state: Mapping[str, int]
    environment: Mapping[str, int]
    controller: Mapping[str, int] | None  # None where every reply loses
    also_breaks: tuple[str, ...] = ()  # assertions outside the conflict

    @property
    def values(self) -> dict[str, int]:
        return {**self.state, **self.environment, **(self.controller or {})}

    def __str__(self) -> str:
        reply = "every reply raises the error"
        if self.controller is not None:
            reply = _brief(self.controller)
        return (
            f"state {_brief(self.state)} | environment {_brief(self.environment)} | "
            f"controller {reply}"
        )


@dataclass(frozen=True)
class Reply:
    when: Mapping[str, int]  # the controls that matter
    breaks: str


@dataclass(frozen=True)
class Branch:
    """What follows if the controller leaves the main play in step `step`."""

    step: int
    play: tuple[Step, ...]  # from that step on
    replies: tuple[Reply, ...]  # in its last step
    loop: int | None = None  # as in `Explanation`
    unmet: tuple[str, ...] = ()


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
    broken_assumptions: tuple[str, ...] = ()  # it cannot spare all of these
    wins_by_starving: bool | None = None  # only by keeping a fairness assumption from recurring
    # For a lost game, again
    branches: tuple[Branch, ...] = ()
    loop: int | None = None  # the step that follows the last, in a play that goes on for ever
    unmet: tuple[str, ...] = ()  # the liveness properties that this loop never meets
    hints: tuple[str, ...] = ()
    suggestions: tuple[str, ...] = ()  # each wins the game when pasted into the top module
    suggestions_complete: bool | None = None  # every candidate was tried; None with no search

    def to_json(self) -> str:
        return json.dumps({"format_version": 1, **asdict(self)})

    def __str__(self) -> str:
        paragraphs = [[self.verdict.upper(), *self._sentences()], *self._plays(), *self._advice()]
        return "\n\n".join("\n".join(map(printable, lines)) for lines in paragraphs)

    def _sentences(self) -> list[str]:
        why = "stopped at a limit: " * bool(self.reason)
        doubt = "" if self.minimal else f" ({why}this may not be minimal)"
        if self.verdict is Verdict.UNKNOWN:
            return []
        if self.verdict is Verdict.UNREALIZABLE:
            what = "These cannot be kept together" if self.conflict[1:] else "This cannot be kept"
            return [f"{what}{doubt}:", *(f"  {name}" for name in self.conflict)]
        lines = _listed(f"Assumptions that are needed{doubt}:", self.needed_assumptions or ["none"])
        if self.spare_assumptions:
            lines += _listed("The game is won without:", self.spare_assumptions)
        if self.wins_by_breaking:
            which = " or ".join(self.broken_assumptions)
            which = f": {which}" if which else ""
            lines.append(f"The controller wins only by making an assumption fail{which}.")
        if self.wins_by_starving:
            lines.append(
                "The controller wins only by starving a fairness assumption: "
                "it keeps the environment from meeting it."
            )
        return lines

    def _plays(self) -> list[list[str]]:
        if not self.play:
            return []
        how = ", and no controller lasts longer" if self.longest else ""
        main = [f"The environment wins like this{how}:", *as_play(self._values(self.play))]
        ending = _ending(self, 0)
        found = [main, ending] if self.replies else [main + ending]
        for branch in self.branches:
            table = as_play(self._values(branch.play), branch.step)
            body = [*table, *_ending(branch, branch.step)]
            heading = f"If the controller replies otherwise in step {branch.step}:"
            found.append([heading, *(f"  {line}" for line in body)])
        return found

    def _advice(self) -> list[list[str]]:
        found = [[f"Hint: {hint}" for hint in self.hints]] if self.hints else []
        if self.suggestions:
            which = "Any one of these assumptions" if self.suggestions[1:] else "This assumption"
            lines = (f"  {line}" for line in self.suggestions)
            found.append([f"{which} wins the game, pasted into the top module:", *lines])
        elif self.suggestions_complete is not None:
            when = "" if self.suggestions_complete else " in the time for the search (--suggest)"
            found.append([f"No short assumption on the inputs was found to win the game{when}."])
        return found

    def _values(self, steps: Sequence[Step]) -> list[dict[str, object]]:
        unknown: dict[str, object] = dict.fromkeys(self.play[0].values | steps[0].values, "?")
        marks = ["also breaks"] * any(step.also_breaks for step in steps)
        return [
            unknown | step.values | dict.fromkeys(marks, ", ".join(step.also_breaks))
            for step in steps
        ]

    def _shown(self) -> tuple[str, Rows]:
        advice = (line for lines in self._advice() for line in lines)
        headline = " ".join([self.verdict + ".", *self._sentences(), *advice])
        steps = self._values(self.play) if self.play else []
        rows = [(number, *step.values()) for number, step in enumerate(steps)]
        return headline, [("step", *steps[0]), *rows] if steps else []


def _ending(of: Explanation | Branch, first: int) -> list[str]:
    last = first + len(of.play) - 1
    if of.loop is not None:
        span = f"Steps {of.loop} to {last} repeat" if of.loop < last else f"Step {last} repeats"
        return [f"{span} for ever, which breaks {', '.join(of.unmet)}."]
    if not of.replies:
        return ["The play goes on, and is cut here."]
    if of.play[-1].controller is not None:
        texts = (f"{_when(reply)} breaks {reply.breaks}." for reply in of.replies)
        return [line for text in texts for line in filled(f"In step {last},", text.split(" "))]
    rows = as_text([(_when(reply), "breaks", reply.breaks) for reply in of.replies])
    if max(map(len, rows)) > COLUMNS:
        rows = [line for first, *rest in map(str.split, rows) for line in filled(first, rest)]
    return [f"In step {last}, each reply breaks a property:", *rows]


def _listed(head: str, names: Sequence[str]) -> list[str]:
    return filled(head, [*(name + "," for name in names[:-1]), names[-1]])


def _when(reply: Reply) -> str:
    return _values(reply.when) or "any reply"


def _values(values: Mapping[str, int]) -> str:
    return " ".join(f"{name}={value}" for name, value in values.items())


def _brief(values: Mapping[str, int]) -> str:
    if len(values) <= _SIGNALS:
        return _values(values) or "-"
    return f"{_values({name: value for name, value in values.items() if value})} (others 0)".strip()
