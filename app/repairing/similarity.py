"""What the rest of a file suggests: a slip is often an exception in it, or was copied within it."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

from cosynth.repairing.places import Place
from cosynth.repairing.switched import Candidate
from cosynth.verilog.patch.edits import Edit, Files

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_NAME = re.compile(r"[A-Za-z_][\w$]*")
_PAIR = re.compile(
    r"(?<![\w$])([!~]?)([A-Za-z_][\w$]*)(?=[\s)]*(&&|\|\|)[\s(]*([!~]?)([A-Za-z_][\w$]*))"
)
_AROUND = 120  # characters on each side of an edit that hold its neighbours
_MAX_TWINS = 40_000  # pairs of edits: a few seconds of replaying


def _pairs(text: str) -> Iterator[frozenset[tuple[str, bool]]]:
    """The signals that stand side by side in `&&` or `||`, with `a || b` read as `!a && !b`."""
    for sign, name, operator, other_sign, other in _PAIR.findall(_COMMENT.sub(" ", text)):
        dual = operator == "||"
        if name != other:
            yield frozenset([(name, bool(sign) == dual), (other, bool(other_sign) == dual)])


class Idioms:
    """The pairs of signals that a design's text joins, such as `valid && !ready`."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._counts: dict[str, Counter[frozenset[tuple[str, bool]]]] = {}

    def gain(self, edits: Sequence[Edit]) -> float:
        """From -1 to 1: how usual the pairs are that edits make, less those that they unmake."""
        made = unmade = 0
        for (path, start, end), new in edits:
            text = self._files[path].text
            if path not in self._counts:
                self._counts[path] = Counter(_pairs(text))
            head, tail = text[max(start - _AROUND, 0) : start], text[end : end + _AROUND]
            before, after = (Counter(_pairs(head + x + tail)) for x in (text[start:end], new))
            made = max([made, *(self._counts[path][pair] for pair in after - before)])
            unmade = max([unmade, *(self._counts[path][pair] - 1 for pair in before - after)])
        return made / (made + 1) - unmade / (unmade + 1)


def twins(candidates: Sequence[Candidate], files: Files) -> list[Candidate]:
    """Each edit made at two places of one file that have at least half of their names in common."""
    edits: dict[Place, dict[object, Candidate]] = {}
    for one in candidates:  # the first words of its description say what is done, and not where
        edits.setdefault(one.places[0], {})[one.form, *one.what[0].split("`")[:2]] = one
    names = {place: set(_NAME.findall(_COMMENT.sub("", files.text(place.span)))) for place in edits}
    alike = [
        (a, b)
        for a, b in combinations(edits, 2)
        if a.kind is b.kind and a.span.path == b.span.path
        if a.span.end <= b.span.start or b.span.end <= a.span.start
        if 0 < len(names[a] | names[b]) <= 2 * len(names[a] & names[b])
    ]
    found: list[Candidate] = []
    for a, b in sorted(alike, key=lambda pair: -len(names[pair[0]] & names[pair[1]])):
        for key, x in edits[a].items() if len(found) < _MAX_TWINS else ():
            if y := edits[b].get(key):
                parts, what, rounds = x.parts + y.parts, x.what + y.what, x.rounds + y.rounds
                found.append(
                    Candidate(
                        (a, b),
                        x.form,
                        parts,
                        what,
                        x.values | y.values,
                        x.starts | y.starts,
                        rounds,
                    )
                )
    return found
