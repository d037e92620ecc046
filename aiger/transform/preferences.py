"""`--prefer NAME=VALUE`, as conditions on one step of the game."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import NamedTuple

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.design import is_internal
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, is_negated, neg, var
from cosynth.aiger.roles import listed
from cosynth.aiger.specification import Specification
from cosynth.aiger.symbols import SymbolTable, bus_of
from cosynth.errors import InputError

_VERILOG_NUMBER = re.compile(r"[0-9]*'[sS]?([bodhBODH])(\w+)")
_BASES = {"b": 2, "o": 8, "d": 10, "h": 16}


class Preference(NamedTuple):
    text: str  # as the user would write it
    name: str
    bits: Sequence[Lit]  # of the signal, least first
    value: Sequence[Lit] | None  # None for its value in the step before
    # The design's latches that only this reads, with their next values. They start at 0.
    memory: Mapping[Lit, Lit] = {}

    @property
    def signals(self) -> list[Lit]:
        return [*self.bits, *(self.value or ()), *self.memory.values()]

    def mapped(self, image: Callable[[Sequence[Lit]], list[Lit]]) -> "Preference":
        latches, updates = image(list(self.memory)), image(list(self.memory.values()))
        memory = dict(zip(latches, updates, strict=True))
        value = None if self.value is None else image(self.value)
        return self._replace(bits=image(self.bits), value=value, memory=memory)


def parse(
    spec: Specification, texts: Sequence[str], reread: Callable[[list[str]], Circuit]
) -> list[Preference]:
    """In order of priority. A glob stands for each control that it matches, in turn.

    `reread` gives the design again, with the named signals though no property depends on them.
    """
    if not texts:
        return []
    signals, found = _named_signals(spec.circuit, spec.signals), []
    words = (word.strip() for text in texts for word in text.split("=", 1))
    enums = spec.circuit.design.enums if spec.circuit.design else {}
    known = {"hold", *signals, *_literals(enums, "")}
    missing = [w for w in words if w.rpartition("::")[2] not in known and _number(w) is None]
    added = replace(spec.game, next={})
    if spec.circuit.design and missing:
        circuit = reread([w[: end.start()] for w in missing for end in re.finditer(r"[.[<]|$", w)])
        more, latches = _beyond(spec, circuit)
        signals, added = more | signals, replace(added, next=latches)
    for text in texts:
        pattern, _, value = (part.strip() for part in text.partition("="))
        if not pattern or not value:
            raise InputError(f"--prefer needs NAME=VALUE, not {text!r}")
        names = [pattern] if pattern in signals else _controls_matching(spec, pattern)
        if not names:
            raise InputError(f"--prefer {text!r}: {_no_such(pattern, signals)}")
        for name in names:
            try:
                bits = _value(value, len(signals[name]), signals, _literals(enums, name))
            except ValueError as error:
                raise InputError(f"--prefer {text!r}: {error}") from None
            read = added.cone([*signals[name], *(bits or ())])
            if any(v not in spec.names for v in read):
                raise InputError(f"--prefer {text!r}: that reads a value which may be undefined")
            memory = {latch: added.next[latch] for latch in read if latch in added.next}
            found.append(Preference(f"{name}={value}", name, signals[name], bits, memory))
    return found


def _beyond(spec: Specification, circuit: Circuit) -> tuple[dict[str, list[Lit]], dict[Lit, Lit]]:
    """The signals of a fuller reading of the design, and the latches that `spec` lacks."""
    aig = spec.game.aig
    inputs, latches = ({spec.names[v]: v for v in own} for own in (spec.inputs, spec.latches))
    leaves = [
        inputs.get(circuit.name("i", k)) or aig.variable() for k in range(len(circuit.inputs))
    ]
    added = {}
    for k, latch in enumerate(circuit.latches):
        if (name := circuit.name("l", k)) not in latches:
            latches[name] = spec.copy_of(name, TRUE if latch.reset == TRUE else FALSE)
            added[latches[name]] = latch.next
        leaves.append(latches[name])
    loaded = circuit.load(aig, leaves)
    memory = {var(copy): loaded[f] ^ is_negated(copy) for copy, f in added.items()}
    return _named_signals(circuit, loaded.all), memory


def conditions(
    spec: Specification, preferences: Iterable[Preference]
) -> tuple[list[Lit], dict[Lit, Lit]]:
    """Where each preference is met, and the latches that they need, with their next values."""
    aig, met = spec.game.aig, []
    previous: dict[Lit, Lit] = {}
    memory: dict[Lit, Lit] = {}
    for _, name, bits, value, latches in preferences:
        memory |= latches
        for k, bit in enumerate(bits if value is None else ()):
            if bit not in previous:
                previous[bit] = aig.variable()
                spec.names[previous[bit]] = f"previous_{name}" + f"[{k}]" * (len(bits) > 1)
        wanted = [previous[bit] for bit in bits] if value is None else value
        met.append(aig.conj(neg(aig.xor(a, b)) for a, b in zip(bits, wanted, strict=True)))
    return met, memory | {latch: bit for bit, latch in previous.items()}


def doubts(spec: Specification, preferences: Iterable[Preference]) -> Iterator[str]:
    """Signs that a preference does not say what its author meant."""
    for preference in preferences:
        read = set(spec.game.aig.support([*preference.bits, *(preference.value or ())]))
        if read.isdisjoint(spec.game.controllable):
            yield (
                f"--prefer {preference.text!r} has no effect, as no control of the same step "
                "decides it; for a register, name a wire that carries its next value"
            )
        elif unseen := [spec.names[v] for v in spec.unseen if v in read]:
            yield (
                f"--prefer {preference.text!r} reads {listed(unseen)}, which the controller does "
                "not see in time, so a move meets it only if it does so for every value"
            )


def control_buses(spec: Specification) -> dict[str, list[Lit]]:
    """The controls by name, with the bits of a bus together."""
    found: dict[str, list[Lit]] = {}
    for control in spec.game.controllable:
        found.setdefault(bus_of(spec.names[control]), []).append(control)
    return found


def _controls_matching(spec: Specification, glob: str) -> list[str]:
    return [name for name in control_buses(spec) if fnmatchcase(name, glob)]


def _named_signals(
    circuit: Circuit, image: Callable[[list[Lit]], list[Lit]]
) -> dict[str, list[Lit]]:
    """The literals of each bit, bus and member. Where names clash, an input comes first."""
    latches = [latch.lit for latch in circuit.latches]
    found: dict[str, list[Lit]] = {}
    for kind, lits in (
        ("b", circuit.bad),
        ("o", circuit.outputs),
        ("l", latches),
        ("i", circuit.inputs),
    ):
        words = SymbolTable.of(circuit, kind).words.items()
        found |= {name: [lits[index] for index in places.values()] for name, places in words}
    for net, wires in circuit.design.signals.items() if circuit.design else ():
        found |= {bit: [lit] for bit, lit in zip(net.bits, wires, strict=True)}
        found[net.name] = list(wires)
    for name, bits in circuit.design.members.items() if circuit.design else ():
        if all(bit in found for bit in bits):
            found[name] = [found[bit][0] for bit in bits]
    images = iter(image([lit for lits in found.values() for lit in lits]))
    return {name: [next(images) for _ in lits] for name, lits in found.items()}


def _literals(enums: Mapping[str, Mapping[str, int]], signal: str) -> dict[str, int]:
    """The literals of the signal's own enum, and those that have one value in all the others."""
    values: dict[str, set[int]] = {}
    for literals in enums.values():
        for name, value in literals.items():
            values.setdefault(name, set()).add(value)
    plain = {name: found.pop() for name, found in values.items() if len(found) == 1}
    return plain | dict(enums.get(signal, {}))


def _value(
    text: str, width: int, signals: dict[str, list[Lit]], literals: Mapping[str, int]
) -> list[Lit] | None:
    """The bits that the VALUE `text` stands for, or None for `hold`."""
    if text == "hold":
        return None
    number = _number(text)
    if number is None and text not in signals:
        number = literals.get(text.rpartition("::")[2])
    if number is not None:
        if not -(1 << width - 1) <= number < 1 << width:
            raise ValueError(f"{text} does not fit into {_bits(width)}")
        return [number >> k & 1 for k in range(width)]
    if text not in signals:
        raise ValueError(
            f"the value must be a number, hold or a signal, and {_no_such(text, signals)}"
        )
    if len(signals[text]) != width:
        raise ValueError(f"{text!r} has {_bits(len(signals[text]))}, where {width} must be given")
    return signals[text]


def _number(text: str) -> int | None:
    """The value of a number in Python's or Verilog's notation."""
    sized = _VERILOG_NUMBER.fullmatch(text)
    digits, base = (sized[2], _BASES[sized[1].lower()]) if sized else (text, 0)
    try:
        return int(digits, _BASES["d"] if text.isdigit() else base)
    except ValueError:
        return None


def _bits(count: int) -> str:
    return f"{count} bit{'s' * (count != 1)}"


def _no_such(name: str, signals: Iterable[str]) -> str:
    from difflib import get_close_matches

    names = [known for known in signals if not is_internal(known)]
    close = [known for known in names if known.endswith("_" + name)] or get_close_matches(
        name, names
    )
    return f"there is no signal {name!r}" + (f"; close to it: {listed(close)}" if close else "")
