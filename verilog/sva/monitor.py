"""The circuit that watches all attempts of a property at once."""

from collections import defaultdict
from functools import partial

from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, neg
from cosynth.verilog.sva import tree
from cosynth.verilog.sva.automaton import FAIL, Automaton, State
from cosynth.verilog.sva.context import Circuit, Monitor, Truth
from cosynth.verilog.sva.counters import Counter, determinise, groups
from cosynth.verilog.sva.guards import Guards, Unsupported
from cosynth.verilog.sva.normal_form import NormalForm
from cosynth.verilog.sva.properties import Properties
from cosynth.verilog.sva.sequences import Sequences
from cosynth.verilog.sva.variables import Variables

# Latches of one monitor. A fixed delay needs one a step, and no engine copes with more.
MAX_LATCHES = 2_048


def build_monitor(
    circuit: Circuit,
    node: tree.Property,
    variables: Variables,
    *,
    enabled: Lit = TRUE,
    ticks: Lit = TRUE,
    disable: Truth | None = None,
    assumed: bool = False,
) -> Monitor:
    """Add the monitor of a property to `circuit`, or raise Unsupported.

    The property sees only the steps in which `ticks` is high, but is disabled in any.
    """
    guards = Guards()
    properties = Properties(Sequences(guards))
    form = NormalForm(properties, assumed)
    # An attempt starts in every step anyway.
    while enabled == TRUE and isinstance(node, tree.Always) and node.steps == (0, None):
        node = node.body
    carried = partial(
        properties.carried, variables=variables, guard=partial(form.guard, wanted=False)
    )
    automaton = Automaton(properties, form.property(node), carried)
    disabled = FALSE if disable is None else form.guard(disable, wanted=True)
    return _Encoding(automaton, guards.condition(enabled), disabled).write(
        circuit, guards.condition(ticks)
    )


class _Encoding:
    """A monitor in the graph of the guards: a latch for each state, or a counter for a group."""

    def __init__(self, automaton: Automaton, enabled: Lit, disabled: Lit) -> None:
        self._automaton, self._guards = automaton, automaton.guards
        self._aig = aig = automaton.guards.aig
        self._running = neg(disabled)
        self._names: dict[Lit, str] = {}
        self._next: dict[Lit, Lit] = {}
        self._started = {state: aig.and_(enabled, g) for state, g in automaton.start.items()}
        # When a state is entered by an attempt under way, other than from its own counter.
        self._entered: dict[State, Lit] = defaultdict(lambda: FALSE)
        # Variables that stand for that while it is not yet known.
        self._placeholders: dict[Lit, State] = {}
        eventualities = automaton.eventualities()
        single = set(range(FAIL + 1, len(automaton.transitions)))
        # Were an attempt with a strong term forgotten for a younger one, none might ever grow old.
        plain = {s for s in single if not (automaton.is_strong(s) or automaton.has_values(s))}
        counters = self._counters(plain)
        for index, counter in enumerate(counters):
            self._encode(counter, f"count{index or ''}")
            single.difference_update(counter.states)
        self._active = {state: self._latch("state") for state in sorted(single)}
        for state, latch in self._active.items():
            for target, guard in automaton.transitions[state].items():
                self._entered[target] = aig.or_(self._entered[target], aig.and_(latch, guard))
        for state, latch in self._active.items():
            self._next[latch] = self._reached(state)
        self._recurs = self._breakpoint(eventualities) if eventualities else TRUE

    def _latch(self, name: str) -> Lit:
        self._names[latch := self._aig.variable()] = name
        return latch

    def _reached(self, state: State) -> Lit:
        reached = self._aig.or_(self._started.get(state, FALSE), self._entered[state])
        return self._aig.and_(self._running, reached)

    def _counters(self, free: set[State]) -> list[Counter]:
        automaton, aig, found = self._automaton, self._aig, []
        sources: dict[State, list[tuple[State, Lit]]] = defaultdict(list)
        for state, transitions in enumerate(automaton.transitions):
            for target, guard in transitions.items():
                sources[target].append((state, guard))
        # First the windows, then what is left, which pays for the likes of `a[*n] |-> b`.
        for ordered, related in (True, automaton.in_one_window), (False, lambda a, b: True):
            for group in groups(automaton, sorted(free), related):
                entries, inside = {}, set(group)
                for state in group:
                    entry = aig.disj(g for source, g in sources[state] if source not in inside)
                    if entry:
                        self._placeholders[placeholder := aig.variable()] = state
                        entry = aig.and_(entry, placeholder)
                    if entry := aig.or_(entry, self._started.get(state, FALSE)):
                        entries[state] = entry
                if counter := determinise(automaton, group, entries, ordered):
                    found.append(counter)
                    free -= inside
        return found

    def _encode(self, counter: Counter, name: str) -> None:
        aig, bits = self._aig, [self._latch(name) for _ in range(counter.width)]

        def select(values: dict[int, Lit]) -> Lit:
            """The value for the number in the latches. Unused numbers act as used ones."""
            last = len(counter.moves) - 1
            for bit in bits:
                halved = {}
                for half in sorted({number >> 1 for number in values}):
                    low, high = values.get(2 * half, FALSE), values.get(2 * half + 1, FALSE)
                    halved[half] = low if 2 * half == last else aig.ite(bit, high, low)
                values, last = halved, last >> 1
            return values.get(0, FALSE)

        for place, bit in enumerate(bits):
            rises = {
                number: aig.disj(guard for to, guard in moves.items() if to >> place & 1)
                for number, moves in enumerate(counter.moves)
            }
            self._next[bit] = aig.and_(self._running, select(rises))
        leaving: dict[State, dict[int, Lit]] = defaultdict(dict)
        for number, exits in enumerate(counter.exits):
            for target, guard in exits.items():
                leaving[target][number] = guard
        for target, by_number in leaving.items():
            self._entered[target] = aig.or_(self._entered[target], select(by_number))

    def _breakpoint(self, eventualities: list[list[State]]) -> Lit:
        """A signal that recurs if and only if no attempt stays in one of the components.

        Miyano and Hayashi's construction: mark the attempts that are there now, signal when all
        of them have left, and mark again.
        """
        aig, transitions = self._aig, self._automaton.transitions
        if [len(component) for component in eventualities] == [1]:
            state = eventualities[0][0]
            stays = aig.and_(self._running, transitions[state][state])
            # Where a new attempt waits whenever an old one does, nothing need be remembered.
            if self._guards.both(stays, neg(self._started.get(state, FALSE))):
                stays = aig.and_(stays, self._active[state])
            return neg(stays)
        marked = {state: self._latch("marked") for states in eventualities for state in states}
        staying = dict.fromkeys(marked, FALSE)
        for component in map(set, eventualities):
            for state in sorted(component):
                for target in component.intersection(transitions[state]):
                    stays = aig.and_(marked[state], transitions[state][target])
                    staying[target] = aig.or_(staying[target], aig.and_(self._running, stays))
        recurs = neg(aig.disj(staying.values()))
        for state, latch in marked.items():
            self._next[latch] = aig.ite(recurs, self._reached(state), staying[state])
        return recurs

    def write(self, circuit: Circuit, ticks: Lit) -> Monitor:
        """Copy to `circuit` what the two results depend on."""
        aig, outputs = self._aig, [self._aig.and_(ticks, self._reached(FAIL)), self._recurs]
        entered = {variable: self._entered[state] for variable, state in self._placeholders.items()}
        functions = aig.substitute(list(self._next.values()), entered)
        functions_of = {
            latch: function
            if ticks == TRUE
            else aig.ite(ticks, function, aig.and_(self._running, latch))
            for latch, function in zip(self._next, functions, strict=True)
        }
        nodes, stack = {0}, [lit >> 1 for lit in outputs]
        while stack:
            if (node := stack.pop()) not in nodes:
                nodes.add(node)
                reads = aig.left[node], aig.right[node], functions_of.get(2 * node, FALSE)
                stack += (lit >> 1 for lit in reads)
        latches = [latch for latch in self._names if latch >> 1 in nodes]
        if len(latches) > MAX_LATCHES:
            raise Unsupported(f"the property's monitor needs more than {MAX_LATCHES:,} latches")
        copies = {0: FALSE} | {ours >> 1: lit for lit, ours in self._guards.conditions.items()}
        widths: dict[str, int] = defaultdict(int)
        for latch in latches:
            bus = self._names[latch]
            copies[latch >> 1] = circuit.latch(f"{bus}[{widths[bus]}]")
            widths[bus] += 1

        def copy(lit: Lit) -> Lit:
            return copies[lit >> 1] ^ (lit & 1)

        for node in sorted(nodes - copies.keys()):
            copies[node] = circuit.aig.and_(copy(aig.left[node]), copy(aig.right[node]))
        for latch in latches:
            circuit.drive(copy(latch), copy(functions_of[latch]))
        fails, recurs = map(copy, outputs)
        return Monitor(fails, None if recurs == TRUE else recurs)
