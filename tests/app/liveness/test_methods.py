"""Each method alone, on each engine, against exhaustive search."""

import os
from collections import Counter

import pytest
from liveness_support import LiveMachine, random_live_game, read
from support import ALGORITHMS, need_library, tool

from cosynth.aiger.formats import reader, writer
from cosynth.aiger.transform import transformed
from cosynth.check.liveness.answers import check_alone
from cosynth.deliver import artifacts
from cosynth.deliver.liveness import certificate
from cosynth.liveness.decide import decide, winning_region
from cosynth.requests.configuration import Configuration

SEEDS = int(os.environ.get("LIVENESS_SEEDS", 0))  # for a campaign of another size


def agrees(seed, **flags):
    """The verdict, the solution and the certificate are right. Returns the verdict."""
    text, reading, moore = random_live_game(seed), ("goal", "error")[seed % 2], seed % 5 == 0
    spec = read(text, reading, moore)
    configuration = Configuration(simplify=seed % 3 > 0, **flags)
    decision = decide(transformed(spec, spec.game), configuration, prove_win=True, prove_loss=True)
    assert decision.won == LiveMachine(text).realizable(reading, moore), seed
    assert decision.method == flags["liveness"]
    if spec.game.goals:
        stored = reader.parse(writer.to_ascii(certificate(spec, decision.proof)))
        assert check_alone(spec.circuit, spec.roles, stored, 1) == decision.won, seed
    if decision.won:
        solution = writer.to_text(artifacts.solution(*spec.with_strategy(decision.proof)))
        assert LiveMachine(solution).realizable(reading), seed
    return decision.won


def campaign(seeds, **flags):
    verdicts = Counter(agrees(seed, **flags) for seed in seeds)
    assert verdicts[True] and verdicts[False]


@pytest.mark.parametrize("method", ["fixpoint", "bounded"])
@pytest.mark.parametrize("engine", ["sat", "bdd"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_random_games(method, engine, algorithm):
    first = 1000 * ALGORITHMS.index(algorithm)
    count = SEEDS or (20 if algorithm == "classic" else 8)
    campaign(range(first, first + count), liveness=method, engine=engine, algorithm=algorithm)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["fixpoint", "bounded"])
@pytest.mark.parametrize("engine", ["sat", "bdd"])
def test_more_random_games(method, engine):
    campaign(range(5000, 5150), liveness=method, engine=engine)


@pytest.mark.parametrize("library", ["cudd", "oxidd"])
@pytest.mark.parametrize("sifting", ["always", "never"])
def test_each_bdd_library(library, sifting):
    need_library(library)
    seeds = range(100, 100 + (SEEDS or 10))
    campaign(seeds, liveness="fixpoint", engine="bdd", bdd_library=library, bdd_sifting=sifting)


@pytest.mark.parametrize("method", ["fixpoint", "bounded"])
def test_the_qbf_engine(method):
    tool("depqbf")
    campaign(range(1, 5), liveness=method, engine="qbf")


@pytest.mark.parametrize("engine", ["sat", "bdd"])
def test_the_whole_region(engine):
    partial_regions = 0
    for seed in range(200, 200 + (SEEDS or 25)):
        text, reading = random_live_game(seed), ("goal", "error")[seed % 2]
        spec, machine = read(text, reading), LiveMachine(text)
        region = winning_region(spec.game, Configuration(engine=engine))
        found = {
            state
            for state in machine.states
            if spec.game.aig.simulate([region], dict(zip(spec.latches, state, strict=True)))[0] & 1
        }
        assert found == machine.winning(reading), seed
        partial_regions += 0 < len(found) < len(machine.states)
    assert partial_regions
