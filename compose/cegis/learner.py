"""The inductive half of the search: SAT fills a sketch so that it survives the plays so far.

Every chain starts with one arm. It gets another when an unsatisfiable core blames it.
"""

import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations, permutations
from typing import NamedTuple

from cosynth.aiger.control import Word, chosen
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, literal, neg
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.model_checking import Unrolling
from cosynth.compose.cegis.instance import Instance
from cosynth.compose.cegis.sketch import BITS, Choice
from cosynth.compose.cegis.template import MAX_TESTS, Filling, Gap, Site, Step, Template, mapped

_TRIMMING = 50  # conflicts to drop one test from an answer


class _Arm(NamedTuple):
    """The selectors of one arm."""

    present: Lit
    tests: list[tuple[Lit, Lit]]  # for each atom: whether it must hold, and whether it must not
    values: list[Lit]


@dataclass(eq=False)
class _OpenChain:
    choice: Choice
    needs: Sequence[Sequence[Lit]]  # what each atom and value asks of the order of the wires
    default: list[Lit]
    ends: Lit  # assumed: the default follows the last arm
    is_plain: bool  # assumed: the default is 0, which makes the chain one conjunction
    arms: list[_Arm] = field(default_factory=list)
    # In each step of each play. A `result` is what the chain gives if no arm so far applies.
    uses: list[Site] = field(default_factory=list)


class Learner:
    def __init__(self, template: Template, backend: str, counts: Counter[str], seed: int) -> None:
        self._template, self.aig, self._rng = template, Aig(), random.Random(seed)
        self.sat = Sat(self.aig, backend, counts)
        self._before = self._order(template.wires)
        self._chains = [self._open(gap) for gap in template.gaps]
        self._known: dict[tuple[Lit, ...], Lit] = {}  # an arm's condition, by its atoms' values
        self._true: set[Lit] = set()  # the selectors of the last answer
        self.required: list[Lit] = []  # of every answer, as long as they are listed here
        for chain in self._chains:
            if chain.choice.arms:
                self._add_arm(chain)

    # The selectors

    def _order(self, count: int) -> dict[tuple[int, int], Lit]:
        """Variables for an order of the wires, in which each may read those before it."""
        before = {pair: self.aig.variable() for pair in combinations(range(count), 2)}
        before |= {(k, j): neg(lit) for (j, k), lit in before.items()}
        for a, b, c in permutations(range(count), 3):
            if a < b and a < c:
                self.sat.add([neg(before[a, b]), neg(before[b, c]), before[a, c]])
        return before | {(k, k): FALSE for k in range(count)}

    def _open(self, gap: Gap) -> _OpenChain:
        is_wire, defaults = gap.target < self._template.wires, gap.choice.defaults
        needs = [[self._before[k, gap.target] for k in sorted(r) if is_wire] for r in gap.reads]
        default = self._one_of(needs[-len(defaults) :])
        return _OpenChain(gap.choice, needs, default, self.aig.variable(), defaults == BITS)

    def _one_of(self, needs: Sequence[Sequence[Lit]]) -> list[Lit]:
        lits = [self.aig.variable() for _ in needs] if len(needs) > 1 else [TRUE]
        self.sat.add(lits)
        for pair in combinations(lits, 2):
            self.sat.add(map(neg, pair))
        for lit, orders in zip(lits, needs, strict=True):
            for order in orders:
                self.sat.add([neg(lit), order])
        return lits

    def _add_arm(self, chain: _OpenChain) -> None:
        add, variable = self.sat.add, self.aig.variable
        tests = [(variable(), variable()) for _ in chain.choice.atoms]
        arm = _Arm(variable(), tests, self._one_of(chain.needs[len(tests) : -len(chain.default)]))
        more_than = [FALSE] * MAX_TESTS  # Sinz's sequential counter
        for pair, orders in zip(tests, chain.needs, strict=False):
            add(map(neg, pair))
            used, fewer = self.aig.or_(*pair), [TRUE, *more_than]
            for lit in (arm.present, *orders):
                add([neg(used), lit])
            add([neg(used), neg(more_than[-1])])
            more_than = [variable() for _ in more_than]
            for below, same, new in zip(fewer, fewer[1:], more_than, strict=False):
                add([neg(same), new])
                add([neg(used), neg(below), new])
        if chain.arms:
            add([neg(arm.present), chain.arms[-1].present])
        add([neg(chain.ends)])
        chain.arms.append(arm)
        chain.ends = variable()
        chain.uses = [self._continue(chain, use, [arm]) for use in chain.uses]

    def _continue(self, chain: _OpenChain, use: Site, arms: Sequence[_Arm]) -> Site:
        """Define what is left of the chain's value by these arms, and then the default."""
        aig, rest = self.aig, [self.aig.variable() for _ in use.result] if arms else use.result

        def selected(lits: Sequence[Lit], words: Sequence[Word]) -> Word:
            return [aig.disj(map(aig.and_, lits, bits)) for bits in zip(*words, strict=True)]

        value = rest
        for arm in reversed(arms):
            value = chosen(
                aig, self._holds(arm, use.atoms), selected(arm.values, use.values), value
            )
        self._tie(use.result, value)
        self._tie(rest, selected(chain.default, use.defaults), chain.ends)
        return use._replace(result=rest)

    def _tie(self, word: Word, other: Word, guard: Lit = TRUE) -> None:
        for a, b in zip(word, other, strict=True):
            self.sat.add([neg(guard), neg(a), b])
            self.sat.add([neg(guard), a, neg(b)])

    def _holds(self, arm: _Arm, atoms: Sequence[Lit]) -> Lit:
        """Whether the arm is there, and its condition holds for these values of the atoms."""
        if (key := (arm.present, *atoms)) in self._known:
            return self._known[key]
        add, variable = self.sat.add, self.aig.variable
        holds = self._known[key] = variable()
        fails, reasons = holds ^ 1, [holds, arm.present ^ 1]
        add([fails, arm.present])
        for atom, (positive, negative) in zip(atoms, arm.tests, strict=True):
            if atom <= TRUE:
                reasons.append(reason := negative if atom else positive)
                add([fails, reason ^ 1])
            else:
                reasons.append(reason := variable())
                add([fails, positive ^ 1, atom])
                add([fails, negative ^ 1, atom ^ 1])
                add([reason ^ 1, negative, atom ^ 1])
                add([reason ^ 1, positive, atom])
        add(reasons)
        return holds

    # Plays

    def survive(self, instance: Instance, play: Sequence[Step]) -> None:
        """From now on no answer raises the error under the inputs of `play`."""
        for (error,) in self.unroll(instance, play, [instance.game.error]):
            self.sat.add([neg(error)])

    def unroll(
        self, instance: Instance, play: Sequence[Step | None], watched: Sequence[Lit]
    ) -> list[list[Lit]]:
        """`watched` in each step of the closed loop. SAT picks the inputs where a step is None."""
        by_target, tied, functions = self._template.loop(instance)
        sites = [site for sites in by_target for site in sites]
        ties = {bit: f for part in tied for bit, f in part.items()}
        game, seen = instance.game, []
        start = {x: (play[0] or {}).get(x, game.reset.get(x, FALSE)) for x in functions}
        steps = Unrolling(instance.aig, functions, start, into=self.aig)
        watched = instance.aig.substitute(watched, instance.forced)
        roots = [*watched, *ties, *ties.values()]
        roots += (lit for site in sites for lit in (*site.inputs, *site.result))
        for k, step in enumerate(play):
            if step is not None:
                steps.define(k, {u: step.get(u, FALSE) for u in game.uncontrollable})
            now = dict(zip(roots, steps.at(k, roots), strict=True))
            for site in sites:
                use = mapped(site, now)._replace(result=[now[bit] for bit in site.result])
                chain = self._chains[site.gap]
                chain.uses.append(self._continue(chain, use, chain.arms))
            self._tie([now[bit] for bit in ties], [now[f] for f in ties.values()])
            seen.append([now[lit] for lit in watched])
        return seen

    # Answers

    def _limits(self) -> dict[Lit, _OpenChain]:
        chains = self._chains
        return {c.ends: c for c in chains} | {c.default[0]: c for c in chains if c.is_plain}

    def solve(self, conflicts: int) -> bool | None:
        """Whether chains of the present lengths survive the plays. None if that stays open."""
        found = self.sat.attempt(conflicts, [*self.required, *self._limits()])
        if found:
            self._read_model()
        return found

    def grow(self, blame: bool) -> bool:
        """Allow one chain more, unless none can take it. After `solve` said no, `blame` picks
        among the chains that its proof needed."""
        limits = self._limits()
        chains = [limits[lit] for lit in (self.sat.core(limits) if blame else limits)]
        fullness = {
            chain: (len(chain.arms) - chain.is_plain) / chain.choice.arms
            for chain in chains
            if len(chain.arms) - chain.is_plain < chain.choice.arms
        }
        if not fullness:
            return False
        least = min(fullness.values())
        chain = self._rng.choice([chain for chain in fullness if fullness[chain] == least])
        if chain.is_plain:
            chain.is_plain = False
        else:
            self._add_arm(chain)
        return True

    def _optional(self) -> list[Lit]:
        """The selectors that make an answer longer, those that it should do without first."""
        arms = [arm for chain in self._chains for arm in reversed(chain.arms)]
        tests = [(-k, lit) for arm in arms for k, pair in enumerate(arm.tests) for lit in pair]
        return [*(arm.present for arm in arms), *(lit for _, lit in sorted(tests))]

    def _read_model(self) -> None:
        lits = self._optional()
        for chain in self._chains:
            lits += (*chain.default, *(lit for arm in chain.arms for lit in arm.values))
        self._true = set(self.sat.values(lits)).intersection(lits)

    def answer(self) -> list[Filling]:
        """The chains that `solve` found, less each arm and test that they can do without."""
        optional, goals = self._optional(), [*self.required, *self._limits()]
        for lit in optional:
            if lit in self._true:
                absent = [neg(x) for x in optional if x == lit or x not in self._true]
                if self.sat.attempt(_TRIMMING, [*goals, *absent]):
                    self._read_model()
        return list(map(self._filling, self._chains))

    def prefer(self, fillings: Sequence[Filling]) -> None:
        """Make room for these chains, and try them first."""
        for chain, (arms, default) in zip(self._chains, fillings, strict=True):
            chain.is_plain &= default == 0
            while len(chain.arms) < len(arms):
                self._add_arm(chain)
            wanted, lits = {chain.default[default]}, list(chain.default)
            for arm, (tests, value) in zip(chain.arms, arms, strict=False):
                wanted |= {
                    arm.present,
                    arm.values[value],
                    *(arm.tests[k // 2][k % 2] for k in tests),
                }
            for arm in chain.arms:
                lits += (arm.present, *arm.values, *(lit for pair in arm.tests for lit in pair))
            self.sat.prefer(literal(lit, lit in wanted) for lit in lits)

    def exclude(self) -> None:
        """Never give the last answer again."""
        self.sat.add(literal(x, x not in self._true) for x in {*self._optional(), *self._true})

    def _filling(self, chain: _OpenChain) -> Filling:
        def places(lits: Sequence[Lit]) -> tuple[int, ...]:
            return tuple(k for k, lit in enumerate(lits) if lit in self._true)

        arms = tuple(
            (places([lit for pair in arm.tests for lit in pair]), places(arm.values)[0])
            for arm in chain.arms
            if arm.present in self._true
        )
        return arms, places(chain.default)[0]
