"""Regions: under --moore, with latches of a strategy, and made of many clauses."""

import random
import re
from dataclasses import replace
from itertools import product

import pytest
from damage import flipped, solved
from support import ROOT, Machine, shared

import cosynth
from cosynth.aiger.formats import reader, writer
from cosynth.aiger.formats.circuit import Circuit, Latch
from cosynth.aiger.roles import find_roles
from cosynth.check.certificates import induction
from cosynth.check.circuits import check

ARBITER = ROOT / "examples" / "arbiter.aag"
# The clients take turns by a latch of the strategy, and one that waits has the turn.
TURNS = """aag 6 3 0 1 3\n2\n4\n6\n12\n8 2 7\n10 4 6\n12 9 11\nc\ncosynth-strategy 3
{"parts":[]}\naag 7 7 0 0 0\n2\n4\n6\n8\n10\n12\n14\nc
aag 7 7 0 3 0\n2\n4\n6\n8\n10\n12\n14\n6\n7\n%d\n"""


def test_the_reported_wrong_controller_is_refuted_at_once():
    folder = shared("cases/reported/wrong_controller")
    for proof in (None, folder / "region.aag"):
        verification = cosynth.verify(
            folder / "spec.aag", folder / "bad_solution.aag", certificate=proof, timeout=120
        )
        assert verification.holds is False
        # Proving step 0 safe is too hard for SAT, so the run need not be a shortest one.
        assert re.fullmatch(r"the error rises in step [1-9]\d*", verification.message)


def test_bdds_do_not_prove_the_reported_wrong_controller(monkeypatch):
    unproved = []

    def settle(count, by_sat, by_bdds, jobs, gates):
        unproved.extend(set(range(count)).difference(*(route() for route in by_bdds)))

    monkeypatch.setattr(induction, "settle", settle)
    folder = shared("cases/reported/wrong_controller")
    spec, *files = (reader.read(folder / f"{n}.aag") for n in ("spec", "bad_solution", "region"))
    check(spec, find_roles(spec), *files)
    assert unproved


def test_a_moore_region_holds_though_its_strategy_is_wrong():
    folder = shared("cases/reported/moore_region")
    assert cosynth.verify(folder / "spec.aag", certificate=folder / "region.aag", moore=True).holds


def is_closed(machine, states, moore):
    """Whether a controller can stay in `states`. The controls are the last inputs."""
    theirs = list(product((0, 1), repeat=len(machine.inputs) - len(machine.ours)))
    ours, allowed = list(product((0, 1), repeat=len(machine.ours))), {*states, "excused"}

    def stays(state):
        table = [[machine.step(state, u + c) in allowed for c in ours] for u in theirs]
        return any(map(all, zip(*table, strict=True))) if moore else all(map(any, table))

    return states.issuperset(machine.initial) and all(map(stays, states))


@pytest.mark.parametrize("moore", [False, True])
def test_a_region_alone_is_refuted_exactly_if_it_is_wrong(moore):
    outcomes = []
    for seed in range(4, 130, 4):
        (spec, solution, region), rng = (
            solved(seed, hints=seed % 8, moore=moore),
            random.Random(seed),
        )
        roles, machine = find_roles(spec)._replace(moore=moore), Machine(writer.to_text(spec))
        for attempt in range(4 if solution else 0):
            given = flipped(region, rng) if attempt else region
            given = replace(given, comment=given.comment * (attempt % 2))
            outcomes.append(is_closed(machine, Machine(writer.to_text(given)).true_on(), moore))
            assert check(spec, roles, None, given).holds == outcomes[-1], seed
    assert min(outcomes.count(True), outcomes.count(False)) > 8


def test_a_solution_that_reads_the_inputs_is_no_moore_solution():
    echo = "aag 5 2 0 1 3\n2\n4\n11\n6 2 5\n8 3 4\n10 7 9\ni1 controllable_c\n"
    solution = cosynth.solve(echo, synthesize=True, jobs=1).solution
    assert "path from its inputs" in cosynth.verify(echo, solution, moore=True).message


def test_a_region_carries_the_latches_of_its_strategy():
    assert cosynth.verify(ARBITER, certificate=TURNS % 7).holds
    assert cosynth.verify(ARBITER, certificate=TURNS % 6).holds is False
    controller = "aag 1 0 1 2 0\n2 3\n2\n3\no0 grant[0]\no1 grant[1]\n"
    assert cosynth.verify(ARBITER, controller=controller, certificate=TURNS % 7).holds
    with pytest.raises(cosynth.InputError, match="has 3 inputs"):
        cosynth.verify(ARBITER, certificate=(TURNS % 7).rpartition("aag")[0])


def shift_register(length, clauses):
    """A token that comes at most every other step, and the region: no two neighbours are high."""
    latches = list(range(6, 2 * length + 6, 2))
    game = Circuit(length + 2, [2], [Latch(4, 1)])
    entering = game.add_gate(game.add_gate(2, 4), latches[0] ^ 1)
    for latch, before in zip(latches, [entering, *latches], strict=False):
        game.latches.append(Latch(latch, game.add_gate(before, 4), latch))
    game.bad = [game.add_gate(4, game.add_gate(latches[-2], latches[-1]))]
    region, apart = Circuit(length + 1, list(range(2, 2 * length + 4, 2))), 1
    for k in clauses:
        apart = region.add_gate(apart, region.add_gate(2 * k + 4, 2 * k + 6) ^ 1)
    region.outputs = [region.add_gate(2, apart ^ 1) ^ 1]
    return game, region


def test_each_of_thousands_of_clauses_is_checked():
    length = 1500
    for missing in (None, 0, 777, length - 3):
        game, region = shift_register(length, (k for k in range(length - 1) if k != missing))
        assert check(game, find_roles(game), game, region).holds == (missing is None)
