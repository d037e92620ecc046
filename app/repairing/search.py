"""The search: narrow the suspects, list their edits, replay failures, and prove what is left."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from itertools import takewhile
from operator import and_
from typing import NamedTuple

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.model_checking import BoundedSearch, Invariant, Trace
from cosynth.errors import InputError
from cosynth.repairing.coverage import Coverage
from cosynth.repairing.places import Place
from cosynth.repairing.reading import ReadDesign
from cosynth.repairing.replays import outcomes
from cosynth.repairing.runs import (
    Play,
    Samples,
    Version,
    lanes,
    lasting,
    replay,
    samples,
)
from cosynth.repairing.similarity import Idioms, twins
from cosynth.repairing.switched import (
    Candidate,
    SwitchedDesign,
    distances,
    specialised,
)
from cosynth.results.repair import Alteration
from cosynth.verilog.patch.edits import Change, Edit, Files, Patch
from cosynth.verilog.reader.sources import Sources

_DEPTH = 24  # steps that are searched for a failure if none is known
_FAILING = 16  # runs that are collected before the search starts
_LANES = 16_384  # places times runs that are simulated together
_FIRST_PLAYS = 4  # of those, that every edit is replayed on; few survive them
_BEYOND = 3  # steps past the longest known failure that an edit is searched for a new one
_SHALLOW_SECONDS = 0.3  # for that search
_PROOF_SECONDS = 2.0  # for each method of the model checker, at a first attempt
_MOST_PROOF_SECONDS = 16.0  # at the last attempt, after which further edits get their turn
_FIRSTS = 16  # edits that mend only some failures, after each of which another is sought
_PAIRS_SECONDS = 20  # for that; in a large design it allows two or three
_BEST = 2  # of them, after which a long edit or two more are sought
_PARTIAL = 300  # such edits that are ranked
_ATTEMPTS = 48  # at finding those
_LEFT = 0.4  # what such an edit costs if it leaves all known failures
_HOLES = 4  # signals whose games are solved if no edit is found
_STUBBORN = 3  # refuted edits at a place, after which its game is solved
# What an edit costs beyond its form.
_CHANGING = 0.4  # if it changes the outputs in all of every passing run; half that for a quarter
_BREAKING = 0.5  # if it ends a failing run by breaking an assumption, with no output changed
_CHEATING = 0.1  # for each other edit at its place that was found to cheat
_ELSEWHERE = 0.05  # if it is in another file than the top module, as that is more often shared
_FAMILIAR = 0.15  # gained if it joins two signals as the file does elsewhere


class Setting(NamedTuple):
    """What the search needs from its caller."""

    read: Callable[[Sources], ReadDesign]
    read_switched: Callable[[Sources], SwitchedDesign]
    allowed: Callable[[SwitchedDesign], list[Place]]  # the places that may be edited
    is_lost: Callable[[Circuit], bool | None]  # None if the game is not solved in a short time
    progress: Callable[[str], None]
    jobs: int


class Found(NamedTuple):
    patch: Patch
    alterations: tuple[Alteration, ...]
    design: ReadDesign


class Search:
    """What is known of one failing design, whichever edits are being tried."""

    def __init__(
        self, sources: Sources, old: ReadDesign, failure: Play, coverage: Coverage, setting: Setting
    ) -> None:
        self.sources, self.old, self.coverage, self.setting = sources, old, coverage, setting
        self.plays = [failure]  # each fails in some version
        self.counts = Counter[str]()
        self.cheats: list[tuple[Found, str]] = []  # edits that were refused, and why
        self.deadline = math.inf
        self.found: list[Found] = []
        self.root = _Stage(self, Patch(sources, []), (), old)

    def check_time(self) -> None:
        if time.monotonic() > self.deadline:
            raise TimeoutError

    def repairs(self) -> Iterator[Found]:
        """Proved repairs, the best first, all with as few edits as the first."""
        for stage, sort in self._plan():
            yield from stage.repairs(sort)
            if self.found:
                return

    def holes(self) -> tuple[str, ...]:
        """Signals for which some logic, however large, is shown to keep every assertion."""
        root, widest = self.root, dict[str, Place]()
        for place in root.sole_suspects:  # a register's place is its whole next value
            if len(names := root.switched.driven[place]) == 1:
                rival = widest.setdefault(names[0], place)
                widest[names[0]] = max(rival, place, key=lambda p: p.span.end - p.span.start)
        narrow = sorted(widest, key=lambda name: len(root.switched.free(widest[name])))
        return tuple(name for name in narrow[:_HOLES] if root.is_lost(widest[name]) is False)

    def _plan(self) -> Iterator[tuple["_Stage", "_Sort"]]:
        yield from ((self.root, sort) for sort in _Sort)
        seconds, deadline = [], time.process_time() + _PAIRS_SECONDS
        for stage in self.root.successors(_FIRSTS):
            seconds.append(stage)
            yield stage, _Sort.SHORT
            if time.process_time() > deadline:
                break
        yield from ((stage, _Sort.LONG) for stage in seconds[:_BEST])
        yield from ((stage, _Sort.TWINS) for stage in seconds[:_BEST])
        for stage in seconds[:_BEST]:
            yield from ((third, _Sort.SHORT) for third in stage.successors(_BEST))


class _Sort(Enum):
    SHORT = auto()  # one edit that brings in at most one name
    LONG = auto()  # one that brings in more
    TWINS = auto()  # the same short edit at two places that are much alike


@dataclass(eq=False)
class _Stage:
    """The design after some edits, and the search for one more."""

    search: Search
    patch: Patch
    alterations: tuple[Alteration, ...]
    design: ReadDesign
    _refuted: Counter[Place] = field(default_factory=Counter)
    _lost: dict[Place, bool | None] = field(default_factory=dict)

    @cached_property
    def switched(self) -> SwitchedDesign:
        return self.search.setting.read_switched(self.patch.sources)

    @cached_property
    def _plain(self) -> Version:
        return specialised(self.switched.version, self.switched.only(()))

    # Runs

    @cached_property
    def _samples(self) -> Samples:
        return samples(self.design.version)

    @cached_property
    def failures(self) -> list[Play]:
        """Runs on which this version fails: known ones, random ones, and one for each assertion."""
        version, search = self.design.version, self.search
        model, found = version.model, _failing(version, [*search.plays, *self._samples.failing])
        deadline, bad = time.process_time() + _SHALLOW_SECONDS, list(model.bad)
        depth = len(found[0]) + _BEYOND if found else _DEPTH
        while len(found) < _FAILING and (seconds := deadline - time.process_time()) > 0:
            if not (trace := BoundedSearch(replace(model, bad=bad)).failure(depth, seconds)):
                break
            found += _failing(version, [version.play(trace.steps)])
            bad = [lit for k, lit in enumerate(bad) if k not in trace.failing]
        search.plays = list(dict.fromkeys([*search.plays, *found]))
        return list(dict.fromkeys(found))[: 2 * _FAILING]

    @cached_property
    def suspects(self) -> dict[Place, int]:
        """For each place, the failures that an edit there might mend, as bits."""
        places = self.search.setting.allowed(self.switched)
        size, found = _LANES // max(len(self.failures), 1), dict[Place, int]()
        for start in range(0, len(places) if self.failures else 0, size):
            self.search.check_time()
            found |= self.switched.suspects(places[start : start + size], self.failures)
        return found

    @property
    def sole_suspects(self) -> list[Place]:
        """The places at which one edit might mend every failure."""
        every = (1 << len(self.failures)) - 1
        return [
            p for p, mended in self.suspects.items() if mended == every and not self._lost.get(p)
        ]

    def is_lost(self, place: Place) -> bool | None:
        """Whether an assertion fails whatever the value at a place. None if that is not known."""
        if place not in self._lost:
            self.search.counts["games"] += 1
            self._lost[place] = self.search.setting.is_lost(self.switched.game(place))
        return self._lost[place]

    def _candidates(self, places: list[Place], sort: _Sort) -> tuple[Version, list[Candidate]]:
        switched, near = self.switched, None
        if sort is _Sort.LONG:
            model = self._plain.model
            near = distances(model, [model.bad[k] for k in self._broken(self.failures[0])])
        candidates = switched.candidates(places, near)
        if sort is _Sort.TWINS:
            candidates = twins(candidates, switched.files)
        self.search.counts["edits"] += len(candidates)
        return specialised(switched.version, switched.only(places)), candidates

    def _ranked(
        self, version: Version, candidates: list[Candidate], final: bool
    ) -> list[Candidate]:
        """First the small edits that change least of the passing runs. A `final` one must keep
        them passing, while another may lay a further fault bare."""
        passing, idioms, kept = self._samples.passing, Idioms(self.switched.files), []
        design = self.switched.files.design
        home = design.place(design.top.body)[0]
        masks = [lasting(passing, number) for number in range(max(map(len, passing), default=0))]
        total = sum(mask.bit_count() for mask in masks) or 1
        rows = zip(
            candidates,
            outcomes(version, candidates, passing, self._plain),
            outcomes(version, candidates, self.failures, self._plain),
            strict=True,
        )
        for candidate, outcome, failed in rows:
            changed = sum(map(int.bit_count, map(and_, outcome.differs, masks)))
            candidate.cost = (
                candidate.form.value
                + _CHANGING * math.sqrt(changed / total)
                + _BREAKING * bool(failed.breaks)
                + _ELSEWHERE * (candidate.edits[0].span.path != home)
                + _LEFT * outcome.fails_within.bit_count() / max(len(passing), 1)
                - _FAMILIAR * idioms.gain(candidate.edits)
            )
            kept += [candidate] * (not (final and outcome.fails))
        return sorted(kept, key=lambda candidate: candidate.cost)

    # One more edit

    def repairs(self, sort: _Sort) -> Iterator[Found]:
        search, places = self.search, self.sole_suspects
        if sort is _Sort.TWINS:
            places = [place for place, mended in self.suspects.items() if mended]
        if not places:
            return
        search.setting.progress(f"{len(places)} of {len(self.suspects)} places are suspect")
        version, queue = self._candidates(places, sort)
        for plays in self.failures[:_FIRST_PLAYS], search.plays:
            search.check_time()
            queue = _passing(version, queue, plays)
        search.setting.progress(f"{len(queue)} edits pass the known failures")
        queue = self._ranked(version, queue, final=True)
        postponed: list[tuple[Candidate, Found, float]] = []
        while queue or postponed:
            search.check_time()
            known, cheats = len(search.plays), len(search.cheats)
            if queue:
                candidate, seconds = queue.pop(0), _PROOF_SECONDS
                found = self._examined(version, candidate)
            else:
                candidate, found, seconds = postponed.pop(0)
            proof = found and self._decided(found, seconds)
            if not found or isinstance(proof, Trace) or self._cheats(found, proof, seconds):
                pass
            elif proof is None:
                postponed += [(candidate, found, 2 * seconds)] * (seconds < _MOST_PROOF_SECONDS)
            else:
                found.design.confirm(proof, search.setting.jobs)
                search.found.append(found)
                yield found
                queue = self._unlike(version, queue, candidate)
            if len(search.plays) > known:
                queue = self._after_refuting(
                    candidate, _passing(version, queue, search.plays[known:])
                )
            if len(search.cheats) > cheats:
                for other in queue:
                    other.cost += _CHEATING * (other.places == candidate.places)
                queue.sort(key=lambda other: other.cost)

    def _after_refuting(self, candidate: Candidate, queue: list[Candidate]) -> list[Candidate]:
        """Drop the other edits at a place where several have failed, if its game is lost."""
        place, *more = candidate.places
        self._refuted[place] += 1
        others = [other for other in queue if other.places != (place,)]
        worth = not more and min(self._refuted[place], len(queue) - len(others)) >= _STUBBORN
        return others if worth and self.is_lost(place) else queue

    def _examined(self, version: Version, candidate: Candidate) -> Found | None:
        """The edited design, unless a short run fails in it."""
        search = self.search
        search.counts["searched"] += 1
        search.setting.progress(f"trying an edit that {candidate.what[0]}")
        try:
            edited = self._edited(version, candidate)
        except ValueError:  # a combinational loop through several uses of the place
            return None
        depth = max(map(len, self.failures)) + _BEYOND
        if trace := BoundedSearch(edited.model).failure(depth, _SHALLOW_SECONDS):
            search.plays.append(edited.play(trace.steps))
            return None
        return self._read(candidate)

    def _edited(self, version: Version, candidate: Candidate) -> Version:
        off = self.switched.only(())
        edited = specialised(version, off | candidate.values)
        reset = {**edited.model.reset, **candidate.starts}
        return edited._replace(model=replace(edited.model, reset=reset))

    def _read(self, candidate: Candidate) -> Found | None:
        search, files = self.search, self.switched.files
        changes = {change.path: change for change in self.patch.changes}
        for path, old, new in files.patch(candidate.edits).changes:
            changes[path] = Change(path, changes[path].old if path in changes else old, new)
        patch = Patch(search.sources, sorted(changes.values()))
        try:
            design = search.setting.read(patch.sources)
        except InputError:  # such as for a latch
            return None
        if not design.has_properties_of(search.old):
            return None
        path = candidate.edits[0].span.path
        alterations = tuple(
            Alteration(
                path,
                files[path].line(_first_change(files, edits[0])),
                tuple(self.switched.driven[place]),
                what,
            )
            for place, edits, what in zip(
                candidate.places, candidate.parts, candidate.what, strict=True
            )
        )
        return Found(patch, self.alterations + alterations, design)

    def _cheats(self, found: Found, proof: Invariant | None, seconds: float) -> bool:
        """Whether the edit wins by other means than doing its job. Notes the reason if so."""
        search, version, target = self.search, found.design.version, None
        if seconds == _PROOF_SECONDS:  # or else this was checked at the first attempt
            if search.coverage.traps(version, search.root.failures):
                search.cheats.append((found, "it wins by breaking an assumption"))
                return True
            target = search.coverage.lost(version)
        if proof and not target:
            target = search.coverage.lost_far_away(version)
        if target:
            search.cheats.append((found, search.old.never(target)))
        return target is not None

    def _decided(self, found: Found, seconds: float) -> Invariant | Trace | None:
        self.search.counts["proofs"] += 1
        self.search.setting.progress("proving")
        verdict = found.design.decide(seconds)
        if isinstance(verdict, Trace):
            self.search.plays.append(found.design.version.play(verdict.steps))
        return verdict

    def _unlike(
        self, version: Version, queue: list[Candidate], chosen: Candidate
    ) -> list[Candidate]:
        """The candidates whose outputs differ from those of `chosen` in some known run."""
        plays = [*self._samples.passing, *(p + p[-1:] * _BEYOND for p in self.search.plays)]
        found = outcomes(version, queue, plays, self._edited(version, chosen))
        return [c for c, outcome in zip(queue, found, strict=True) if any(outcome.differs)]

    # Edits that are not enough

    def successors(self, most: int) -> Iterator["_Stage"]:
        """The design after edits that mend as many of its failures as they can."""
        search, places = self.search, [p for p, mended in self.suspects.items() if mended]
        if not places:
            return
        version, queue = self._candidates(places, _Sort.SHORT)
        every = (1 << len(self.failures)) - 1
        rows = zip(queue, outcomes(version, queue, self.failures), strict=True)
        still = {c: outcome.fails_within for c, outcome in rows if outcome.fails_within != every}
        # An initial value changes no logic, so it goes first if it mends the shortest failure.
        later = {c: not c.starts or still[c] & 1 for c in still}
        share = {c: _LEFT * still[c].bit_count() / len(self.failures) for c in still}
        queue = sorted(still, key=lambda c: (later[c], share[c] + c.form.value))[:_PARTIAL]
        mended = {c: next(lanes(every & ~still[c])) for c in queue}
        queue = self._ranked(version, list(mended), final=False)
        left, plays = Counter[Candidate](), list(search.plays)
        for _ in range(_ATTEMPTS):
            search.check_time()
            if not queue or not most:
                return
            for candidate, outcome in zip(queue, outcomes(version, queue, plays), strict=True):
                left[candidate] += outcome.fails_within.bit_count()
            rank = {c: (later[c], _LEFT * left[c] / len(search.plays) + c.cost) for c in queue}
            best, plays = min(queue, key=rank.__getitem__), []
            search.setting.progress(f"trying, as one of several, an edit that {best.what[0]}")
            if best in mended:  # the assertion that it is meant for may still fail, in another way
                plays = self._relapses(version, best, self.failures[mended.pop(best)])
                search.plays += plays
            if not plays:
                queue.remove(best)
                found = self._read(best)
                if found and not search.coverage.lost(found.design.version):
                    queue = [c for c in queue if (c.places, c.form) != (best.places, best.form)]
                    most -= 1
                    yield _Stage(search, *found)

    def _broken(self, failure: Play) -> list[int]:
        """The assertions that fail at the end of a run."""
        *_, last = replay(self._plain, [failure], self._plain.model.bad)
        return [k for k, word in enumerate(last.watched) if word & 1]

    def _relapses(self, version: Version, candidate: Candidate, failure: Play) -> list[Play]:
        """A run, if there is a short one, on which the same assertions fail after the edit."""
        with suppress(ValueError):
            edited = self._edited(version, candidate)
            model = replace(edited.model, bad=[edited.model.bad[k] for k in self._broken(failure)])
            if trace := BoundedSearch(model).failure(len(failure) + _BEYOND, _SHALLOW_SECONDS):
                return [edited.play(trace.steps)]
        return []


def _passing(
    version: Version, candidates: list[Candidate], plays: Sequence[Play]
) -> list[Candidate]:
    found = outcomes(version, candidates, plays)
    return [c for c, outcome in zip(candidates, found, strict=True) if not outcome.fails]


def _failing(version: Version, plays: Sequence[Play]) -> list[Play]:
    """Those of `plays` that fail, each up to its first failure, the shortest first."""
    found, failed = [], 0
    for number, step in enumerate(replay(version, plays), 1):
        for lane in lanes(step.bad & ~failed):
            play = plays[lane]
            found.append((play + play[-1:] * number)[:number])
        failed |= step.bad
    return found


def _first_change(files: Files, edit: Edit) -> int:
    """Where the edited text first differs from the old."""
    pairs = zip(files.text(edit.span), edit.text, strict=False)
    return edit.span.start + sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))
