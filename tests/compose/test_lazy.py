"""Lazy aggregation against exhaustive search, with a count of how often each idea decided."""

import random
from collections import Counter
from pathlib import Path

import pytest
from support import Machine, random_game, shared, tool

import cosynth
from cosynth.aiger.formats import reader
from cosynth.aiger.model_checking import prover
from cosynth.check.certificates import hints
from cosynth.compose.lazy import aggregation, closed_loop, localisation, strategies
from cosynth.crosschecking.games import Draft, arbiter, buffer, protocol, server, tangle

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
    won = sum(judged(tangle(seed), save, engine="bdd", induction_depth=1) for seed in range(20))
    assert 3 <= won <= 17
    assert reached["proofs_by_fixpoint"] >= 5


def depth_of(certificate):
    return hints.depth(reader.read(certificate))


def shifts(seed):
    """Two shift registers that start apart, and are compared once they have filled, or too early.

    Some have a start-up step, a copy of a latch, a delayed error or a control with one safe value.
    """
    d = Draft(rng := random.Random(seed), 2, seed % 2, 10)
    started, a0, a1, b0, b1, young, old, twin, late, _ = d.latches
    data, fed = d.theirs[0], (d.ours or d.theirs)[0]
    error = d.all(d.theirs[1], rng.choice([old, old, old, young]), rng.choice([a1, twin]), b1 ^ 1)
    updates, resets = [data, a0, fed, b0, 1, young, a0, error, 0], [1, 1, 0, 0, 0, 0, 1, 0, 0]
    error = rng.choice([error, late])
    if rng.getrandbits(1):
        pairs = zip(updates, resets, strict=True)
        updates = [d.any(started ^ 1, f) if one else d.all(started, f) for f, one in pairs]
        resets = [0] * len(resets)
    if d.ours and rng.getrandbits(1):
        error = d.any(error, d.all(started, data, fed ^ 1))
    return d.closed([1, *updates], [0, *resets], error)


def induction_first(*given, **options):
    return prover.ModelChecker(*given, **options | {"deep_first": True})


@pytest.mark.parametrize("designs", [False, True])
def test_proofs_by_k_induction_survive_every_way_back(designs, reached, save, monkeypatch):
    """Through the simplifications, and through the turns of a design."""
    if designs:
        monkeypatch.setattr(closed_loop, "ModelChecker", induction_first)
    deep, files = 0, {"certificate": save("", "proof.aag"), "output": save("", "solution.aag")}
    for seed in range(8 if designs else 16):
        text = (arbiter, buffer)[seed % 2](seed) if designs else shifts(seed)
        spec, won = save(text), Machine(text).realizable()
        result = cosynth.solve(spec, algorithm="lazy", optimize=0, jobs=1, verify=True, **files)
        assert (result.verdict == "realizable") == won
        assert cosynth.verify(spec, certificate=files["certificate"], jobs=1)
        if won:
            assert Machine(Path(files["output"]).read_text()).realizable()
            deep += depth_of(files["certificate"]) > 1
    assert deep >= (2 if designs else 6)


# Two shift registers that start apart and are compared from the fourth step on. They agree if the
# control is 1, and three steps of induction show that.
SHIFTS = """module shifts(input clk, input d, input controllable_pass);
  reg [1:0] a, b, age = 0;
  always @(posedge clk) {a, b, age} <= {a[0], d, b[0], d & controllable_pass, age[0], 1'b1};
  always @* if (age[1]) assert (a[1] == b[1]);
endmodule"""


@pytest.mark.parametrize(
    ("options", "depth"),
    [
        ({}, 3),
        ({"induction_depth": 1}, 1),
        ({"synthesize": True}, 1),
        ({"controller": "controller.v"}, 1),
        ({"prefer": "controllable_pass=0", "output": "solution.aag"}, 1),
        ({"moore": True}, 1),
        ({"hidden": "d"}, 1),
        ({"algorithm": "cegis"}, 3),
        ({"algorithm": "cegis", "synthesize": True}, 1),
    ],
)
def test_what_needs_a_winning_region_gets_one(options, depth, save, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    spec = save(SHIFTS, "shifts.sv")
    options = {"algorithm": "lazy", "certificate": "proof.aag", "verify": True} | options
    result = cosynth.solve(spec, **options)
    assert (result.verdict, depth_of("proof.aag")) == ("realizable", depth)


def test_a_core_is_proved_at_the_depth_that_abc_needs(save):
    core, proof = shared("benchmarks/designs/easyaxil.aig"), save("", "proof.aig")
    assert cosynth.solve(core, algorithm="lazy", certificate=proof, verify=True).verified
    assert depth_of(proof) == 3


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
