"""The formulas of a `Control` as lines of Verilog, for the body of the module that they read."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cosynth.aiger.control import Chain, Condition, Control, Formula, renamed

_COLUMNS = 100  # past which a chain gets a line for each arm


class Style(NamedTuple):
    edge: str = "posedge clk"
    system_verilog: bool = True
    indent: str = "  "


def is_procedural(formula: Formula) -> bool:
    """Whether a process drives this wire, so that it must be a variable and not a net."""
    return formula.each or bool(formula.scans)


def declarations(control: Control, style: Style) -> list[str]:
    """Those of the control's own signals. The controls are left to the caller."""
    kinds: dict[str, list[str]] = {}
    for formula in (*control.wires, *control.registers):
        if formula.own:
            held = formula in control.registers
            kind = "reg" if held or is_procedural(formula) else "wire"
            kind = ("logic" if style.system_verilog else kind) + _range(formula.width)
            kinds.setdefault(kind, []).append(formula.name + " = 0" * (held and not control.reset))
    lines = [f"{kind} {', '.join(names)};" for kind, names in kinds.items()]
    if not style.system_verilog:
        loops = [f for f in control.wires if is_procedural(f)]
        lines += [f"integer {', '.join(_counter(control, f) for f in loops)};"] * bool(loops)
    return lines


def statements(control: Control, style: Style) -> list[str]:
    """The logic, with no indentation of its own. It reads the design, so it goes after it."""
    lines = [line for formula in control.wires for line in _wire(control, formula, style)]
    edge, reset = style.edge, control.reset
    if reset and control.asynchronous:
        edge += f" or {'neg' if reset.op else 'pos'}edge {reset.left}"
    for register in control.registers:
        lines.append(f"{'always_ff' if style.system_verilog else 'always'} @({edge})")
        body = [f"if ({reset}) {register.name} <= 0;"] if reset else []
        arms, default = register.chain
        if default == register.name:
            for condition, value in arms:
                body.append(f"{'else ' * bool(body)}if ({_all(condition)}) {default} <= {value};")
        else:
            body += _assignment(f"{'else ' * bool(body)}{register.name} <=", register, style)
        lines += (style.indent + line for line in body)
    return lines


def expression(formula: Formula) -> str:
    """The chain of a formula, on one line."""
    return " ".join(_parts(formula))


def _counter(control: Control, formula: Formula) -> str:
    """Verilog-2005 declares a loop's variable outside it, and two processes cannot share one."""
    return f"{control.index}_{formula.name}"


def _wire(control: Control, formula: Formula, style: Style) -> Iterator[str]:
    name, i, modern = formula.name, control.index, style.system_verilog
    if not is_procedural(formula):
        yield from _assignment(f"assign {name} =", formula, style)
        return
    start, up, down = f"int {i}", f"{i}++", f"{i}--"
    if not modern:
        start, up, down = i, f"{i} = {i} + 1", f"{i} = {i} - 1"
    head = "always_comb" if modern else "always @*"
    if formula.each:
        head += f" for ({start} = 0; {i} < {formula.width}; {up})"
        body = _assignment(f"{name}[{i}] =", formula, style)
    else:
        head += " begin"
        body = _assignment(f"{name} =", formula, style)
        index = f"{_enclosed(formula.width)}'({i})" if modern else i
        for count, when in formula.scans:
            loop = f"for ({start} = {_less_one(count)}; {i} >= 0; {down})"
            step = f"if ({_any(when)}) {name} = {index};"
            fits = len(loop + step) < _COLUMNS
            body += [f"{loop} {step}"] if fits else [loop, style.indent + step]
    lines = [head, *(style.indent + line for line in body), *["end"] * bool(formula.scans)]
    if len(lines) == 2 and len(head + body[0]) < _COLUMNS:
        lines = [f"{head} {body[0]}"]
    yield from (
        line if modern else renamed(line, {i: _counter(control, formula)}) for line in lines
    )


def _assignment(left: str, formula: Formula, style: Style) -> list[str]:
    parts = _parts(formula)
    if len(line := f"{left} {' '.join(parts)};") <= _COLUMNS or len(parts) == 1:
        return [line]
    parts[-1] += ";"
    return [f"{left} {parts[0]}", *(style.indent * 2 + part for part in parts[1:])]


def _parts(formula: Formula) -> list[str]:
    arms, default = formula.chain
    values = {default, *(value for _, value in arms)}
    if (formula.each or formula.width == "1") and values <= {"0", "1"}:
        return [_boolean(formula.chain)]
    return [*(f"{_all(condition)} ? {value} :" for condition, value in arms), default]


def _boolean(chain: Chain) -> str:
    """A chain of zeros and ones, with `&&` and `||` alone."""
    text, is_sum = "", False
    for condition, value in reversed(chain.arms):
        if not text and value == chain.default:
            continue
        if value == "1":
            text, is_sum = " || ".join(filter(None, [_all(condition), text])), bool(text)
            continue
        fails = " || ".join(str(test.opposite) for test in condition) or "1'b0"
        if not text:
            text, is_sum = fails, len(condition) > 1
        else:
            first = f"({fails})" if len(condition) > 1 else fails
            text, is_sum = f"{first} && {f'({text})' if is_sum else text}", False
    return text or f"1'b{chain.default}"


def _all(condition: Condition) -> str:
    return " && ".join(map(str, condition)) or "1'b1"


def _any(conditions: Sequence[Condition]) -> str:
    return " || ".join(map(_all, conditions)) or "1'b0"


def _range(width: str) -> str:
    return "" if width == "1" else f" [{_less_one(width).replace(' ', '')}:0]"


def _less_one(count: str) -> str:
    return str(int(count) - 1) if count.isdecimal() else f"{count} - 1"


def _enclosed(text: str) -> str:
    return text if text.isidentifier() or text.isdecimal() else f"({text})"
