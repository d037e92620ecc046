"""Each simplification alone against exhaustive search, with its way back."""

import pytest
from support import Machine, random_game

import cosynth
from cosynth.aiger import specification
from cosynth.aiger.formats import reader, writer
from cosynth.aiger.simplify import Reduced, flatten, simplify
from cosynth.aiger.simplify.error_latches import anticipate_error
from cosynth.aiger.simplify.forced import substitute_forced_inputs
from cosynth.aiger.simplify.latch_correspondence import merge_latches
from cosynth.aiger.simplify.start import drop_start_flags, skip_reset_step
from cosynth.aiger.simplify.underapproximation import hold_repeated_inputs, repeated_inputs
from cosynth.check.circuits import check
from cosynth.compose.decomposition import whole
from cosynth.compose.synthesis import Plan, synthesise
from cosynth.crosschecking.games import paired_clients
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
            answer = synthesise(whole(reduced), Plan("classic", ["sat"]))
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
        if repeated_inputs(spec.game):
            reduced = Reduced(spec.game).then(hold_repeated_inputs)
            answer = synthesise(whole(reduced), Plan("classic", ["sat"]))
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
