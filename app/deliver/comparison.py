"""Compare two versions of a design: whether some signals behave alike, and where they part."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.design import is_internal
from cosynth.aiger.logic.aig import TRUE, Aig, Lit, literal, neg
from cosynth.aiger.model_checking import BoundedSearch, Invariant, Model, Trace, decide
from cosynth.results.delivered import Comparison

_SHALLOW = 8  # steps that are searched before a proof is tried
_DEEP = 200  # steps of a run that anybody would still read
_MAX_REPLAYED = 3_000_000  # gates simulated to clear a play of needless input: about a second
_MAX_REGISTERS = 8  # shown in a play, beside the inputs

Key = tuple[str, int]
Words = dict[str, list[Lit]]


def keys(names: Iterable[str]) -> list[Key]:
    """What identifies each input or latch in every version of a design.

    A made-up name may hold the number of a line, which an edit moves. So those go by their order.
    """
    seen, found = Counter[str](), []
    for name in names:
        name = re.sub(r":\d+|#\d+$", "", name) if is_internal(name) else name
        found.append((name, seen[name]))
        seen[name] += 1
    return found


def compare(
    old: Circuit,
    new: Circuit,
    names: Collection[str],
    reset: str | None = None,
    seconds: float = 2.0,
) -> Comparison:
    """Run both on the same inputs, from the same state, for as long as the assumptions hold.

    `names` are signals of both designs. Steps in which `reset` is active are not compared. An input
    of `old` that is a signal of `new` follows that signal.
    """
    pair = _Pair(old, new, names, reset, joined=False)
    compared, search = tuple(pair.differs), BoundedSearch(pair.model)
    trace = search.failure(_SHALLOW, seconds / 4)
    if not trace:
        # As a rule the registers agree until the signals differ, and then one copy of them will do.
        for model in _Pair(old, new, names, reset, joined=True).model, pair.model:
            if isinstance(found := decide(model, seconds / 8), Invariant):
                return Comparison(compared, True)
        trace = search.failure(_DEEP, seconds / 4) or (found if isinstance(found, Trace) else None)
    if not trace:
        return Comparison(compared, None, steps=search.safe)
    trace = _quiet(pair.model, trace, [pair.unset, *pair.inputs.values()])
    return Comparison(tuple(compared[k] for k in trace.failing), False, pair.play(trace))


class _Version:
    def __init__(self, aig: Aig, circuit: Circuit, inputs: list[Lit], latches: list[Lit]) -> None:
        assert circuit.design
        signals = circuit.load(aig, inputs + latches)
        rows = list(zip(latches, circuit.latches, strict=True))
        self.next = {x: signals[latch.next] for x, latch in rows}
        self.reset = {x: latch.reset for x, latch in rows if latch.reset != latch.lit}
        self.constraints = signals.all(circuit.constraints)
        self.nets = {net: signals.all(lits) for net, lits in circuit.design.signals.items()}
        self.words = {net.name: lits for net, lits in self.nets.items()}
        self.bits = {
            name: lit
            for net, lits in self.nets.items()
            for name, lit in zip(net.bits, lits, strict=True)
        }


class _Pair:
    """Both versions as one model. If `joined` they share latches, whose next values must agree."""

    def __init__(
        self, old: Circuit, new: Circuit, names: Collection[str], reset: str | None, joined: bool
    ) -> None:
        assert new.design
        aig = Aig()
        inputs, latches = ({key: aig.variable() for key in keys(new.names(k))} for k in "il")
        self.new = after = _Version(aig, new, [*inputs.values()], [*latches.values()])
        theirs, twins = [], {}
        for key, latch in zip(keys(old.names("l")), old.latches, strict=True):
            twin, start = latches.get(key), None if latch.reset == latch.lit else latch.reset
            alike = twin is not None and after.reset.get(twin) == start
            theirs.append(twin if twin and alike and joined else aig.variable())
            if twin and alike and not joined and start is None:
                twins[theirs[-1]] = twin
        given = [
            inputs.get(key) or after.bits.get(key[0], aig.variable())
            for key in keys(old.names("i"))
        ]
        self.old = before = _Version(aig, old, given, theirs)

        running = TRUE
        if reset and (port := after.bits.get(reset.removeprefix("!"))):
            running = literal(port, reset.startswith("!"))
        self.differs = {
            name: aig.and_(running, aig.disj(map(aig.xor, before.words[name], lits)))
            for name, lits in after.words.items()
            if name in before.words and any(_is_part(name, whole) for whole in names)
        }
        parted = [aig.xor(f, after.next[x]) for x, f in before.next.items() if x in after.next]
        started = aig.variable()
        apart = aig.disj(aig.xor(x, twin) for x, twin in twins.items())
        assumed = [*before.constraints, *after.constraints, aig.or_(started, neg(apart))]
        self.model = Model(
            aig,
            before.next | after.next | {started: TRUE},
            before.reset | after.reset | {started: 0},
            list(dict.fromkeys(assumed)),
            [*self.differs.values(), *filter(None, parted)],
        )
        ports = {net.name: after.words.get(net.name, []) for net in new.design.inputs}
        free = set(inputs.values())
        self.unset = [x for x in self.model.next if x not in self.model.reset]
        self.inputs = {name: lits for name, lits in ports.items() if lits and free >= set(lits)}
        self.registers = [net.name for net in new.design.inner if net.name in after.words]

    def play(self, trace: Trace) -> tuple[Mapping[str, int], ...]:
        """The inputs that are not 0 throughout, the registers that the signals read, and both
        versions of each signal that differs."""
        aig, failing = self.model.aig, [list(self.differs)[k] for k in trace.failing]
        compared = {
            f"{age}.{name}": version.words[name]
            for name in failing
            for age, version in (("old", self.old), ("new", self.new))
        }
        read = set(aig.support(lit for lits in compared.values() for lit in lits))
        state: Words = {
            name: self.new.words[name]
            for name in self.registers
            if name not in failing
            if any(
                not read.isdisjoint(aig.support(version.words.get(name, ())))
                for version in (self.old, self.new)
            )
        }
        words = self.inputs | dict(list(state.items())[:_MAX_REGISTERS]) | compared
        roots = [lit for lits in words.values() for lit in lits]
        gates, steps = aig.gates(roots), []
        for step in trace.steps:
            bits = iter(aig.simulate(roots, step, gates))
            steps.append({name: _number(bits, len(lits)) for name, lits in words.items()})
        shown = [n for n, lits in words.items() if n in compared or any(s[n] for s in steps)]
        return tuple({name: step[name] for name in shown} for step in steps)


def _is_part(name: str, whole: str) -> bool:
    return name == whole or name.startswith((whole + "[", whole + "."))


def _number(bits: Iterable[int], width: int) -> int:
    return sum((bit & 1) << k for k, bit in zip(range(width), bits, strict=False))


def _quiet(model: Model, trace: Trace, words: Iterable[Sequence[Lit]]) -> Trace:
    """The run with these words at 0 wherever it still fails: throughout, or in single steps."""
    steps = range(len(trace.steps))
    words = list(words)
    tries = [(word, steps) for word in words]
    tries += [(word, range(k, k + 1)) for k in reversed(steps) for word in words]
    replays = _MAX_REPLAYED // (model.size * len(steps))
    for word, span in tries:
        if replays > 0 and any(
            step.get(v) for step in trace.steps[span[0] : span.stop] for v in word
        ):
            zeros = dict.fromkeys(word, 0)
            moves = [step | zeros if k in span else step for k, step in enumerate(trace.steps)]
            trace, replays = model.replay(moves[0], moves) or trace, replays - 1
    return trace
