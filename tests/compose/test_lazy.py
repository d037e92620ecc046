"""Lazy aggregation against exhaustive search, with a count of how often each idea decided."""

from collections import Counter

import pytest
from support import Machine, random_game, shared, tool

import cosynth
from cosynth.aiger.model_checking import prover
from cosynth.compose.lazy import aggregation, closed_loop, localisation, strategies
from cosynth.crosschecking.games import arbiter, buffer, protocol, server, tangle

ENGINES = ["bdd", "sat", "hybrid"]


@pytest.fixture
def reached(monkeypatch):
    """Sums the statistics of every run, with the thresholds of large designs brought down."""
    counts, solve = Counter(), cosynth.solve

    def counted(*arguments, **options):
        result = solve(*arguments, **options)
        counts.update(result.statistics)
        return result

    monkeypatch.setattr(cosynth, "solve", counted)
    monkeypatch.setattr(aggregation, "_MIN_CLIENTS", 2)
    monkeypatch.setattr(prover, "_REPEATED", 2)
    monkeypatch.setattr("cosynth.aiger.simplify.underapproximation._REPEATED", 2)
    return counts


def judged(text, save, **options):
    spec, certificate = save(text), save("", "certificate.aag")
    options = {"algorithm": "lazy", "optimize": 0, "jobs": 1} | options
    result = cosynth.solve(spec, synthesize=True, certificate=certificate, verify=True, **options)
    won = Machine(text).realizable(options.get("moore", False))
    assert result.verdict == ("realizable" if won else "unrealizable")
    assert cosynth.verify(spec, certificate=certificate, moore=options.get("moore", False), jobs=1)
    assert not won or Machine(result.solution).realizable()
    return won


@pytest.mark.parametrize("engine", ENGINES)
def test_clients_with_their_own_controls(engine, reached, save):
    won = sum(judged(arbiter(seed), save, engine=engine) for seed in range(12))
    assert 2 <= won <= 11
    assert min(reached[idea] for idea in ("turns_by_step", "assumptions_added")) >= 2
    assert reached["renamed_strategies"]  # games that repeat were solved once


@pytest.mark.parametrize("engine", ENGINES)
def test_clients_that_share_their_controls(engine, reached, save):
    won = sum(judged(server(seed), save, engine=engine) for seed in range(8))
    assert 2 <= won <= 6
    assert min(reached[idea] for idea in ("turns_by_service", "losses_when_weakened")) >= 1


@pytest.mark.parametrize("engine", ENGINES)
def test_data_that_are_cut_loose(engine, reached, save, monkeypatch):
    monkeypatch.setattr(localisation, "_SMALL_CONE", 0)
    won = sum(judged(buffer(seed), save, engine=engine) for seed in range(16))
    assert 3 <= won <= 14
    assert reached["latches_added"] >= 2


def campaign(seeds, reached, save, monkeypatch):
    won = 0
    for seed in seeds:
        monkeypatch.setattr(localisation, "_SMALL_CONE", seed % 2 * 24)
        monkeypatch.setattr(strategies, "_MAX_COPIED", seed % 5 * 1000)
        options = {"engine": ENGINES[seed % 3], "simplify": seed % 7 > 1, "moore": seed % 11 == 0}
        for text in (tangle(seed), random_game(seed, named=seed % 4 > 0), protocol(seed)):
            won += judged(text, save, **options)
    assert len(seeds) // 2 <= won <= 5 * len(seeds) // 2
    ideas = "latches_added", "assumptions_added", "losses_by_trace"
    assert min(reached[idea] for idea in ideas) >= 2


def test_random_games(reached, save, monkeypatch):
    campaign(range(30), reached, save, monkeypatch)


@pytest.mark.slow
def test_many_random_games(reached, save, monkeypatch):
    campaign(range(30, 330), reached, save, monkeypatch)
    for seed in range(20, 50):
        for family in (arbiter, server, buffer):
            judged(family(seed), save, engine=ENGINES[seed % 3], simplify=seed % 4 > 0)


@pytest.mark.parametrize("engine", ["qbf", "explicit"])
def test_other_engines(engine, reached, save, plugins):
    tool("depqbf")
    assert 1 <= sum(judged(tangle(seed), save, engine=engine) for seed in range(8)) <= 7


def test_an_engine_proves_what_the_model_checker_does_not(reached, save, monkeypatch):
    def never(checker, seconds, quick=False):
        return None if checker.open else prover.Invariant(checker._lemmas)

    monkeypatch.setattr(prover.ModelChecker, "check", never)
    monkeypatch.setattr(closed_loop, "_MAX_LATCHES", 100)
    assert 3 <= sum(judged(tangle(seed), save, engine="bdd") for seed in range(20)) <= 17
    assert reached["proofs_by_fixpoint"] >= 5


def test_too_little_effort_only_costs_time(reached, save, monkeypatch):
    monkeypatch.setattr(aggregation, "_FIRST_EFFORT", 1e-4)
    assert 1 <= sum(judged(arbiter(seed), save, engine="hybrid") for seed in range(6)) <= 5


@pytest.mark.parametrize(
    ("name", "reset", "parameters", "verdict"),
    [
        ("fifo", "rst", {"W": 32, "DEPTH": 16}, "realizable"),
        ("arbiter", "!rst_n", {"N": 16, "MAXWAIT": 16}, "realizable"),
        ("crossbar", "rst", {"N": 8, "MAXWAIT": 6}, "unrealizable"),
    ],
)
def test_the_default_carries_large_designs(name, reset, parameters, verdict):
    design = shared(f"benchmarks/designs/{name}.sv")
    result = cosynth.solve(design, reset=reset, param=parameters, verify=True, timeout=200)
    assert (result.verdict, result.verified) == (verdict, True)
