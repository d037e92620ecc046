"""Under which `` `ifdef `` each part of a design is written."""

import os
import re
from bisect import bisect_right

from cosynth.verilog.reader.elaboration import Elaboration, Node

_DIRECTIVE = re.compile(
    rb'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|`(ifdef|ifndef|elsif|else|endif)\b[ \t]*(\w*)',
    re.DOTALL,
)


class Conditionals:
    def __init__(self, design: Elaboration) -> None:
        self._design = design
        self._files: dict[str, tuple[list[int], list[frozenset[str]]]] = {}

    def needs(self, location: Node) -> frozenset[str]:
        """The macros that must be defined for a place to be compiled, and as `!NAME` those that
        must not. The conditions around an `` `include `` count for what it includes."""
        manager, found = self._design.manager, frozenset[str]()
        location = manager.getFullyExpandedLoc(location)
        while location:
            path = os.fspath(manager.getFullPath(location.buffer))
            if path not in self._design.names:
                break
            if path not in self._files:
                self._files[path] = _parts(manager.getSourceText(location.buffer).encode())
            starts, needs = self._files[path]
            found |= needs[bisect_right(starts, location.offset) - 1]
            location = manager.getFullyExpandedLoc(manager.getIncludedFrom(location.buffer))
        return found

    def is_formal(self, location: Node) -> bool:
        """Whether a place is compiled only if `FORMAL` is defined."""
        return "FORMAL" in self.needs(location)


def _parts(text: bytes) -> tuple[list[int], list[frozenset[str]]]:
    """Where the conditions change, and what they are from there on."""
    starts, needs, opened = [0], [frozenset[str]()], list[list[str]]()
    for found in _DIRECTIVE.finditer(text):
        if not found[1]:
            continue
        word, name = found[1].decode(), found[2].decode()
        if word.startswith("if"):
            opened.append(["!" * (word == "ifndef") + name])
        elif word == "endif":
            del opened[-1:]
        elif opened:
            last = opened[-1].pop()
            opened[-1] += [last[1:] if last.startswith("!") else "!" + last]
            opened[-1] += [name] * (word == "elsif")
        starts.append(found.end())
        needs.append(frozenset(name for names in opened for name in names))
    return starts, needs
