"""The BDD route, under damage. SAT is taken away, so that every proof here is the BDDs' own."""

import json
import random
from dataclasses import replace

import pytest
from damage import flipped, misleading
from support import Machine, random_game, shared

import cosynth
from cosynth.aiger.formats import reader, writer
from cosynth.aiger.roles import find_roles
from cosynth.check.certificates import by_bdds, counterstrategies, diagrams, induction
from cosynth.check.circuits import check
from cosynth.check.system import Refuted
from cosynth.deliver import certificates
from cosynth.engines import tuned


@pytest.fixture
def solved(monkeypatch, tmp_path):
    monkeypatch.setattr(certificates, "_WORTH_HINTS", -1)
    monkeypatch.setattr(tuned, "SMALL_REGION", 0)

    def solved(seed):
        text, path = random_game(seed, watched=seed % 2), tmp_path / "proof.aag"
        options = {"algorithm": ("classic", "global")[seed % 3 == 0], "simplify": seed % 5 > 0}
        result = cosynth.solve(
            text, engine="bdd", synthesize=True, optimize=0, certificate=path, **options
        )
        solution = result.solution and reader.parse(result.solution.encode())
        return reader.parse(text.encode()), solution, reader.read(path)

    return solved


@pytest.fixture
def bdds_alone(monkeypatch):
    def settle(count, by_sat, by_bdds, jobs, gates):
        if {k for route in by_bdds for k in route()} != set(range(count)):
            raise Refuted("not proved")

    for module in (induction, counterstrategies):
        monkeypatch.setattr(module, "settle", settle)


def holds(spec, solution, certificate):
    return check(spec, find_roles(spec), solution, certificate).holds


def machine(circuit):
    return Machine(writer.to_ascii(circuit).decode())


@pytest.mark.slow
def test_damage_never_gives_holds(solved, bdds_alone, monkeypatch):
    proved = unsafe = 0
    for seed in range(70):
        monkeypatch.setattr(by_bdds, "_WIDE", 300 * (seed % 4 == 0))
        monkeypatch.setattr(diagrams, "_PART", 1000 * (seed % 3 == 1))
        (spec, solution, proof), rng = solved(seed), random.Random(seed)
        proved += holds(spec, solution, proof)
        for _ in range(6):
            hinted = misleading(proof, rng) if rng.getrandbits(1) else proof
            other = flipped(spec, rng)
            if machine(other).realizable() != bool(solution):
                unsafe += 1
                assert not solution or not holds(other, None, hinted), seed
                assert solution or not holds(other, None, flipped(hinted, rng)), seed
                assert solution or not holds(other, None, hinted), seed
            if solution:
                wrong = flipped(solution, rng, spec.gates)
                if not machine(wrong).realizable():
                    unsafe += 1
                    assert not holds(spec, wrong, hinted), seed
                    assert not holds(spec, wrong, flipped(hinted, rng)), seed
    assert proved > 62
    assert unsafe > 45


def test_wrong_hints_cost_only_time(solved):
    for seed in range(30):
        spec, solution, proof = solved(seed)
        mark = proof.comment.split("\n")[0]
        assert mark.endswith(" 2")
        assert holds(spec, solution, misleading(proof, random.Random(seed)))
        for junk in ("[", '{"parts": [{"order": [999]}]}', '{"parts": 3}', "[" * 10_000):
            assert holds(spec, solution, replace(proof, comment=f"{mark}\n{junk}"))
        assert holds(spec, None, proof)


@pytest.mark.parametrize("game", ["amba/amba3b10y", "obstacle/moving_obstacle_16x16_4glitches"])
def test_bdds_alone_prove_real_answers(game, bdds_alone):
    spec = shared(f"benchmarks/suite/{game}.aag")
    assert cosynth.solve(spec, engine="bdd", algorithm="classic", verify=True).verified


def test_bdds_alone_prove_what_spans_independent_parts(bdds_alone, tmp_path):
    spec, path = shared("benchmarks/suite/cycle_sched/cycle_sched_12_3_3.aag"), tmp_path / "c.aag"
    options = {"engine": "bdd", "algorithm": "global", "jobs": 1}
    assert cosynth.solve(spec, certificate=path, verify=True, **options).verified
    assert len(json.loads(reader.read(path).comment.split("\n")[1])["parts"]) > 1


def test_bdds_certify_the_dynamic_matrices():
    spec = shared("benchmarks/suite/mult_matrix/mult_bool_matrix_dyn_3_9.aag")
    assert cosynth.solve(spec, engine="bdd", verify=True, timeout=120).verified


@pytest.mark.slow
def test_real_games_with_one_wire_changed():
    for game in ("amba/amba3b10y", "genbuf/genbuf2b4y", "cycle_sched/cycle_sched_2_2_1"):
        spec = reader.read(shared(f"benchmarks/suite/{game}.aag"))
        for seed, algorithm in enumerate(("classic", "global", "incremental", "back-and-forth")):
            changed = writer.to_ascii(flipped(spec, random.Random(seed)))
            assert cosynth.solve(changed, engine="bdd", algorithm=algorithm, verify=True).verified
            if "amba" not in game:
                options = {"engine": "sat", "decomposition": "assumption", "optimize": 0}
                assert cosynth.solve(
                    changed, algorithm="classic" if seed % 2 else "global", verify=True, **options
                ).verified
