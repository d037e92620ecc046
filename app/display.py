"""Results as a headline and a table: text for `print`, HTML for a notebook."""

from collections.abc import Sequence
from typing import TypeAlias

Rows: TypeAlias = Sequence[Sequence[object]]  # the first is the header

_MAX_ROWS = 40  # rows of a table: about one screen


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
