"""Whether an edit wins by cheating: by making the design do less, or by breaking an assumption."""

import time
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from cosynth.aiger.logic.aig import FALSE, Aig, Lit, neg
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.model_checking import Invariant, Trace, Unrolling, decide
from cosynth.repairing.runs import Play, Step, Target, Version, lanes, replay, sample

_STEPS = 64  # of random runs
_DEPTH = 24  # steps of the bounded search in the design as it was given
_SECONDS = 1.0  # for one such search, or for one question to the model checker
_CONFLICTS = 2000  # for one query: about a tenth of a second
_FURTHER = 3  # steps for which a run must be able to go on
_PLAYS = 6  # that are followed to see whether they can


class Coverage:
    """What the design could reach as it was given, and so must still reach."""

    def __init__(self, old: Version, resets: Collection[str], exempt: Collection[Target]) -> None:
        """`resets` name inputs that are no way out of a broken assumption."""
        self._resets = {name.removeprefix("!") for name in resets}
        aig, model = old.model.aig, old.model
        failed, bad = aig.variable(), aig.disj(model.bad)
        model = replace(
            model,
            next={**model.next, failed: aig.or_(failed, bad)},
            reset={**model.reset, failed: FALSE},
        )
        # After a failure the design may be in states that no right one has.
        targets = {
            target: lit if target.kind == "cover" else aig.and_(lit, neg(failed))
            for target, lit in old.targets.items()
            if target not in exempt
        }
        self._old = old._replace(model=model, targets=targets)

    @cached_property
    def witnesses(self) -> dict[Target, Play]:
        """A run of the old design to each target that a short search reaches."""
        old = self._old
        found = _simulated(old, old.targets, sample(old.model, _STEPS, list(old.targets.values())))
        return found | _bounded(old, [t for t in old.targets if t not in found], _DEPTH)

    def lost(self, new: Version) -> Target | None:
        """A target of the old design that the new one is not shown to reach."""
        missing = list(self.witnesses)
        plays = list(dict.fromkeys(self.witnesses.values()))
        found = _simulated(new, missing, replay(new, plays, [new.targets[t] for t in missing]))
        if missing := [target for target in missing if target not in found]:
            depth = max(len(self.witnesses[target]) for target in missing) + _FURTHER
            found = _bounded(new, missing, min(depth, _DEPTH))
        if missing := [target for target in missing if target not in found]:
            found = _simulated(new, missing, sample(new.model, _STEPS, _lits(new, missing)))
        missing = [target for target in missing if target not in found]
        while missing:
            if not isinstance(trace := _reach(new, missing), Trace):
                return missing[0]
            missing = [target for k, target in enumerate(missing) if k not in trace.failing]
        return None

    def lost_far_away(self, new: Version) -> Target | None:
        """The same for the targets that the short search left open. `new` must hold."""
        old = self._old
        open_ = [t for t, lit in old.targets.items() if lit != FALSE and t not in self.witnesses]
        dead = _unreachable(new, [target for target in open_ if target not in self._never])
        if not dead or isinstance(found := _reach(old, dead), Invariant):
            self._never.update(dead)
            return None
        if found is None:  # a cover is written to be reached, while much else never is
            return next((target for target in dead if target.kind == "cover"), None)
        self.witnesses[dead[found.failing[0]]] = old.play(found.steps)
        return dead[found.failing[0]]

    @cached_property
    def _never(self) -> set[Target]:
        old = self._old
        return set(_unreachable(old, [t for t in old.targets if t not in self.witnesses], False))

    def traps(self, new: Version, failures: Sequence[Play]) -> bool:
        """Whether a run that failed now leads to a broken assumption, whatever the environment does
        from the moment that it can see a change."""
        plays = failures[:_PLAYS]
        longer = [play + play[-1:] * _FURTHER for play in plays]
        before, after = (list(replay(v, longer, v.output_bits)) for v in (self._old, new))
        for lane, play in enumerate(plays):
            if len(after) >= len(longer[lane]) and after[len(longer[lane]) - 1].legal >> lane & 1:
                continue
            start = 0
            while start < len(play) - 1 and after[start].legal >> lane & 1:
                pairs = zip(before[start].watched, after[start].watched, strict=True)
                start += 1
                if any((x ^ y) >> lane & 1 for x, y in pairs):
                    break
            rest = longer[lane][start:]
            stuck = self._is_stuck(new, after[start], lane, rest)
            if stuck and not self._is_stuck(self._old, before[start], lane, rest):
                return True
        return False

    def _is_stuck(self, version: Version, start: Step, lane: int, rest: Play) -> bool:
        """Whether no inputs keep the assumptions for the `rest` of a play, given its resets."""
        model, goals = version.model, []
        held = {v: name for v, name in version.names.items() if name in self._resets}
        state = {x: start.values.get(x, 0) >> lane & 1 for x in model.next}
        unrolling = Unrolling(model.aig, model.next, state, into=Aig())
        for number, step in enumerate(rest):
            unrolling.define(number, {v: int(name in step) for v, name in held.items()})
            goals += unrolling.at(number, model.constraints)
        return Sat(unrolling.aig).attempt(_CONFLICTS, goals) is False


def _lits(version: Version, targets: Iterable[Target]) -> list[Lit]:
    return [version.targets[target] for target in targets]


def _simulated(
    version: Version, targets: Iterable[Target], steps: Iterable[Step]
) -> dict[Target, Play]:
    """A run to each of `targets` that some lane of `steps` reaches. They are what it watches."""
    found, history, targets = dict[Target, Play](), [], list(targets)
    for step in steps:
        history.append(step.values)
        plays: dict[int, Play] = {}
        for target, word in zip(targets, step.watched, strict=True):
            if target not in found and (hit := word & step.legal):
                lane = next((lane for lane in plays if hit >> lane & 1), next(lanes(hit)))
                found[target] = plays[lane] = plays.get(lane) or version.play(history, lane)
        if len(found) == len(targets):
            break
    return found


def _bounded(version: Version, targets: Sequence[Target], depth: int) -> dict[Target, Play]:
    """The same by SAT, for runs of at most `depth` steps."""
    model, found = version.model, dict[Target, Play]()
    unrolling = Unrolling(model.aig, model.next, model.reset, into=Aig())
    sat, deadline = Sat(unrolling.aig, "cadical195"), time.process_time() + _SECONDS
    for number in range(depth):
        if not (targets := [t for t in targets if t not in found and version.targets[t] != FALSE]):
            break
        for lit in unrolling.at(number, model.constraints):
            sat.add([lit])
        lits = dict(zip(targets, unrolling.at(number, _lits(version, targets)), strict=True))
        sat.encode(list(lits.values()))
        while time.process_time() < deadline and sat.attempt(
            _CONFLICTS, [unrolling.aig.disj(lits.values())]
        ):
            play = version.play(unrolling.play(sat, number + 1))
            for target, true in zip(list(lits), sat.values(lits.values()), strict=True):
                if true == lits[target]:
                    found[target] = play
                    del lits[target]
        if time.process_time() > deadline:
            break
    return found


def _reach(version: Version, targets: Sequence[Target]) -> Invariant | Trace | None:
    return decide(replace(version.model, bad=_lits(version, targets)), _SECONDS)


def _unreachable(version: Version, targets: Sequence[Target], holds: bool = True) -> list[Target]:
    """Those that are inductively ruled out, given that no short run reaches them.

    If the version `holds`, its assertions serve as invariants.
    """
    model, dead = version.model, list(targets)
    unrolling = Unrolling(model.aig, model.next, {}, into=Aig())
    sat = Sat(unrolling.aig, "cadical195")
    facts = [*model.constraints, *(map(neg, model.bad) if holds else ())]
    for number in range(_FURTHER if dead else 0):
        for lit in unrolling.at(number, facts):
            sat.add([lit])
    while dead:
        lits = _lits(version, dead)
        before = [neg(x) for number in range(_FURTHER - 1) for x in unrolling.at(number, lits)]
        sat.encode(last := unrolling.at(_FURTHER - 1, lits))
        if not (found := sat.attempt(_CONFLICTS, [*before, unrolling.aig.disj(last)])):
            return dead if found is False else []
        dead = [t for t, x, true in zip(dead, last, sat.values(last), strict=True) if x != true]
    return []
