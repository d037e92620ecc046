"""Each method alone, on each engine, against exhaustive search."""

import os
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from liveness_support import LiveMachine, random_live_game
from support import ALGORITHMS, need_library, tool

import cosynth

SEEDS = int(os.environ.get("LIVENESS_SEEDS", 0))  # for a campaign of another size
METHODS = [*ALGORITHMS, "lazy"]


def agrees(seed, **flags):
    """The verdict, the solution and the certificate are right. Returns the verdict."""
    text, reading, moore = random_live_game(seed), ("goal", "error")[seed % 2], seed % 5 == 0
    rules = {"justice": reading, "moore": moore, "jobs": 1}
    with TemporaryDirectory() as folder:
        proof = Path(folder, "proof.aag")
        options = {"simplify": seed % 3 > 0, "synthesize": True, "optimize": 0, **rules, **flags}
        result = cosynth.solve(text, certificate=proof, **options)
        assert cosynth.verify(text, certificate=proof, **rules), seed
    won = result.verdict == "realizable"
    assert won == LiveMachine(text).realizable(reading, moore), seed
    assert result.method in (flags["liveness"], None)  # some of the games have no goal
    assert not won or LiveMachine(result.solution).realizable(reading), seed
    return won


def campaign(seeds, **flags):
    verdicts = Counter(agrees(seed, **flags) for seed in seeds)
    assert verdicts[True] and verdicts[False]


@pytest.mark.parametrize("method", ["fixpoint", "bounded"])
@pytest.mark.parametrize("engine", ["sat", "bdd"])
@pytest.mark.parametrize("algorithm", METHODS)
def test_random_games(method, engine, algorithm):
    first = 1000 * METHODS.index(algorithm)
    count = SEEDS or (14 if algorithm == "classic" else 7)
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


def wins(shield, state):
    return shield.wins({f"l{k}": bit for k, bit in enumerate(state)})


@pytest.mark.parametrize("engine", ["sat", "bdd"])
def test_the_whole_region(engine):
    partial_regions = 0
    for seed in range(200, 200 + (SEEDS or 25)):
        text, reading = random_live_game(seed), ("goal", "error")[seed % 2]
        machine, flags = LiveMachine(text), {"engine": engine, "justice": reading, "jobs": 1}
        if not machine.winning(reading):
            with pytest.raises(cosynth.InputError, match="from every state"):
                cosynth.shield(text, allow_losing_starts=True, **flags)
            continue
        shield = cosynth.shield(text, allow_losing_starts=True, **flags)
        found = {state for state in machine.states if wins(shield, state)}
        assert found == machine.winning(reading), seed
        partial_regions += 0 < len(found) < len(machine.states)
    assert partial_regions
