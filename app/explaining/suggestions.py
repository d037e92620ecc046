"""Search for short assumptions that win a lost game, and that forbid as little as they can."""

import os
import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import NamedTuple, TypeAlias

from cosynth.aiger.breaking import influenced
from cosynth.aiger.formats.source import Held, load, path_of
from cosynth.aiger.game import Game, Property
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, neg, var
from cosynth.aiger.specification import Specification
from cosynth.errors import InputError
from cosynth.explaining.candidates import (
    Candidate,
    Candidates,
    Chain,
    Strength,
    flags,
    never,
    ports,
)
from cosynth.explaining.resets import cleared, disables, likely_resets, resets
from cosynth.explaining.solver import Solver, within
from cosynth.explaining.won import Cooperation, broken_assumptions, must_starve
from cosynth.requests.reading import Reading
from cosynth.verilog.identifiers import identifier

_OFFERED = 3  # suggestions: a choice, and not a list to study
_SEARCHING = 0.6  # of the time; the rest is for confirming the best candidates
_ONE_GAME = 0.25  # of the time, so that one hard candidate does not take it all
_FEW_LATCHES = 30  # up to here, solving the conflict first takes as long as solving the game
_NOT_CODE = re.compile(rb'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"', re.DOTALL)


Mend: TypeAlias = tuple[Candidate, ...]  # assumptions that go together


class Suggestions(NamedTuple):
    lines: tuple[str, ...]
    complete: bool


class _Winner(NamedTuple):
    kind: str
    mend: Mend
    drawback: tuple[bool, bool]  # one with a drawback is offered only for want of any other


class SuggestionSearch:
    """Searches for assumptions to suggest. Use it in a worker.

    `conflict` is a lost part of the game, which any suggestion must win too.
    """

    def __init__(self, solver: Solver, reading: Reading, conflict: Game, seconds: float) -> None:
        self._solver, self._reading, self._seconds = solver, reading, seconds
        self._start, self._complete = time.monotonic(), True
        spec = self._spec = solver.spec
        game, self._conflict = spec.game, conflict.cut(conflict.error)
        self._guards = [u ^ k for u in game.uncontrollable for k in (0, 1) if disables(game, u ^ k)]
        self._resets = resets(spec, reading.reset)
        self._barred = {var(lit) for lit in (*self._resets, *likely_resets(spec))}
        # A guard that clears every register is a reset, whatever its name.
        latches = len(game.next) - (game.excused != FALSE)
        self._barred |= {var(g) for g in self._guards if 1 < latches == len(cleared(game, g))}
        self._decided: dict[Mend, bool] = {}
        self._comparison = Strength(game.aig)

    def run(self, send: Callable[[Suggestions], None]) -> None:
        """Send the suggestions so far, whenever there is one more."""
        self._solver.load_libraries()
        candidates = self._candidates(self._conflict)
        found = list(self._singles(candidates, ()))
        lines = self._offer(found, send)
        if not lines:
            lines = self._offer(list(self._pairs(candidates)), send)
        send(Suggestions(lines, self._complete))

    def _candidates(self, part: Game, taken: Sequence[Lit] = ()) -> Candidates:
        spec = self._spec
        inputs = ports(spec, (u for u in part.uncontrollable if u not in {*self._barred, *taken}))
        controls, known = ports(spec, part.controllable), flags(spec, part.next)
        return Candidates(
            part.aig, inputs, controls, known, is_clocked(spec), bool(spec.game.goals)
        )

    def _singles(self, candidates: Candidates, base: Mend) -> Iterator[_Winner]:
        """The weakest of each chain that wins together with `base`."""
        unbounded = set[tuple[Lit, ...]]()
        for kind, chain in candidates.chains(lambda term: self._wins((*base, never(term)))):
            if self._late:
                return
            # Where any finite delay will do, a bound on it would be arbitrary.
            patient = kind == "answer" and chain[0].relaxes in unbounded
            if not patient and (weakest := self._weakest(chain, base)):
                if weakest.recurs != TRUE:
                    unbounded.add(weakest.relaxes)
                mend = (*base, weakest)
                yield _Winner(kind, mend, self._drawback(mend))

    def _pairs(self, candidates: Candidates) -> Iterator[_Winner]:
        """Pairs of assumptions on different inputs, for a game that is lost for two reasons."""
        game = self._spec.game
        for first in candidates.terms:
            if self._late or not self._solves(self._conflict, (never(first),)):
                continue
            others = self._candidates(game.cut(game.error), game.aig.support([first.lit]))
            for _, pair, _ in self._ranked(self._singles(others, (never(first),))):
                if self._holds(partial(self._is_fair, pair)):
                    taken = game.aig.support(lit for run in pair[1].forbids for lit in run)
                    yield from self._singles(self._candidates(self._conflict, taken), pair[1:])
                    return

    def _weakest(self, chain: Chain, base: Mend) -> Candidate | None:
        def wins(index: int) -> bool:
            return self._wins((*base, chain[index]))

        if not all(self._wins((*base, _never(lit))) for lit in chain[0].relaxes) or not wins(0):
            return None
        low, high = 0, len(chain)
        if chain[-1].recurs != TRUE and wins(-1):
            return chain[-1]
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if wins(middle) else (low, middle)
        return chain[low]

    @property
    def _late(self) -> bool:
        late = time.monotonic() > self._start + self._seconds * _SEARCHING
        self._complete &= not late
        return late

    def _wins(self, mend: Mend) -> bool:
        game, meaning = self._spec.game, _meaning(mend)
        small = 2 * len(self._conflict.next) <= len(game.next) > _FEW_LATCHES
        parts = [self._conflict, game] if small else [game]
        if meaning not in self._decided:
            self._decided[meaning] = all(not self._late and self._solves(p, mend) for p in parts)
        return self._decided[meaning]

    def _solves(self, game: Game, mend: Mend) -> bool:
        return self._holds(partial(self._solver.wins, self._mended(game, mend)))

    def _holds(self, question: Callable[[], bool]) -> bool:
        answer = within(self._seconds * _ONE_GAME, question)
        self._complete &= answer is not None
        return bool(answer)

    def _mended(self, game: Game, mend: Mend) -> Game:
        """`game` under `mend`, with a latch for each way to begin a forbidden run."""
        aig, whole = game.aig, self._spec.game
        reset, monitors, broken = aig.disj(self._resets), {}, FALSE
        for run in (run for candidate in mend for run in candidate.forbids):
            matched = aig.and_(neg(reset), run[0])
            for lit in run[1:]:
                latch = self._spec.variable(f"$after{matched}")
                monitors[latch], matched = matched, aig.conj([neg(reset), latch, lit])
            broken = aig.or_(broken, matched)
        fair = (Property(c.text, aig.or_(reset, c.recurs)) for c in mend if c.recurs != TRUE)
        game = replace(
            whole,
            guarantees=game.guarantees,
            goals=game.goals,
            fairness=(*whole.fairness, *fair) if game.goals else (),
            next={**whole.next, **monitors},
            reset={**whole.reset, **dict.fromkeys(monitors, FALSE)},
        )
        return self._solver.assuming(game, [Property("the suggestion", neg(broken))])

    def _ranked(self, found: Iterable[_Winner]) -> list[_Winner]:
        """Sort by how seldom a random run breaks them, with the best of each kind first."""
        ordered = sorted(found, key=lambda f: self._comparison.forbidden(f.mend[-1]))
        best = {(f.kind, f.drawback): f for f in reversed(ordered)}
        return sorted(ordered, key=lambda f: (f.drawback, f is not best[f.kind, f.drawback]))

    def _offer(
        self, found: Iterable[_Winner], send: Callable[[Suggestions], None]
    ) -> tuple[str, ...]:
        """Confirm and send the best, but for any that forbids all that another one does."""
        offered: dict[str, Candidate] = {}
        implies = self._comparison.implies
        for _, equals in groupby(self._ranked(found), lambda f: f.drawback):
            for _, mend, _ in equals:
                if len(offered) == _OFFERED or any(implies(mend[-1], c) for c in offered.values()):
                    continue
                line = " ".join(statement(self._spec, c.text, self._resets) for c in mend)
                checks = partial(self._is_fair, mend), partial(self._pastes, line)
                if all(map(self._holds, checks)):
                    offered[line] = mend[-1]
                    send(Suggestions(tuple(offered), False))
            if offered:
                break
        return tuple(offered)

    def _drawback(self, mend: Mend) -> tuple[bool, bool]:
        """Whether it takes the task away, so that controls held at 0 win the conflict, and
        whether it makes the environment act, so that inputs held at 0 may break it."""
        game = self._mended(self._conflict, mend)
        idle = game.substitute(dict.fromkeys(game.controllable, FALSE))
        quiet = dict.fromkeys(game.uncontrollable, FALSE)
        demands = any(FALSE not in game.aig.substitute(run, quiet) for run in mend[-1].forbids)
        return self._holds(partial(self._solver.wins, idle)), demands

    def _is_fair(self, mend: Mend) -> bool:
        """Whether the win is a real one: the environment can keep all assumptions without
        switching the assertions off for good, and the controller lets it."""
        solver, plain = self._solver, self._spec.game
        game, aig = self._mended(plain, mend), plain.aig
        reset = aig.disj(self._resets)
        roots = [reset, *self._guards, *(p.holds for p in game.assumptions + game.fairness)]
        both = Cooperation(solver, game, roots)
        binding = set(plain.assumptions).difference(influenced(plain))
        allowed = both.all(both.holding(game.assumptions), both.unguarded(reset, binding))
        again = [*game.fairness, *(Property("", neg(guard)) for guard in self._guards)]
        if not both.sets.meets_initial(both.viable(allowed, again)):
            return False
        for trigger in (c.trigger for c in mend if c.trigger != FALSE):
            held = Property("", aig.or_(reset, trigger))
            if solver.wins(game.having([*game.guarantees, held])):
                return False
        if broken_assumptions(solver, game, self._resets):
            return False
        return not must_starve(solver, game, self._resets)

    def _pastes(self, line: str) -> bool:
        design = self._spec.circuit.design
        try:
            spec = design and pasted(self._reading, design.top, line)
        except InputError:
            return False
        return not spec or replace(self._solver, spec=spec).wins(spec.game)


def _never(lit: Lit) -> Candidate:
    return Candidate("", ((lit,),))


def _meaning(mend: Mend) -> Mend:
    return tuple(Candidate("", c.forbids, recurs=c.recurs) for c in mend)


def is_clocked(spec: Specification) -> bool:
    return not spec.circuit.design or spec.circuit.design.clock is not None


def statement(spec: Specification, text: str, resets: Sequence[Lit]) -> str:
    """The assumption that the property `text` holds outside `resets`."""
    design = spec.circuit.design
    active = [
        bit if bit.lit == lit else ~bit
        for lit in resets
        for signal in ports(spec, [var(lit)])
        for bit in signal.bits
        if bit.lit == var(lit)
    ]
    if not is_clocked(spec):
        guard = f"if ({' && '.join(term.opposite for term in active)}) " if active else ""
        return f"always_comb {guard}assume ({text});"
    edge = "negedge" if design and design.falling else "posedge"
    clock = identifier(design.clock) if design and design.clock else "clk"
    disable = f"disable iff ({' || '.join(term.text for term in active)}) " if active else ""
    return f"assume property (@({edge} {clock}) {disable}{text});"


def pasted(reading: Reading, top: str, line: str) -> Specification | None:
    """The design, read again with `line` at the end of its module `top`.

    None if that module is not written out in a file that was named, as when a macro makes it.
    """
    name = re.escape(top.encode())
    module = re.compile(
        rb"\bmodule\s+(?:\w+\s+)?\\?%s(?![\w$]).*?(?=\bendmodule\b)" % name, re.DOTALL
    )
    given = reading.sources(reading.origin)
    sources = list(given.files)
    for index, source in enumerate(sources):
        data = load(source)
        if found := module.search(_NOT_CODE.sub(lambda match: b" " * len(match[0]), data)):
            data = b"%s\n%s\n%s" % (data[: found.end()], line.encode(), data[found.end() :])
            sources[index] = Held(data, os.fspath(path_of(source)))
            # A file list is spelt out, since the edited file may be one of its own.
            edited = replace(
                reading,
                spec=sources[0],
                source=sources[1:],  # type: ignore[arg-type]  # the reader takes held files too
                define=given.defines,
                include=given.includes,
                file_list=(),
            )
            return edited.read(lambda _: None)
    return None
