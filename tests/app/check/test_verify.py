import random
from dataclasses import replace

import pytest
from support import ROOT, Machine, cli, random_game

import cosynth
from cosynth.aiger.formats import reader, writer
from cosynth.aiger.formats.circuit import Latch
from cosynth.aiger.roles import find_roles
from cosynth.check.circuits import check

ARBITER = ROOT / "examples" / "arbiter.aag"


@pytest.fixture
def solved(save):
    """Yields each random game, with its solution if it has one, and its certificate."""

    def solved(seeds):
        for seed in seeds:
            spec = save(random_game(seed))
            certificate = spec.with_name("certificate.aag")
            result = cosynth.solve(
                spec, simplify=False, synthesize=True, optimize=0, certificate=certificate
            )
            yield (
                reader.read(spec),
                result.solution and reader.parse(result.solution.encode()),
                reader.read(certificate),
            )

    return solved


def machine(circuit):
    return Machine(writer.to_ascii(circuit).decode())


def mutants(circuit, count):
    for index, (lit, a, b) in enumerate(circuit.gates[:count]):
        for gate in ((lit, a ^ 1, b), (lit, a, b ^ 1), (lit, 1, b), (lit, 0, 0)):
            yield replace(
                circuit, gates=[*circuit.gates[:index], gate, *circuit.gates[index + 1 :]]
            )


def test_mutated_controllers_are_judged_as_exhaustive_search_judges_them(solved):
    outcomes = []
    for spec, solution, region in solved(range(150)):
        for mutant in mutants(solution, len(solution.gates) - len(spec.gates)) if solution else ():
            truth, verification = machine(mutant), check(spec, find_roles(spec), mutant, None)
            outcomes.append(truth.realizable())
            assert verification.holds == outcomes[-1]
            assert outcomes[-1] or not check(spec, find_roles(spec), mutant, region).holds
            if not verification.holds:
                status, claim, start, *steps, end = verification.trace.split("\n")
                state = tuple(map(int, start))
                assert (status, claim, end) == ("1", "b0", ".")
                assert state in truth.initial
                for step in steps:
                    state = state if state == "error" else truth.step(state, list(map(int, step)))
                assert state == "error"
    assert min(outcomes.count(True), outcomes.count(False)) > 100


@pytest.mark.slow
def test_no_certificate_passes_for_a_game_with_the_other_verdict(solved):
    games, tried = list(solved(range(200))), 0
    rng = random.Random(0)
    for spec, solution, _ in games:
        others = [
            c
            for s, won, c in games
            if bool(won) != bool(solution) and len(s.latches) == len(spec.latches)
        ]
        for certificate in rng.sample(others, min(8, len(others))):
            for forged in (certificate, *mutants(certificate, 1)):
                assert check(spec, find_roles(spec), None, forged).holds is False
                tried += 1
    assert tried > 2000


def test_a_region_is_checked_without_its_strategy_too(solved):
    for spec, solution, region in solved(range(60)):
        if solution:
            bare, winning = replace(region, comment=""), machine(spec).winning()
            assert check(spec, find_roles(spec), None, bare).holds
            for mutant in mutants(bare, 3):
                assert (
                    not check(spec, find_roles(spec), None, mutant).holds
                    or machine(mutant).true_on() <= winning
                )


def test_a_changed_specification_is_refuted():
    spec = reader.read(ARBITER)
    good = reader.parse(cosynth.solve(ARBITER, synthesize=True).solution.encode())
    first, *rest = good.gates
    for bad in (
        replace(good, outputs=[0]),
        replace(good, constraints=[0]),
        replace(good, bad=[0]),
        replace(good, latches=[Latch(10, 0), good.latches[1]]),
        replace(good, latches=[good.latches[0]._replace(reset=1), good.latches[1]]),
        replace(good, gates=[*good.gates[:-1], (26, 1, 1)]),
        replace(good, gates=[first, *rest, (98, 14, 1)]),
    ):
        verification = check(spec, find_roles(spec), bad, None)
        assert verification.holds is False
        assert "solution" in verification.message


def test_a_solution_with_latches_of_its_own_is_accepted():
    spec = reader.read(ARBITER)
    gates = [*spec.gates, (6, 28, 1), (8, 29, 1)]  # the clients strictly take turns
    theirs = replace(
        spec, max_var=14, inputs=[2, 4], latches=[*spec.latches, Latch(28, 29)], gates=gates
    )
    assert check(spec, find_roles(spec), theirs, None).holds


def test_exit_statuses(save, hard):
    solution = cosynth.solve(ARBITER, synthesize=True).solution
    assert cli("verify", ARBITER, save(solution)).returncode == 0
    assert cli("verify", ARBITER, "--timeout", 99, save(solution)).returncode == 0
    assert cli("verify", ARBITER, ARBITER).returncode == 2
    silent = replace(reader.parse(solution.encode()), outputs=[0])
    assert cli("verify", ARBITER, save(writer.to_ascii(silent))).returncode == 1
    assert cli("verify", ARBITER).returncode == 2
    assert (
        cli("verify", hard, "--certificate", save("aag 0 0 0 1 0\n1\n"), "--timeout", 1).returncode
        == 3
    )


def test_version_1_counterstrategies_stay_readable_and_later_ones_are_refused(save):
    text = "aag 1 1 0 4 0\n2\n1\n1\n2\n1\nc\ncosynth-counterstrategy {}\n"
    spec = ROOT / "examples" / "impatient.aag"
    assert cosynth.verify(spec, certificate=save(text.format(1))).holds
    with pytest.raises(cosynth.InputError, match="format"):
        cosynth.verify(spec, certificate=save(text.format(4)))
