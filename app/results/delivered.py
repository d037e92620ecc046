"""What is said about a delivered controller or patch."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from cosynth.display import as_play, filled


@dataclass(frozen=True)
class Comparison:
    """Whether new logic drives some signals as the old did, in runs that keep the assumptions."""

    signals: tuple[str, ...]  # all that were compared, or else those that differ
    same: bool | None  # None: neither proved nor refuted in the time
    play: tuple[Mapping[str, int], ...] = ()  # a shortest run; they part in its last step
    steps: int = 0  # if undecided, no run of this length tells them apart

    def lines(self) -> list[str]:
        names = ", ".join(self.signals)
        if self.same:
            text = f"new logic drives {names} as the old did, in every run"
        elif self.same is None:
            text = f"new logic drives {names} as the old did for {self.steps} steps; "
            text += "beyond that it is not known"
        else:
            text = f"new logic differs from the old in {names}, first in step {len(self.play) - 1}:"
        return [*filled("The", text.split(" ")), *(as_play(self.play) if self.play else ())]


@dataclass(frozen=True)
class Wait:
    """The longest wait for a deadline, counted as the `limit` in its `##[0:limit]` is."""

    longest: int
    limit: int


@dataclass(frozen=True)
class Delivered:
    """A patch if one was asked for, or else the Verilog controller."""

    lines: int  # that a patch adds, or in the module's body; blanks and comments do not count
    flip_flops: int
    paths: Mapping[str, tuple[str, ...]]  # for each control, the inputs that reach it in a cycle
    waits: Mapping[str, Wait] = field(default_factory=dict)  # by assertion, where it was proved
    broken_assumption: str | None = None  # one that the controller was seen to break
    comparison: Comparison | None = None  # with the old drivers of the holes

    def text(self) -> list[str]:
        lines = [
            f"delivered {_count(self.lines, 'line')} and {_count(self.flip_flops, 'flip-flop')}"
        ]
        controls: dict[tuple[str, ...], list[str]] = {}
        for control, inputs in self.paths.items():
            controls.setdefault(inputs, []).append(control)
        for inputs, names in controls.items():
            verb = "reach" if len(inputs) > 1 else "reaches"
            text = f"{', '.join(inputs) or 'no input'} {verb} {', '.join(names)}"
            lines += filled("  within a cycle,", text.split(" "), "    ")
        for name, wait in self.waits.items():
            most = _count(wait.longest, "cycle")
            lines.append(f"  {name} waits at most {most}, of the {wait.limit} allowed")
        return lines + (self.comparison.lines() if self.comparison else [])


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
