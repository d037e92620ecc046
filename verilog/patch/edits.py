"""Edits to the files of a design: where they go, the edited design, and the diff."""

import codecs
import difflib
import os
import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from cosynth.aiger.formats import source
from cosynth.errors import InputError
from cosynth.verilog.reader.elaboration import Elaboration, Node
from cosynth.verilog.reader.sources import Sources

_NEWLINE = re.compile(r"\r\n?|\n")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_CONTEXT = 3  # lines around a change, as `diff -u` has


class Span(NamedTuple):
    """Characters of a file's `File.text`."""

    path: str  # as the user named it
    start: int
    end: int


class Edit(NamedTuple):
    span: Span
    text: str  # what replaces it; "\n" becomes the file's own line end


class File:
    """A source file. Its text keeps every byte, line ends and illegal characters included."""

    def __init__(self, path: str, data: bytes) -> None:
        self.path, self.data = path, data
        self._encoding = next((e for mark, e in _MARKS.items() if data.startswith(mark)), "utf-8")
        self.text = data.decode(self._encoding, "surrogateescape")
        self.starts = [0, *(found.end() for found in _NEWLINE.finditer(self.text))]  # of lines

    def line(self, offset: int) -> int:
        """The number of the line that holds a character, from 1."""
        return bisect_right(self.starts, offset)

    def text_of_line(self, number: int) -> str:
        return self.text[slice(*[*self.starts[number - 1 : number + 1], None][:2])].rstrip("\r\n")

    def indentation(self, offset: int) -> str:
        line = self.text_of_line(self.line(offset))
        return line[: len(line) - len(line.lstrip(" \t"))]

    def edited(self, edits: Iterable[Edit]) -> bytes:
        """Insertions at one place keep their order. Edits must not overlap."""
        parts, done = list[str](), 0
        for (_, start, end), text in sorted(edits, key=lambda edit: edit.span):
            if start < done:
                raise ValueError(f"edits overlap in line {self.line(start)} of {self.path}")
            ending = _NEWLINE.search(self.text, start) or _NEWLINE.search(self.text)
            parts += self.text[done:start], _NEWLINE.sub(ending[0] if ending else "\n", text)
            done = end
        return "".join([*parts, self.text[done:]]).encode(self._encoding, "surrogateescape")


class Files:
    """The files that a design was read from, included ones too."""

    def __init__(self, design: Elaboration) -> None:
        self.design = design
        self._files: dict[str, File] = {}
        self._parsed: dict[str, bytes] = {}

    def __getitem__(self, path: str) -> File:
        if path not in self._files:
            self._files[path] = File(path, self._bytes(path))
        return self._files[path]

    def _bytes(self, path: str) -> bytes:
        sources = self.design.sources
        if (data := sources.edited.get(os.path.realpath(path))) is not None:
            return data
        held = [f for f in sources.files if isinstance(f, source.Held) and f.name == path]
        if not os.path.isfile(path):
            return source.load(held[0] if held else path)
        with open(path, "rb") as file:
            data = file.read(source.MAX_BYTES)
        if data.startswith((b"\x1f\x8b", b"BZh", b"\xfd7zXZ")):
            raise InputError(f"{source.label(path)}: a compressed file cannot be patched")
        if held and source.load(source.Held(data, path)) != source.load(held[0]):
            return held[0].data
        return data

    def span(self, node: Node) -> Span | None:
        """Where a token or a piece of syntax is written, or None if it is inside a macro.

        A node that only begins or ends with a macro includes that macro's whole use.
        """
        whole = node.range if hasattr(node, "rawText") else node.sourceRange
        manager, start, end = self.design.manager, whole.start, whole.end
        inside = manager.isMacroLoc(start) and manager.isMacroLoc(end)
        if inside and manager.getFullyExpandedLoc(start) == manager.getFullyExpandedLoc(end):
            return None
        start = manager.getFullyExpandedLoc(start)
        while manager.isMacroLoc(end):
            end = manager.getExpansionRange(end).end
        path = self.design.names.get(os.fspath(manager.getFullPath(start.buffer)))
        if path is None or start.buffer != end.buffer:
            return None
        if path not in self._parsed:
            self._parsed[path] = manager.getSourceText(start.buffer).encode()
        return Span(path, self._offset(path, start.offset), self._offset(path, end.offset))

    def _offset(self, path: str, offset: int) -> int:
        """From a byte of the text that slang parsed, which has the file's lines, respelt."""
        parsed, file = self._parsed[path], self[path]
        number = min(parsed.count(b"\n", 0, offset) + 1, len(file.starts))
        first = parsed.rfind(b"\n", 0, offset) + 1
        column = len(parsed[first:offset].decode())
        theirs, ours = parsed[first : parsed.find(b"\n", first)].decode(), file.text_of_line(number)
        if not ours.startswith(theirs[: column + 1]):
            steps = difflib.SequenceMatcher(None, theirs, ours, autojunk=False).get_opcodes()
            found = (
                start + (column - low) * (kind == "equal")
                for kind, low, high, start, _ in steps
                if low <= column < high
            )
            column = next(found, len(ours))
        return file.starts[number - 1] + column

    def text(self, span: Span) -> str:
        return self[span.path].text[span.start : span.end]

    def patch(self, edits: Iterable[Edit]) -> "Patch":
        by_path: dict[str, list[Edit]] = {}
        for edit in edits:
            by_path.setdefault(edit.span.path, []).append(edit)
        changes = [
            Change(path, self[path].data, self[path].edited(own)) for path, own in by_path.items()
        ]
        return Patch(self.design.sources, sorted(c for c in changes if c.old != c.new))


class Change(NamedTuple):
    path: str
    old: bytes
    new: bytes


class Patch:
    """Edited files. Nothing is written, and the object can go to another process."""

    def __init__(self, before: Sources, changes: Sequence[Change]) -> None:
        self.changes = changes
        edited = {os.path.realpath(change.path): change.new for change in changes}
        # The edited design, for `read_design`. It has no holes.
        self.sources = replace(before, edited={**before.edited, **edited}, holes=())

    @cached_property
    def diff(self) -> bytes:
        """A unified diff for `patch -p0` in the current folder."""
        return b"".join(line for change in self.changes for line in _unified(change))

    def count(self, sign: str) -> int:
        """How many lines the diff adds ("+") or removes ("-")."""
        lines = self.diff.split(b"\n")
        return sum(line.startswith(sign.encode()) for line in lines) - len(self.changes)

    @property
    def warnings(self) -> list[str]:
        return [
            f"{source.label(change.path)} is outside the current folder, so the diff has its full "
            "path; apply it with `patch -d / -p0 < FILE`"
            for change in self.changes
            if os.path.isabs(_name(change.path))
        ]


def _name(path: str) -> str:
    """`patch` follows no symbolic link, and takes no `..`."""
    relative = os.path.relpath(real := os.path.realpath(path))
    return real if relative.split(os.sep)[0] == os.pardir else relative


def _unified(change: Change) -> Iterator[bytes]:
    name = os.fsencode(_name(change.path))
    if re.search(rb'[^!-~]|["\\]', name):
        name = b'"%s"' % re.sub(rb'[^ -~]|["\\]', lambda found: b"\\%03o" % found[0][0], name)
    old, new = (re.findall(rb"[^\n]*\n|[^\n]+", data) for data in (change.old, change.new))
    for line in difflib.diff_bytes(difflib.unified_diff, old, new, name, name, n=_CONTEXT):
        yield line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n"
