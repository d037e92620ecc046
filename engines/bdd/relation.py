"""The backward fixpoint over a partitioned relation, for games that need sifting.

Vector composition rebuilds every wide next-state function at every node of the set. A relation
in a few clusters, with early quantification, is several times cheaper when those functions
share their logic. Latches that only copy a signal need no relation: they are renamed.
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from cosynth.aiger.aig import Lit, assignment
from cosynth.aiger.game import Game
from cosynth.aiger.proof import Step
from cosynth.engines.bdd import library
from cosynth.engines.bdd.library import Bdd, Manager
from cosynth.engines.interface import Outcome

if TYPE_CHECKING:
    from cosynth.engines.bdd.engine import BddEngine

_CLUSTER = int(os.environ.get("TH", 2000))  # nodes
X = os.environ.get("X", "")


def primed(latch: Lit) -> str:
    return f"{latch}'"


def input_copies(game: Game) -> dict[Lit, Lit]:
    """For each input that some latch stores, one such latch."""
    inputs = {*game.uncontrollable, *game.controllable}
    return {f & ~1: latch for latch, f in game.next.items() if f & ~1 in inputs}


def declare_with_primes(bdd: Manager, game: Game, order: Sequence[Lit]) -> None:
    """Declare each latch beside the input it stores, or else its primed twin, and tie the two."""
    copies = input_copies(game)
    pairs = {
        v: (str(latch), str(source)) for source, latch in copies.items() for v in (source, latch)
    }
    blocks = dict.fromkeys(
        pairs.get(v) or ((str(v), primed(v)) if v in game.next else (str(v),)) for v in order
    )
    bdd.declare(*(name for block in blocks for name in block))
    bdd.group({block[0]: 2 for block in blocks if len(block) == 2})


def split_assumption(game: Game) -> tuple[list[Lit], Game]:
    """Conjuncts that the environment must keep true, and the game under them.

    They are recognised by a latch that remembers their failure and switches the error off.
    That latch's literal comes first.
    """
    aig = game.aig
    conjuncts = aig.conjuncts(game.error)
    for lit in conjuncts:
        if lit & ~1 in game.next:
            kept = aig.conjuncts(game.next[lit & ~1] ^ (lit & 1))
            ours = set(game.controllable).intersection(aig.support(kept))
            if lit in kept and set(kept) <= set(conjuncts) and not ours:
                error, *functions = aig.substitute(game.roots, assignment(kept))
                kept.sort(key=lambda other: other != lit)
                return kept, replace(
                    game, error=error, next=dict(zip(game.next, functions, strict=True))
                )
    return [], game


class Product:
    """Conjoins a set with clusters, quantifying each name after the last cluster that reads it."""

    def __init__(self, clusters: list[Bdd], names: set[str]) -> None:
        self.clusters = clusters
        waiting = {index: cluster.support & names for index, cluster in enumerate(clusters)}
        self._unread = names.difference(*waiting.values())
        self._plan = []
        while waiting:
            freed = {
                i: read.difference(*(other for j, other in waiting.items() if j != i))
                for i, read in waiting.items()
            }
            best = max(freed, key=lambda i: len(freed[i]))
            self._plan.append((clusters[best], freed[best]))
            del waiting[best]

    def __call__(self, a: Bdd) -> Bdd:
        a = a.bdd.exist(self._unread, a)
        for cluster, names in self._plan:
            a = library.and_exists(a, cluster, names)
        return a


def cluster(parts: list[Bdd]) -> list[Bdd]:
    """Conjoin neighbours in the order while the result stays small. Consumes `parts`."""
    parts.sort(key=lambda part: part.level)
    clusters: list[Bdd] = []
    while parts:
        part = parts.pop()
        if clusters and max(len(clusters[-1]), len(part)) < _CLUSTER:
            both = clusters[-1] & part
            if len(both) < _CLUSTER:
                clusters[-1] = both
                continue
        clusters.append(part)
    return clusters


class Relation:
    def __init__(self, engine: "BddEngine", game: Game) -> None:
        self.engine, self.bdd = engine, engine.bdd
        assumption, self.game = split_assumption(game)
        game, bdd = self.game, self.bdd
        self.assumed = Product(
            cluster(engine.from_aigs(assumption)), set(map(str, game.uncontrollable))
        )
        safe = cluster(engine.from_aigs(game.aig.conjuncts(game.error ^ 1)))
        self.safe = Product(safe, set(map(str, game.controllable)))
        wide = [latch for latch, f in game.next.items() if game.aig.is_gate(f)]
        self.renaming = {
            latch: engine.from_aig(f) for latch, f in game.next.items() if not game.aig.is_gate(f)
        }
        self.renaming |= {latch: bdd.var(primed(latch)) for latch in wide}
        links = engine.from_aigs([game.next[latch] for latch in wide])
        links = [self.renaming[latch].equiv(f) for latch, f in zip(wide, links, strict=True)]
        self.moves = Product(cluster(links), set(map(primed, wide)))
        self.possible = bdd.true
        if not engine.settings.exact:
            excused = engine.from_aig(assumption[0] ^ 1) if assumption else bdd.false
            self.possible = self._possible_states() | excused

    def _possible_states(self) -> Bdd:
        """What the stored inputs can be initially or after a safe move. The rest need no answer."""
        engine, game = self.engine, self.game
        copies = input_copies(game)
        others = {*game.next, *game.uncontrollable, *game.controllable}.difference(copies)
        stored = Product(self.assumed.clusters + self.safe.clusters, set(map(str, others)))
        latches = {
            v: engine.from_aig(latch ^ (game.next[latch] & 1)) for v, latch in copies.items()
        }
        initial = game.aig.conj(lit for lit in game.initial if lit & ~1 in copies.values())
        return engine.compose(stored(self.bdd.true), latches) | engine.from_aig(initial)

    def solve(self) -> Outcome[Bdd]:
        # States that cannot occur are counted as lost, which keeps the winning set small.
        impossible = ~self.possible
        outcome = self.engine.fixpoint(impossible, self._upre, self._attack)
        exact = outcome.exact and impossible == self.bdd.false
        return replace(outcome, losing=outcome.losing & self.possible, exact=exact)

    def _unanswered(self, losing: Bdd) -> Bdd:
        return ~self.safe(self.moves(self.engine.compose(~losing, self.renaming)))

    def _upre(self, losing: Bdd) -> Bdd:
        return losing | self.assumed(self._unanswered(losing))

    def _attack(self, losing: Bdd) -> list[Step]:
        forced = self._unanswered(losing) & ~losing
        for part in self.assumed.clusters:
            forced &= part
        return [self.engine.witness(forced, losing & self.possible)]
