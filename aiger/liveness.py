"""GR(1) objectives: from AIGER's justice and fairness, and the steps that serve them."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, product
from math import prod

from cosynth.aiger.formats.circuit import Circuit, Signals
from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit
from cosynth.aiger.proof import LiveWin
from cosynth.errors import InputError

MAX_CHOICES = 256  # ways to pick a literal from each justice set; each costs a fixpoint a round


def read_objective(
    circuit: Circuit, reading: str | None, aig: Aig, signals: Signals, name: str = "<text>"
) -> tuple[tuple[Property, ...], tuple[Property, ...]]:
    """The goals, and the fairness under which they must recur. `signals` is `circuit` in `aig`."""
    if not circuit.justice:
        return (), ()
    if circuit.design and reading == "error":
        raise InputError(f"{name}:1: --justice error is for AIGER; an assertion is always a goal")
    if not circuit.design and reading is None:
        raise InputError(
            f"{name}:1: justice is a liveness property with two readings: pass --justice goal if "
            "its literals must recur, or --justice error if they must not"
        )
    sets = [
        [
            Property(circuit.name("j", index) + f"[{k}]" * (len(lits) > 1), signals[lit])
            for k, lit in enumerate(lits)
        ]
        for index, lits in enumerate(circuit.justice)
    ]
    fairness = [Property(circuit.name("f", k), signals[f]) for k, f in enumerate(circuit.fairness)]
    if reading != "error":
        goals = tuple(goal for members in sets for goal in members)
        return goals, tuple(fairness) if goals else ()
    if len(sets) > 1 and prod(map(len, sets)) > MAX_CHOICES:
        raise InputError(
            f"{name}:1: under --justice error, these justice sets are not GR(1) within our limit: "
            f"there are more than {MAX_CHOICES} ways to pick one literal from each"
        )
    # Some set recurs whole exactly if, however a literal is picked from each, one of those recurs.
    choices = [
        Property(" | ".join(p.name for p in picked), aig.disj(p.holds for p in picked))
        for picked in product(*sets)
    ]
    names = " | ".join(circuit.name("j", index) for index in range(len(sets)))
    return (Property(names, FALSE),), (*choices, *fairness)


def all_met(aig: Aig, goals: Sequence[Lit], updates: Mapping[Lit, Lit]) -> Lit:
    """The steps in which each goal holds, or reads only latches and will hold in the next step.

    A strategy may forget everything there. A reset is usually such a step, and so can clear it.
    """
    known = [goal for goal in goals if updates.keys() >= set(aig.support([goal]))]
    after = dict(zip(known, aig.substitute(known, updates), strict=True))
    return aig.conj(aig.or_(goal, after.get(goal, FALSE)) for goal in goals)


def progress(game: Game, win: LiveWin) -> Lit:
    """The steps that the rankings allow. Any strategy that takes only those, stays in the region
    and avoids the error is proved by them."""
    aig, goals = game.aig, [goal.holds for goal in game.goals]
    fairness = [fair.holds for fair in game.fairness] or [TRUE]
    sets = [states for ranks in win.rankings for states, _ in ranks]
    after = dict(zip(sets, aig.substitute(sets, {**game.next, **win.memory}), strict=True))
    within = [
        list(accumulate((after[states] for states, _ in ranks), aig.or_, initial=FALSE))
        for ranks in win.rankings
    ]
    rules = []
    for j, ranks in enumerate(win.rankings):
        met, rule = aig.and_(goals[j], within[(j + 1) % len(goals)][-1]), TRUE
        for k, (states, fair) in reversed(list(enumerate(ranks))):
            waits = aig.and_(fairness[fair] ^ 1, within[j][k + 1])
            rule = aig.ite(states, aig.disj([met, within[j][k], waits]), rule)
        rules.append(rule)
    assumed = aig.conj(assumption.holds for assumption in game.assumptions)
    return aig.disj([game.excused, assumed ^ 1, all_met(aig, goals, game.next), aig.conj(rules)])
