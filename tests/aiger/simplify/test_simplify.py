"""Each simplification alone against exhaustive search, with its way back."""

from dataclasses import replace
from functools import partial

import pytest
from support import ALGORITHMS, Machine, classic, random_game, shared

import cosynth
from cosynth.aiger import specification
from cosynth.aiger.formats import reader, writer
from cosynth.aiger.simplify import Reduced, flatten, simplify
from cosynth.aiger.simplify.forced import substitute_forced_inputs
from cosynth.aiger.simplify.latches import (
    anticipate_error,
    drop_start_flags,
    merge_latches,
    skip_reset_step,
)
from cosynth.aiger.simplify.underapproximation import hold, one_client
from cosynth.check.circuits import check
from cosynth.compose.decomposition import decompose
from cosynth.crosschecking.games import odd_assumptions, paired_clients
from cosynth.deliver import artifacts, certificates

STEPS = [
    skip_reset_step,
    drop_start_flags,
    merge_latches,
    anticipate_error,
    flatten.flatten_error,
    substitute_forced_inputs,
]


def load(text):
    return specification.interpret(reader.parse(text.encode()))


@pytest.mark.parametrize("step", STEPS)
def test_verdict_and_evidence_survive(step):
    applied = 0
    for seed in range(500):
        spec = load(text := random_game(seed))
        reduced = Reduced(spec.game).then(step)
        if reduced.reductions:
            applied += 1
            answer = classic(reduced.game)
            proof = reduced.lift(answer.proof())
            assert answer.won == Machine(text).realizable(), seed
            assert check(
                spec.circuit, spec.roles, None, certificates.certificate(spec, proof)
            ).holds, seed
            if answer.won:
                assert Machine(
                    writer.to_ascii(artifacts.solution(spec, proof)).decode()
                ).realizable()
    assert applied >= 10


def test_a_loss_in_silence_is_a_loss_and_a_win_says_nothing():
    outcomes = []
    for seed in range(30):
        spec = load(text := paired_clients(seed))
        if values := one_client(spec.game):
            reduced = Reduced(spec.game).then(partial(hold, values))
            answer = classic(reduced.game)
            outcomes.append((answer.won, Machine(text).realizable()))
            if not answer.won:
                proof = certificates.certificate(spec, reduced.lift(answer.proof()))
                assert check(spec.circuit, spec.roles, None, proof).holds, seed
    assert set(outcomes) == {(True, True), (True, False), (False, False)}


def test_forced_inputs_dissolve_a_matrix_product():
    game = simplify(load(cosynth.generate_matrix(5, 6, 7)).game).game
    assert (game.error, game.controllable) == (0, ())


def test_equal_opposite_and_constant_latches_merge():
    text = "aag 8 1 4 1 3\n2\n4 2\n6 3 1\n8 2\n10 10\n17\n12 4 6\n14 8 10\n16 13 15\n"
    assert merge_latches(load(text).game).game.error == 0


def test_each_reduction_leaves_lists_that_make_up_the_error():
    listed = 0
    for seed in range(300):
        text = (odd_assumptions, random_game)[seed % 3 == 0](seed)
        for reduction in decompose(simplify(load(text).game), "deep").reduced.reductions:
            if reduction.game.guarantees:
                listed += 1
                assert reduction.game.lists_its_parts(), seed
    assert listed >= 300


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, "lazy"])
def test_assumptions_that_are_constant_or_fail_at_once(algorithm):
    for engine in ("bdd", "sat"):
        for name in ("never_assumed.aag", "never_assumed.sv"):
            result = cosynth.solve(
                shared(f"cases/wiring/{name}"), engine=engine, algorithm=algorithm, verify=True
            )
            assert result.verdict == "realizable"
    for seed in range(25):
        text, engine = odd_assumptions(seed), ("bdd", "sat")[seed % 2]
        result = cosynth.solve(text, engine=engine, algorithm=algorithm, verify=True, jobs=1)
        assert (result.verdict == "realizable") == Machine(text).realizable(), seed


def test_lists_that_do_not_make_up_the_error_are_not_solved_from():
    game = load("aag 2 2 0 0 0 2\n2\n4\n2\n4\n").game
    assert len(decompose(Reduced(game), "deep").subgames) == 2
    (part,) = decompose(Reduced(replace(game, error=0)), "deep").subgames
    assert part.error == 0
