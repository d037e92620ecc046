"""Expressions, declarations and modules as text."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from textwrap import wrap

from cosynth.verilog.identifiers import spelled
from cosynth.verilog.writer.words.expressions import OPPOSITE, Expr
from cosynth.verilog.writer.words.signals import Word

_COLUMNS = 98  # characters of a line inside a module, which is indented by two more
_DECIMAL = 1 << 16  # numbers from here up are taken to be patterns, and printed in hexadecimal

_PREFIXES = {"all": "&", "odd": "^"}
_PRIMARY = ("const", "ref", "cat", "select")


class Printer:
    def __init__(self, words: Mapping[str, Word], spell: Callable[[str], str] = spelled) -> None:
        self._words, self.spell = words, spell
        self.read: list[Expr] = []  # the signals in the expressions printed so far

    def __call__(self, expr: Expr) -> str:
        op, args = expr.op, expr.args
        match op:
            case "const" if expr.width == 1:
                return f"1'b{expr.value}"
            case "const":
                digits = f"d{expr.value}" if expr.value < _DECIMAL else f"h{expr.value:x}"
                return f"{expr.width}'{digits}"
            case "ref":
                self.read.append(expr)
                return self.target(expr)
            case "cat":
                runs = ((self(arg), len(list(same))) for arg, same in groupby(args[::-1]))
                return "{" + ", ".join(a if n == 1 else f"{{{n}{{{a}}}}}" for a, n in runs) + "}"
            case "select":
                more = f" +: {expr.width}" if expr.width > 1 else ""
                return f"{self(args[0])}[{self(args[1])}{more}]"
            case "signed<":
                return f"$signed({self(args[0])}) < $signed({self(args[1])})"
            case "~" | "all" | "odd":
                prefix = _PREFIXES.get(op, "!" if expr.width == 1 else "~")
                return prefix + self._operand(args[0], args[0].op in _PRIMARY)
            case "?":
                test, then = (self._operand(arg, arg.op != "?") for arg in args[:2])
                return f"{test} ? {then} : {self(args[2])}"
            case "<<" | ">>" if args[1].op == "const" and args[1].value < _DECIMAL:
                return f"{self._operand(*_operands(expr)[0])} {op} {args[1].value}"
        return f" {_symbol(expr)} ".join(self._operand(*operand) for operand in _operands(expr))

    def _operand(self, expr: Expr, bare: bool) -> str:
        return self(expr) if bare else f"({self(expr)})"

    def target(self, expr: Expr) -> str:
        word = self._words[expr.name]
        if expr.width == len(word.lits):
            return self.spell(word.name)
        low, high = word.indices[expr.value], word.indices[expr.value + expr.width - 1]
        return self.spell(word.name) + (f"[{low}]" if low == high else f"[{high}:{low}]")

    def statement(self, head: str, expr: Expr) -> list[str]:
        """`head`, the expression and a semicolon, broken between arms or terms if they are long."""
        if len(line := f"{head} {self(expr)};") <= _COLUMNS:
            return [line]
        return [head, *self._lines(expr, "    ", "", ";")]

    def _lines(self, expr: Expr, indent: str, before: str, after: str) -> list[str]:
        if len(line := f"{indent}{before}{self(expr)}{after}") <= _COLUMNS:
            return [line]
        parts: list[tuple[Expr, bool, str]] = []
        if expr.op in ("&", "|", "^"):
            parts = [(arg, bare, f" {_symbol(expr)}") for arg, bare in _operands(expr)]
        elif expr.op == "?":
            while expr.op == "?":
                test, then, expr = expr.args
                parts += (test, test.op != "?", " ?"), (then, then.op != "?", " :")
            parts.append((expr, True, ""))
        else:
            return wrapped(line.lstrip(), indent, indent + "  ")
        lines: list[str] = []
        open_line = False  # whether the last line may take more
        for k, (arg, bare, symbol) in enumerate(parts):
            lead = (before if not k else "") + "(" * (not bare)
            trail = ")" * (not bare) + (after if k == len(parts) - 1 else symbol)
            new = self._lines(arg, indent + " " * len(before) * bool(k), lead, trail)
            joined = f"{lines[-1]} {new[0].lstrip()}" if open_line and len(new) == 1 else ""
            if 0 < len(joined) <= _COLUMNS:
                lines[-1] = joined
            else:
                lines += new
            open_line = len(new) == 1 and symbol != " :"
        return lines


def _operands(expr: Expr) -> list[tuple[Expr, bool]]:
    """Each with whether it can go without parentheses, even for a reader unsure of precedence."""
    symbol, found = _symbol(expr), []
    for k, arg in enumerate(expr.args):
        bare = arg.op in (*_PRIMARY, "~")
        if symbol in ("&&", "||"):
            bare |= arg.op in (*OPPOSITE, "signed<")
        elif symbol in (*OPPOSITE, "+", "-"):
            bare |= arg.op == "*" or (arg.op in ("+", "-") and (not k or symbol in OPPOSITE))
        found += _operands(arg) if arg.op == expr.op in ("&", "|", "^") else [(arg, bare)]
    return found


def _symbol(expr: Expr) -> str:
    return expr.op * 2 if expr.op in ("&", "|") and expr.width == 1 else expr.op


def declared(name: str, indices: Sequence[int], spell: Callable[[str], str] = spelled) -> str:
    return f"[{indices[-1]}:{indices[0]}] {spell(name)}" if indices else spell(name)


def wrapped(text: str, first: str, later: str) -> list[str]:
    """Lines break at blanks alone, and any white space ends an escaped name."""
    return wrap(
        text,
        _COLUMNS,
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )


def module(
    name: str,
    ports: Sequence[str],
    body: Sequence[str],
    header: Sequence[str],
    waived: Sequence[str] = (),
) -> bytes:
    lines = [line for note in header for line in _comment(note)]
    lines += (f"/* verilator lint_off {rule} */" for rule in waived)
    lines += f"module {spelled(name)} (", ",\n".join(f"  {port}" for port in ports), ");"
    lines += (line if line.startswith("`") or not line else f"  {line}" for line in body)
    lines += "endmodule", *(f"/* verilator lint_on {rule} */" for rule in waived), ""
    return "\n".join(lines).encode()


def _comment(note: str) -> list[str]:
    """Tools take a comment that starts with `synopsys` or `verilator` as an order, so no line
    starts with a word of the user's. A backslash at its end would join the next line."""
    text = "".join(c if " " <= c <= "~" and c != "`" else ascii(c)[1:-1] for c in note)
    lines = wrapped(text.replace("`", "'"), "// ", "//   ... ")
    return [line + "." if line.endswith("\\") else line for line in lines]
