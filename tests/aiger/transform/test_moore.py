import pytest
from support import ALGORITHMS, ROOT, Machine, random_game, shared

import cosynth


@pytest.mark.parametrize("engine", ["auto", "bdd", "sat"])
def test_moore_verdicts_controllers_and_certificates(engine, tmp_path):
    proof, alone, differ = tmp_path / "proof.aag", tmp_path / "alone.aag", 0
    for seed in range(50):
        text = random_game(seed, echo=seed % 2)
        options = {
            "algorithm": ALGORITHMS[seed % 4],
            "simplify": seed % 3 > 0,
            "optimize": int(seed < 6),
        }
        result = cosynth.solve(
            text,
            moore=True,
            engine=engine,
            synthesize=True,
            certificate=proof,
            controller=alone,
            explain=True,
            **options,
        )
        won = Machine(text).realizable(moore=True)
        differ += won != Machine(text).realizable()
        assert (result.verdict == "realizable") == won, seed
        assert cosynth.verify(text, certificate=proof, moore=True), seed
        if won:
            assert Machine(result.solution).realizable(), seed
            assert cosynth.verify(text, result.solution, moore=True), seed
            assert cosynth.verify(text, controller=alone, moore=True), seed
        elif Machine(text).realizable():
            with pytest.raises(cosynth.InputError, match="the certificate has"):
                cosynth.verify(text, certificate=proof)
    assert differ > 3


def test_a_path_from_inputs_to_outputs_is_refuted(tmp_path):
    spec, proof = shared("cases/sees_current_input.aag"), tmp_path / "proof.aag"
    solution = cosynth.solve(spec, synthesize=True, certificate=proof).solution
    assert "path" in cosynth.verify(spec, solution, moore=True).message
    assert cosynth.verify(spec, certificate=proof, moore=True).holds is False
    assert cosynth.solve(spec, moore=True).verdict == "unrealizable"


def test_the_engines_agree_under_moore():
    assert cosynth.crosscheck(ROOT / "examples" / "arbiter.aag", engines=["bdd", "sat"], moore=True)
