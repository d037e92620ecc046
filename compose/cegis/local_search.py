"""Fill a sketch by small edits, judged by replaying the plays for hundreds of edits at once.

A bit of an integer stands for one play under one edit. A failure that no edit mends gains weight,
as in Morris's breakout method (1993). Long plays cost far less here than in SAT, but this can
never show that a sketch is of no use.
"""

import random
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, neg
from cosynth.compose.cegis.instance import Instance
from cosynth.compose.cegis.template import MAX_TESTS, Filling, Site, Step, Template

_PLAYS = 32  # kept for each instance: the bits of an item of array("I")
_EDITS = 256  # tried at once
_BLOCK, _ALL = 2**_PLAYS - 1, 2 ** (_PLAYS * _EDITS) - 1
_EACH = _ALL // _BLOCK  # times a word of plays: that word for each edit
_TEST_COST = 0.3  # beside the first weight of a failure, which is 1
_RESTART = 12  # moves for each chain with no success, after which it starts again
_AROUND = 2  # moves for each chain, in a look for cheaper formulas
_DECAY = 0.98  # what is left of a gained weight each time that weights rise


class _Masks(NamedTuple):
    """For each part of a chain, the bits of the edits that have it."""

    arms: list[tuple[list[tuple[int, int]], list[tuple[int, int]]]]  # tests and values, last first
    defaults: list[tuple[int, int]]


def _masks(fillings: Sequence[Filling]) -> _Masks:
    blocks = defaultdict[tuple[int, int, int], "array[int]"](lambda: array("I", bytes(4 * _EDITS)))
    for k, (arms, default) in enumerate(fillings):
        blocks[-1, 1, default][k] = _BLOCK
        for place, (tests, value) in enumerate(arms):
            blocks[place, 1, value][k] = _BLOCK
            for test in tests:
                blocks[place, 0, test][k] = _BLOCK
    found = _Masks([([], []) for _ in range(max(len(arms) for arms, _ in fillings))], [])
    for (place, kind, part), block in blocks.items():
        mask = int.from_bytes(block, "little") if len(fillings) > 1 else _ALL
        (found.arms[~place][kind] if place >= 0 else found.defaults).append((part, mask))
    return found


def _evaluate(site: Site, masks: _Masks, words: list[int]) -> None:
    atoms, result = site.atoms, [0] * len(site.result)
    for default, mask in masks.defaults:
        result = [r | mask & words[x] for r, x in zip(result, site.defaults[default], strict=True)]
    for tests, values in masks.arms:
        fails = 0
        for test, mask in tests:
            fails |= mask & words[atoms[test >> 1] ^ (test & 1) ^ 1]
        for value, mask in values:
            takes = mask ^ mask & fails
            result = [
                r ^ takes & (r ^ words[x]) for r, x in zip(result, site.values[value], strict=True)
            ]
    for bit, word in zip(site.result, result, strict=True):
        words[bit], words[bit + 1] = word, word ^ _ALL


class _Plays:
    """The plays of one instance, and the weight of each guarantee in each."""

    def __init__(self, instance: Instance, template: Template) -> None:
        game, aig = instance.game, instance.aig
        self.instance, self._loop = instance, template.loop(instance)
        bad = [game.error]
        if game.guarantees and game.lists_its_parts():
            kept = aig.conj([neg(game.excused), *(p.holds for p in game.assumptions)])
            bad = [aig.and_(kept, neg(p.holds)) for p in game.guarantees]
        self._bad = aig.substitute(bad, instance.forced)
        self._plays: list[Sequence[Step]] = []
        self.weights = [[1.0] * _PLAYS for _ in bad]
        self._steps: list[tuple[int, list[tuple[Lit, int]]]] = []

    def add(self, play: Sequence[Step]) -> None:
        """Where there is no room, it replaces the play that has gained the least weight."""
        game, plays = self.instance.game, self._plays
        totals = [sum(column) for column in zip(*self.weights, strict=True)]
        place = len(plays) if len(plays) < _PLAYS else totals.index(min(totals))
        plays[place : place + 1] = [play]
        for weights in self.weights:
            weights[place] = 1.5
        self._steps = []
        for t in range(max(map(len, plays))):
            steps = [(k, play[t]) for k, play in enumerate(plays) if t < len(play)]
            words = [
                (v, _EACH * sum(step.get(v, game.reset.get(v, FALSE)) << k for k, step in steps))
                for v in (*game.uncontrollable, *(() if t else self._loop.next))
            ]
            self._steps.append((_EACH * sum(1 << k for k, _ in steps), words))

    def failures(self, order: Sequence[int], masks: Sequence[_Masks]) -> list["array[int]"]:
        """For each guarantee and each edit, the plays in which it fails."""
        aig, loop, done = self.instance.aig, self._loop, set[int]()

        def gates(roots: Sequence[Lit]) -> list[tuple[Lit, Lit, Lit]]:
            done.update(new := [node for node in aig.gates(roots) if node not in done])
            return [(2 * node, aig.left[node], aig.right[node]) for node in new]

        stages: list[tuple[list[tuple[Lit, Lit, Lit]], Site | None]] = []
        for target in order:
            for site in loop.sites[target]:
                arms, defaults = masks[site.gap]
                roots = [site.atoms[test >> 1] for tests, _ in arms for test, _ in tests]
                roots += (x for _, values in arms for k, _ in values for x in site.values[k])
                stages.append(
                    (gates([*roots, *(x for k, _ in defaults for x in site.defaults[k])]), site)
                )
            ties = loop.ties[target]
            stages.append(
                ([*gates([*ties.values()]), *((x, f, TRUE) for x, f in ties.items())], None)
            )
        stages.append((gates([*self._bad, *loop.next.values()]), None))
        words, failed, ones = [0, _ALL] * len(aig.left), [0] * len(self._bad), _ALL
        state: list[tuple[Lit, int]] = []
        for alive, inputs in self._steps:
            for v, word in (*state, *inputs):
                words[v], words[v + 1] = word, word ^ ones
            for ands, use in stages:
                for gate, a, b in ands:
                    words[gate] = word = words[a] & words[b]
                    words[gate + 1] = word ^ ones
                if use:
                    _evaluate(use, masks[use.gap], words)
            failed = [old | alive & words[x] for old, x in zip(failed, self._bad, strict=True)]
            state = [(latch, words[f]) for latch, f in loop.next.items()]
        return [array("I", word.to_bytes(4 * _EDITS, "little")) for word in failed]


class LocalSearch:
    def __init__(self, template: Template, seed: int) -> None:
        self._template, self._rng = template, random.Random(seed)
        self._fillings: list[Filling] = [((), 0)] * len(template.gaps)
        self._pools: dict[Instance, _Plays] = {}
        self._turns: list[int] = []
        self._last_good = list(self._fillings)  # which survived all the plays of its time
        self._suggested: Sequence[Filling] | None = None
        self._idle = 0  # moves since the cost last fell, or the weights rose
        self._failing = 0  # moves since all plays were last survived

    @property
    def is_stuck(self) -> bool:
        return self._failing > _RESTART * len(self._fillings)

    def suggest(self, fillings: Sequence[Filling]) -> None:
        """Where to start again once it is stuck. No small edit leads from doing nothing to a
        handshake of several controls, but SAT does."""
        self._suggested = fillings

    def survive(self, instance: Instance, play: Sequence[Step]) -> None:
        if instance not in self._pools:
            self._pools[instance] = _Plays(instance, self._template)
        self._pools[instance].add(play)

    def advance(self) -> Sequence[Filling] | None:
        """Make one move. Returns the chains if they survive all the plays."""
        if self._failing and self._failing % (_RESTART * len(self._fillings)) == 0:
            self._fillings, self._suggested = list(self._suggested or self._last_good), None
        self._failing += 1
        if not self._move():
            return None
        self._failing, self._last_good = 0, list(self._fillings)
        return self._last_good

    def around(self, fillings: Sequence[Filling]) -> Iterator[Sequence[Filling]]:
        """The chains that survive all the plays, in a few moves from these."""
        self._fillings, self._last_good = list(fillings), list(fillings)
        for _ in range(_AROUND * len(fillings)):
            if self._move():
                yield list(self._fillings)

    def _move(self) -> bool:
        """Make the best of some edits to one chain. Returns whether all plays are survived now."""
        template, fillings, gaps = self._template, self._fillings, self._template.gaps
        self._turns = self._turns or self._rng.sample(range(len(gaps)), len(gaps))
        gap = self._turns.pop()
        reads, own = template.dependencies(fillings), gaps[gap].target
        order = list(TopologicalSorter(reads).static_order())
        later = {own} if own in reads else set()
        for wire in order:
            later.update([wire] * (not later.isdisjoint(reads[wire])))
        order = [*sorted(order, key=later.__contains__), *range(len(order), len(template.targets))]
        edits = self._edits(gap, later)
        masks = [_masks(edits if k == gap else [filling]) for k, filling in enumerate(fillings)]
        rows = [
            row
            for pool in self._pools.values()
            for row in zip(pool.weights, pool.failures(order, masks), strict=True)
        ]
        costs = [_TEST_COST * gaps[gap].cost(edit) for edit in edits]
        for weights, failed in rows:
            price = {word: sum(map(weights.__getitem__, _ones(word))) for word in set(failed)}
            costs = [cost + price[word] for cost, word in zip(costs, failed, strict=False)]
        least = min(costs)
        best = self._rng.choice([k for k, cost in enumerate(costs) if cost < least + 1e-6])
        fillings[gap] = edits[best]
        self._idle = 0 if least < costs[0] - 1e-6 else self._idle + 1
        if not any(failed[best] for _, failed in rows):
            return True
        if 2 * self._idle >= len(gaps):
            self._idle = 0
            for weights, failed in rows:
                weights[:] = (
                    1 + (w - 1) * _DECAY + (failed[best] >> k & 1) for k, w in enumerate(weights)
                )
        return False

    def _edits(self, index: int, later: set[int]) -> list[Filling]:
        """The chain as it is, and then others near it that read none of the `later` wires."""
        gap, rng, now = self._template.gaps[index], self._rng, self._fillings[index]
        choice, usable = gap.choice, [later.isdisjoint(wires) for wires in gap.reads]
        split = len(choice.atoms)
        tests = [test for test in range(2 * split) if usable[test // 2]]
        values = [k for k in range(len(choice.values)) if usable[split + k]]
        defaults = [
            k for k in range(len(choice.defaults)) if usable[split + len(choice.values) + k]
        ]
        draw = rng.random

        def pick(items: Sequence[int]) -> int:
            return items[int(draw() * len(items))]

        def edited(filling: Filling) -> Filling:
            arms, default = filling
            kind, k = draw(), int(draw() * len(arms))
            if kind < 0.04 or not (tests and values and choice.arms):
                return arms, pick(defaults)
            if (
                kind < 0.08
                and not gap.is_scan
                and len(arms) < 2
                and choice.values == choice.defaults
            ):
                return (((pick(tests),), pick(values)),), pick(defaults)
            if not arms or (kind < 0.4 and len(arms) < choice.arms):
                k = int(draw() * (len(arms) + 1))
                new = (pick(tests),) if draw() < 0.6 else (pick(tests), pick(tests))
                return (*arms[:k], (tuple(sorted({*new})), pick(values)), *arms[k:]), default
            (old, value), others, kind = arms[k], arms[:k] + arms[k + 1 :], draw()
            if kind < 0.05:
                return others, default
            if kind < 0.1:
                k = int(draw() * len(arms))
            elif kind < 0.17:
                value = pick(values)
            elif kind < 0.25 and len(old) > 1:
                old = tuple({*old} - {pick(old)})
            else:
                dropped = {pick(old)} if old and (kind < 0.6 or len(old) == MAX_TESTS) else set()
                old = tuple({*old} - dropped | {pick(tests)})
            return (*others[:k], (tuple(sorted(old)), value), *others[k:]), default

        found = {now: None}
        for _ in range(_EDITS * 3 // 2 if choice.arms else 4 * len(defaults)):
            once = edited(now)
            found[edited(once) if once in found else once] = None
        return list(found)[:_EDITS]


def _ones(word: int) -> Iterator[int]:
    while word:
        yield (k := word.bit_length() - 1)
        word ^= 1 << k
