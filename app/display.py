"""Results as a headline and a table: text for `print`, HTML for a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

Rows: TypeAlias = Sequence[Sequence[object]]  # the first is the header

_MAX_ROWS = 40  # rows of a table: about one screen
COLUMNS = 100  # characters of a line


def printable(text: str) -> str:
    """Names come from users' files, and must not drive the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def as_text(rows: Rows) -> list[str]:
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def shortened(rows: Rows) -> Rows:
    if len(rows) <= _MAX_ROWS:
        return rows
    return [*rows[: _MAX_ROWS // 2], ["..."] * len(rows[0]), *rows[-_MAX_ROWS // 2 :]]


def filled(head: str, items: Iterable[str], indent: str = "  ") -> list[str]:
    """`head` and then the items, on as many lines as it takes. No item is cut."""
    lines = [head]
    for item in map(printable, items):
        if len(lines[-1]) + 1 + len(item) > COLUMNS and lines[-1].strip():
            lines.append(indent + item)
        else:
            lines[-1] += " " + item
    return lines


def as_play(steps: Sequence[Mapping[str, object]], first: int = 0) -> list[str]:
    """A table with a row for each step. If that is too wide, the changes in each step."""
    names = list(dict.fromkeys(name for step in steps for name in step))
    rows = [(k, *(step.get(n, "?") for n in names)) for k, step in enumerate(steps, first)]
    table = as_text(shortened([("step", *names), *rows]))
    if max(map(len, table)) <= COLUMNS - 2:  # which leaves room to indent it
        return table
    lines = ["Each signal is 0 until it is listed, and keeps its value until it is listed again."]
    before, cut = dict.fromkeys(names, "0"), range(_MAX_ROWS // 2, len(rows) - _MAX_ROWS // 2)
    for index, (number, *values) in enumerate(rows):
        if index in cut:
            lines += ["..."] * (index == cut.start)
            continue
        now = {name: str(value) for name, value in zip(names, values, strict=True)}
        changes = [f"{name}={value}" for name, value in now.items() if value != before[name]]
        head = f"step {number}:"
        lines += filled(head, changes or ["no change"], " " * (len(head) + 1))
        before = now
    return lines


class Shown:
    def _shown(self) -> tuple[str, Rows]:
        raise NotImplementedError

    def __str__(self) -> str:
        headline, rows = self._shown()
        return "\n".join([printable(headline), *as_text(shortened(rows))])

    def _repr_html_(self) -> str:
        from html import escape

        headline, rows = self._shown()
        lines = [f"<table><caption>{escape(printable(headline))}</caption>"]
        for number, row in enumerate(shortened(rows)):
            tag = "td" if number else "th"
            cells = (f"<{tag}>{escape(printable(str(cell)))}</{tag}>" for cell in row)
            lines.append(f"<tr>{''.join(cells)}</tr>")
        return "\n".join([*lines, "</table>"])
