"""Each way of checking, alone, on damaged answers, against exhaustive search.

For a longer campaign, set COSYNTH_DAMAGED to the number of answers and run pytest with -s.
"""

import os
import random
import subprocess
from collections import Counter
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import pytest
from damage import Table, damaged, deepened, rewritten
from pysat.formula import CNF
from pysat.solvers import Solver
from support import Machine, tool

from cosynth.aiger.formats import writer
from cosynth.aiger.logic.sweep import sweep
from cosynth.aiger.model_checking import Invariant, Trace, ic3, simulation
from cosynth.aiger.roles import find_roles
from cosynth.check import search
from cosynth.check.certificates import (
    by_bdds,
    by_sat,
    counterstrategies,
    diagrams,
    induction,
    obligations,
)
from cosynth.check.circuits import check
from cosynth.check.export import obligations as dimacs_files
from cosynth.check.queries import Prover
from cosynth.check.system import Refuted, System
from cosynth.errors import InputError

COUNT = int(os.environ.get("COSYNTH_DAMAGED", 150))


class Undecided(Exception):
    pass


@cache
def wins():
    """Each with its table, whether it is safe, and whether its region proves that."""
    rows = ((*answer, Table(answer[1])) for answer in damaged(COUNT, won=True))
    return [(*row, row[3].is_safe(), row[3].is_proved_by(row[2])) for row in rows]


@cache
def losses():
    rows = damaged(COUNT, won=False)
    return [(s, c, Table(s).is_lost_by(c, find_roles(s).controllable)) for s, _, c in rows]


def verdict(spec, solution, certificate):
    try:
        return check(spec, find_roles(spec), solution, certificate)
    except Undecided:
        return None


def report(route, outcomes):
    """Outcomes are pairs of the truth and the answer. No answer may contradict the truth."""
    tally = Counter(outcomes)
    print(f"\n{route}: (truth, answer) {sorted(tally.items(), key=str)}")
    assert tally.total() == COUNT
    assert not tally[False, True]
    assert not tally[True, False]
    assert COUNT / 8 < tally[False, False] + tally[False, None] < COUNT * 7 / 8
    return tally


def only(route, monkeypatch):
    def settle(count, sat, bdds, jobs, gates):
        proved = sat(range(count)) if route == "sat" else (k for prove in bdds for k in prove())
        if set(proved) != set(range(count)):
            raise Undecided

    for module in (induction, counterstrategies):
        monkeypatch.setattr(module, "settle", settle)


def test_the_judge_agrees_with_the_slow_one():
    for _, solution, _, _, safe, proved in wins()[:100:8]:
        assert Machine(writer.to_text(solution)).realizable() == safe
        assert safe or not proved
    unsafe, proved = sum(not row[4] for row in wins()), sum(row[5] for row in wins())
    print(f"\n{COUNT} solutions, {unsafe} unsafe, {proved} proved by their region")


@pytest.mark.parametrize("way", ["at once", "in groups", "fully encoded", "swept"])
def test_regions_by_sat(monkeypatch, way):
    only("sat", monkeypatch)
    if way == "in groups":
        monkeypatch.setattr(obligations, "_GROUP", 2)
        monkeypatch.setattr(obligations, "_OWN_QUERY", 4)
    elif way != "at once":
        monkeypatch.setattr(Prover, "attempt", lambda *_: None)
    if way == "swept":
        monkeypatch.setattr(by_sat, "_PLAIN_GATES", -1)
        monkeypatch.setattr(System, "swept", lambda system, roots: sweep(system.aig, roots))
    rows = []
    for spec, solution, region, _, _, proved in wins():
        given = region if way == "at once" else replace(region, comment="")
        rows.append((proved, verdict(spec, solution, given).holds))
    report(f"regions by SAT, {way}", rows)


@cache
def deep_wins():
    """Each with whether k-induction proves it, and whether one step would."""
    rng, rows = random.Random(0), []
    for spec, solution, region, table, safe, _ in wins():
        region, depth = deepened(region, rng)
        rows.append((spec, solution, region, table.is_proved_by(region, depth)))
        assert safe or not rows[-1][3]
        rows[-1] += (table.is_proved_by(region),)
    return rows


def test_regions_with_a_depth():
    report("k-induction", [(row[3], verdict(*row[:3]).holds) for row in deep_wins()])
    assert sum(deep and not shallow for *_, deep, shallow in deep_wins()) >= COUNT / 50


@pytest.mark.parametrize("depth", ["0", "-1", "2.0", '"2"', "true", "null", "20001"])
def test_a_depth_that_is_none(depth):
    spec, solution, region, *_ = wins()[0]
    region = replace(region, comment=f'cosynth-strategy 4\n{{"depth":{depth},"parts":[]}}\n')
    with pytest.raises(InputError, match="depth is not a number from 1 to 20,000"):
        verdict(spec, solution, region)


def test_regions_by_bdds(monkeypatch):
    only("bdds", monkeypatch)
    reached, rows, prove = Counter(), [], by_bdds.induction

    def counted(system, todo, hints, share):
        reached["parts"] += len(hints) > 1
        reached["cases"] += len({obligation.case for obligation in todo}) > 1
        reached["both"] += len(hints) > 1 and len({obligation.case for obligation in todo}) > 1
        reached["relation"] += any(hint.relation for hint in hints)
        reached["no relation"] += not all(hint.relation for hint in hints)
        reached["constraints"] += bool(system.circuit.constraints)
        reached["uninitialised"] += len(system.initial) < len(system.latches)
        return prove(system, todo, hints, share)

    monkeypatch.setattr(by_bdds, "induction", counted)
    for number, (*answer, _, _, proved) in enumerate(wins()):
        monkeypatch.setattr(diagrams, "_PART", 1000 * (number % 2))
        monkeypatch.setattr(by_bdds, "_BATCH", 1000 * (number % 3))
        monkeypatch.setattr(obligations, "_OWN_QUERY", 100 if number % 5 else 2)
        rows.append((proved, None if (v := verdict(*answer)) is None else v.holds))
    tally = report("regions by BDDs", rows)
    print(dict(reached))
    assert tally[True, True] > tally[True, None]
    assert min(reached.values()) >= COUNT / 50


@pytest.mark.parametrize("route", ["sat", "bdds"])
def test_counterstrategies(monkeypatch, route):
    only(route, monkeypatch)
    rows = []
    for number, (spec, certificate, right) in enumerate(losses()):
        monkeypatch.setattr(by_bdds, "_WIDE", 300 * (number % 2))
        rows.append((right, None if (v := verdict(spec, None, certificate)) is None else v.holds))
    tally = report(f"counterstrategies by {route}", rows)
    assert tally[True, True] > tally[True, None]


def model_checked(route):
    rows = []
    for spec, solution, _, table, safe, _ in wins():
        verification = verdict(spec, solution, None)
        rows.append((safe, None if verification is None else verification.holds))
        assert rows[-1][1] is not False or table.raises_error(verification.trace)
    return report(route, rows)


@pytest.mark.parametrize("route", ["simulation", "bounded search"])
def test_searches_for_a_failure(monkeypatch, route):
    def give_up(*_):
        raise Undecided

    monkeypatch.setattr(simulation, "equal_latches", give_up)
    if route == "simulation":
        monkeypatch.setattr(search.BoundedSearch, "failure", lambda *_: None)
    else:
        monkeypatch.setattr(simulation, "simulate", lambda *_: None)
    tally = model_checked(route)
    assert tally[False, False] > 20 * tally[False, None]


@pytest.mark.parametrize("route", ["ic3", "model checker", "bdds"])
def test_model_checkers(monkeypatch, route):
    def race(attempts, jobs):
        if route == "ic3" or not attempts[route == "bdds"]():
            raise Undecided

    monkeypatch.setattr(search, "look_for_failure", lambda _: None)
    monkeypatch.setattr(search, "race", race)
    if route != "ic3":
        monkeypatch.setattr(search, "ic3", SimpleNamespace(search=lambda *_: None, BEFORE_ABC=0))
    tally = model_checked(route)
    assert tally[True, None] + tally[False, None] == 0


def test_no_guess_is_believed(monkeypatch):
    """Wrong equalities, regions, invariants and traces."""
    rng, rows = random.Random(0), []

    def equal(model, latches, _):
        if len(latches) < 2 or rng.getrandbits(1):
            return {}
        first, second = sorted(rng.sample(latches, 2))
        return {second: rng.choice([0, first]) ^ rng.getrandbits(1)}

    def guess(checker, _):
        steps = [{v: rng.getrandbits(1) for v in checker.model.inputs} for _ in range(3)]
        lemma = rng.choice([0, 1, *checker.model.initial[-1:]])
        return rng.choice([Trace(steps, [0]), *(Invariant([lemma], k) for k in (1, 2, 3))])

    def race(attempts, jobs):
        if not any(attempt() for attempt in attempts):
            raise Undecided

    monkeypatch.setattr(search, "look_for_failure", lambda _: None)
    monkeypatch.setattr(simulation, "equal_latches", equal)
    monkeypatch.setattr(search, "race", race)
    monkeypatch.setattr(ic3, "search", lambda *_: None)
    monkeypatch.setattr(search.ModelChecker, "check", guess)
    for spec, solution, region, _, safe, _ in wins():
        system = System(solution, find_roles(spec).errors)
        try:
            search.model_check(system, *system.read(region, system.latches))
            rows.append((safe, True))
        except (Refuted, Undecided) as stopped:
            rows.append((safe, False if isinstance(stopped, Refuted) else None))
    tally = report("wrong guesses", rows)
    assert min(tally[True, True], tally[True, None], tally[False, False]) > 0


def test_rewritten_solutions():
    rng, rows = random.Random(0), []
    for spec, solution, region, _, _, proved in wins():
        rows.append((proved, verdict(rewritten(spec, rng), solution, region).holds))
    report("matching by name", rows)


def by_pysat(text):
    with Solver(bootstrap_with=CNF(from_string=text.decode())) as solver:
        return solver.solve()


def by_cadical(text):
    done = subprocess.run(
        [tool("cadical"), "-q", "-n", "--strict"], input=text, capture_output=True
    )
    return {10: True, 20: False}[done.returncode]


@pytest.mark.parametrize("solve", [by_pysat, pytest.param(by_cadical, marks=pytest.mark.slow)])
def test_dimacs_files(solve):
    def holds(spec, solution, certificate):
        return not any(
            map(solve, dimacs_files(spec, find_roles(spec), solution, certificate).values())
        )

    report("DIMACS of regions", [(proved, holds(*answer)) for *answer, _, _, proved in wins()])
    report("DIMACS of k-induction", [(row[3], holds(*row[:3])) for row in deep_wins()])
    rng = random.Random(0)
    rows = [(row[5], holds(rewritten(row[0], rng), *row[1:3])) for row in wins()[:: COUNT // 20]]
    assert set(rows) == {(True, True), (False, False)}
    report("DIMACS of losses", [(right, holds(spec, None, c)) for spec, c, right in losses()])
