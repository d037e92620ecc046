"""The reachable states as a BDD. Counters that must be ranked defeat IC3, and often not this."""

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import chain, repeat
from operator import and_
from typing import TypeAlias

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, assignment, var
from cosynth.check.certificates.diagrams import Bdd, Diagrams, and_exists
from cosynth.check.system import System

Play: TypeAlias = list[dict[Lit, int]]  # the values of the variables, by step

_LATCHES = 200  # with no reordering, larger systems only take time away from IC3
_NODES = 200_000  # of the reached states; a larger set could not be checked in minutes
_ROUNDS = 30  # of moving variables to their readers; the order hardly changes after that


def variable_order(system: System, latches: Sequence[Lit]) -> list[Lit]:
    """FORCE (Aloul, Markov and Sakallah, 2003): a latch is drawn to what its update reads."""
    groups = [[x, *system.aig.support([system.next[x]])] for x in latches]
    order = list(dict.fromkeys(v for group in groups for v in reversed(group)))
    for _ in range(_ROUNDS):
        place = {v: k for k, v in enumerate(order)}
        pull, weight = dict.fromkeys(order, 0.0), dict.fromkeys(order, 0.0)
        for group in groups:
            centre = sum(map(place.__getitem__, group)) / len(group)
            for v in group:
                pull[v] += centre / len(group)
                weight[v] += 1 / len(group)
        order = sorted(order, key={v: pull[v] / weight[v] for v in order}.__getitem__)
    return order


def reachable(system: System, equal: Mapping[Lit, Lit]) -> tuple[Lit | Play | None, list[Lit]]:
    """The states from the second step on, a trace, or None if they are too many; and an order."""
    aig, later = system.aig, system.rewritten(equal)
    loop = later.closed()
    if len(latches := loop.influence([loop.error, loop.assumed])) > _LATCHES:
        return None, []
    order = variable_order(later, latches)
    primed = {x: aig.variable() for x in order if x in latches}
    beside = {v: [v, primed[v]] if v in primed else [v] for v in order}
    for x, twin in equal.items():
        beside.get(var(twin), []).append(x)
    bdd = Diagrams(system, [v for group in beside.values() for v in group])
    unprime = bdd.true.make_substitution([(bdd.number[p], bdd[x]) for x, p in primed.items()])
    steps = chain([_Image(bdd, _first_step(system), primed)], repeat(_Image(bdd, later, primed)))
    history: list[tuple[_Image, Bdd]] = []
    reached, new = bdd.false, bdd.true
    while new.satisfiable():
        step = next(steps)
        history.append((step, new))
        if ((moves := step.moves(new)) & step.error).satisfiable():
            return _trace(bdd, history), order
        new = step.successors(moves).substitute(unprime) & ~reached
        reached |= new
        if reached.node_count() > _NODES:
            return None, []
    return _gates(aig, bdd, reached), order


def _first_step(system: System) -> System:
    """With the inputs that it must have put in: under a reset, little is left of the logic."""
    aig, first = system.aig, system.rewritten(assignment(system.initial))
    forced = [lit for lit in aig.conjuncts(first.assumed) if lit > TRUE and not aig.is_gate(lit)]
    first = first.rewritten(assignment(forced))
    first.assumed = aig.conj([first.assumed, *forced])
    return first


class _Image:
    """One step of a system, with each variable quantified as soon as nothing later reads it."""

    def __init__(self, bdd: Diagrams, system: System, primed: Mapping[Lit, Lit]) -> None:
        self.error = bdd[system.error]
        self.next = {x: bdd[system.next[x]] for x in primed}
        self._parts = [
            bdd[system.assumed],
            *(bdd[c].equiv(bdd[f]) for c, f in system.strategy.items()),
        ]
        self._updates = [bdd[after].equiv(self.next[x]) for x, after in primed.items()]
        last = dict.fromkeys([*system.latches, *system.inputs], 0)
        for k, x in enumerate(primed, 1):
            last |= dict.fromkeys(system.aig.support([system.next[x]]), k)
        self._done = [bdd.cube(v for v in last if last[v] == k) for k in range(len(primed) + 1)]

    def moves(self, states: Bdd) -> Bdd:
        return reduce(and_, self._parts, states)

    def successors(self, moves: Bdd) -> Bdd:
        for update, done in zip([moves, *self._updates], self._done, strict=True):
            moves = and_exists(moves, update, done)
        return moves


def _trace(bdd: Diagrams, history: Sequence[tuple[_Image, Bdd]]) -> Play:
    """Walk back from the error, through the states that each step was the first to reach."""
    play: Play = []
    for step, states in reversed(history):
        targets = [f if play[-1][x] else ~f for x, f in step.next.items()] if play else [step.error]
        values = reduce(and_, targets, step.moves(states)).pick_cube()
        assert values is not None
        play.append({v: int(bool(values[number])) for v, number in bdd.number.items()})
    return play[::-1]


def _gates(aig: Aig, bdd: Diagrams, root: Bdd) -> Lit:
    variables = {number: v for v, number in bdd.number.items()}
    done, stack = {bdd.false: FALSE, bdd.true: TRUE}, [root]
    while stack:
        if (node := stack[-1]) in done:
            stack.pop()
            continue
        number, halves = node.node_var(), node.cofactors()
        assert number is not None and halves is not None
        if missing := [half for half in halves if half not in done]:
            stack += missing
        else:
            done[node] = aig.ite(variables[number], done[halves[0]], done[halves[1]])
    return done[root]
