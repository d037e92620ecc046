"""The obligations of both certificates, proved with BDDs under a certificate's hints.

Every step is exact whatever the hints say. Bad ones make it slow, or leave an obligation unproved.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import chain

from cosynth.aiger.logic.aig import TRUE, Lit, assignment, literal, neg
from cosynth.aiger.proof import Hint
from cosynth.check.certificates.diagrams import Bdd, Diagrams, Premises, and_exists
from cosynth.check.certificates.obligations import Obligation, implied
from cosynth.check.system import System

_BATCH = 3000  # nodes; up to this size, joining small parts costs less than a pass over a region
_WIDE = 300  # nodes; a next-state function this large is worth testing for being constant


def induction(
    system: System, todo: Sequence[Obligation], hints: Sequence[Hint], share: slice
) -> Iterator[int]:
    """Prove a region's obligations, each in the one hinted part whose controls bear on it."""
    aig = system.aig
    own = list({c: 0 for hint in hints for c in hint.controls if c in system.strategy})
    others = {c: f for c, f in system.strategy.items() if c not in own}
    roots = aig.resolve([*(system.strategy[c] for c in own), *(o.bad for o in todo)], others)
    functions, bads = dict(zip(own, roots, strict=False)), roots[len(own) :]
    support = cache(lambda lit: set(aig.support([lit])))
    several = len(hints) > 1
    waiting = sorted(range(len(todo)), key=lambda k: not todo[k].large)
    for hint in hints[share]:
        foreign = set(own).difference(hint.controls)
        mine = [k for k in waiting if not several or foreign.isdisjoint(support(bads[k]))]
        part = _Part(system, hint, functions) if mine else None
        for k in mine:
            premise = aig.conjuncts(todo[k].case)
            if several:
                premise = [lit for lit in premise if not support(lit).isdisjoint(hint.order)]
            if part and part.avoids(premise, todo[k].known, bads[k]):
                waiting.remove(k)
                yield k
    if several and not share.start:
        # What reads the controls of several parts needs them side by side.
        owner = {c: number for number, hint in enumerate(hints) for c in hint.controls}
        across = [k for k in waiting if len({owner[c] for c in support(bads[k]) if c in owner}) > 1]
        if across:
            whole = _Part(system, _joined(hints), functions)
            for k in across:
                if whole.avoids(aig.conjuncts(todo[k].case), todo[k].known, bads[k]):
                    yield k


def _joined(hints: Sequence[Hint]) -> Hint:
    def together(lists: Iterable[Iterable[Lit]]) -> list[Lit]:
        return list(dict.fromkeys(chain.from_iterable(lists)))

    return Hint(
        together(hint.order for hint in hints),
        together(hint.relation for hint in hints),
        together(hint.controls for hint in hints),
    )


class _Part:
    """Shows that the strategy keeps to the hinted relation, and that the relation is safe."""

    def __init__(self, system: System, hint: Hint, functions: Mapping[Lit, Lit]) -> None:
        self._aig = aig = system.aig
        self._bdd = bdd = Diagrams(system, hint.order)
        self._controls = [c for c in hint.controls if c in functions]
        self._premises = cache(partial(Premises, aig, bdd, system.inputs))
        self._played: dict[Bdd, Bdd] = {}
        self._regions: dict[tuple[tuple[Lit, ...], tuple[tuple[Lit, Lit], ...]], Bdd] = {}
        *small, large = sorted((bdd[lit] for lit in hint.relation), key=Bdd.node_count) or [
            bdd.true
        ]
        self._relation = bdd.conj(small), large
        self._graph = (
            [] if hint.relation else [bdd[c].equiv(bdd[functions[c]]) for c in self._controls]
        )
        # Put each control's function in its place, in the few conjuncts that read it.
        waiting = [(bdd[lit], set(aig.support([lit]))) for lit in hint.relation]
        for c in self._controls:
            bucket = sorted((p for p in waiting if c in p[1]), key=lambda p: p[0].node_count())
            if bucket:
                waiting = [p for p in waiting if c not in p[1]]
                rest, v = bdd.conj(p[0] for p in bucket[:-1]), bdd[c]
                high, low = (and_exists(bucket[-1][0], rest & value, v) for value in (v, ~v))
                read = set(aig.support([functions[c]])).union(*(p[1] for p in bucket))
                waiting.append((bdd[functions[c]].ite(high, low), read - {c}))
        self._strays = [~part for part, _ in waiting if part != bdd.true]

    def avoids(self, premise: Sequence[Lit], known: Mapping[Lit, Lit], lit: Lit) -> bool:
        """Whether `lit` is false in all states of `premise`, under the strategy."""
        bdd, ours = self._bdd, set(self._controls)
        case = tuple(premise), tuple(known.items())  # all that the region is built from
        if case not in self._regions:
            # Ties between latches are dropped: they are in `lit` already, and suit no order.
            now = bdd.view({x: bdd[twin] for x, twin in known.items()})
            fixed = (literal(x, value) for x, value in known.items() if value <= TRUE)
            self._regions[case] = bdd.conj([*map(now, premise), *(bdd[x] for x in fixed)])
        region = self._regions[case]
        steered: list[Lit] = []
        free: list[Lit] = []
        for part in self._aig.conjuncts(lit):
            (free if ours.isdisjoint(self._aig.support([part])) else steered).append(part)
        bad = bdd.conj(bdd[part] for part in steered)
        given = self._premises(tuple(free))
        if self._graph:  # with no relation, follow the strategy from the region
            if region not in self._played:
                self._played[region] = _progressive(region, self._graph)
            return not given.states(self._played[region], bad).satisfiable()
        # The conjunct that is nearest in size is probably the one that rules `bad` out.
        near, far = sorted(
            self._relation, key=lambda part: abs(part.node_count() - bad.node_count())
        )
        return _never(region, bad & near, given, far) and all(
            _never(region, stray, given, bad) for stray in self._strays
        )


def _never(region: Bdd, a: Bdd, given: Premises, b: Bdd) -> bool:
    """Whether no state of the region meets all three. The first two should leave few."""
    states = given.states(a) & region
    return not given.states(states & a, b).satisfiable()


def _progressive(large: Bdd, parts: Iterable[Bdd]) -> Bdd:
    """A conjunction. Small parts are joined first, to save passes over the large one."""
    true = batch = large.manager.true()
    for part in parts:
        batch &= part
        if batch.node_count() > _BATCH:
            large, batch = large & batch, true
    return large & batch


def ranking(
    system: System, moves: Mapping[Lit, Lit], ranks: Sequence[Lit], hint: Hint
) -> Iterator[int]:
    """Prove, for each k, that the move leads from rank k to the error or to a lower rank."""
    bdd, kept = Diagrams(system, hint.order), set(hint.order)
    inputs, ties, case = bdd.cube(system.inputs), None, None
    read = set(system.aig.support(ranks))
    for k, rank in enumerate(ranks):
        if (known := implied(system.aig, rank, kept)) != ties:
            ties, case, counted, lower = known, None, 0, bdd.false
            # An input that is held constant may be missing from the order, and so sit on top.
            values = {x: bdd[twin] for x, twin in known.items()}
            values |= {u: bdd[move] for u, move in moves.items() if move <= TRUE}
            now = bdd.view(values)
            steps = {x: now(f) for x, f in system.next.items() if x in read}
            wide = {x: f for x, f in steps.items() if f.node_count() > _WIDE}
        for earlier in ranks[counted:k]:
            lower |= now(earlier)
        counted = k
        # The moves choose between the ranks, and here it is known which one holds.
        facts = assignment(lit for lit in (*(neg(lit) for lit in ranks[:k]), rank) if lit > TRUE)
        chosen = bdd.view({gate: bdd[value] for gate, value in facts.items()} | values)
        played = _progressive(
            now(rank) & ~lower, (bdd[u].equiv(chosen(f)) for u, f in moves.items())
        )
        alive = played & ~now(system.error)
        # A wide function is costly to put into the ranks, and the move often makes it constant.
        if (constants := _constants(alive, wide)) != case:
            case, moved, lower_next = constants, 0, bdd.false
            after = bdd.view(steps | constants)
        for earlier in ranks[moved:k]:
            lower_next |= after(earlier)
        moved = k
        if not (
            and_exists(played, ~now(system.assumed), inputs).satisfiable()
            or and_exists(alive, ~lower_next, inputs).satisfiable()
        ):
            yield k


def _constants(care: Bdd, functions: Mapping[Lit, Bdd]) -> dict[Lit, Bdd]:
    """The value of each function that has only one inside `care`."""
    found = {}
    for x, function in functions.items():
        if not (high := care & function).satisfiable():
            found[x] = care.manager.false()
        elif high == care:
            found[x] = care.manager.true()
    return found
