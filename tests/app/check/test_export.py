"""`verify --obligations`, decided by CaDiCaL. test_routes.py tries it on damaged answers."""

import subprocess
from dataclasses import replace

import pytest
from support import ROOT, cli, tool

import cosynth
from cosynth.aiger.formats import reader, writer

ARBITER, IMPATIENT = ROOT / "examples" / "arbiter.aag", ROOT / "examples" / "impatient.aag"
ECHO = "aag 5 2 0 1 3\n2\n4\n11\n6 2 5\n8 3 4\n10 7 9\ni0 u\ni1 controllable_c\n"
REGION = {"initial": False, "safe": False, "inductive": False}


def satisfiable(folder):
    runs = {
        path.stem: subprocess.run([tool("cadical"), "--strict", path], capture_output=True)
        for path in folder.iterdir()
    }
    return {name: {10: True, 20: False}[run.returncode] for name, run in runs.items()}


def test_right_answers_give_unsatisfiable_files(tmp_path):
    solution, proof = tmp_path / "s.aig", tmp_path / "proof.aag"
    cosynth.solve(ARBITER, output=solution, certificate=proof, jobs=1)
    done = cli("verify", ARBITER, solution, "--certificate", proof, "--obligations", tmp_path / "a")
    assert (done.returncode, satisfiable(tmp_path / "a")) == (0, REGION)
    cosynth.solve(IMPATIENT, certificate=proof, jobs=1)
    assert cosynth.verify(IMPATIENT, certificate=proof, obligations=tmp_path / "b", timeout=99)
    assert satisfiable(tmp_path / "b") == {"initial": False, "constraints": False, "descent": False}
    with pytest.raises(cosynth.InputError, match="left from another claim"):
        cosynth.verify(IMPATIENT, certificate=proof, obligations=tmp_path / "a")
    assert satisfiable(tmp_path / "a") == REGION


@pytest.mark.parametrize(("flag", "value"), [("moore", True), ("hidden", "u")])
def test_reading_too_much_is_a_satisfiable_file(flag, value, tmp_path):
    for game, wrong in ((ECHO, True), (ECHO.replace("\n11\n", "\n5\n"), False)):
        result, folder = cosynth.solve(game, synthesize=True, jobs=1), tmp_path / str(wrong)
        verification = cosynth.verify(
            game, result.solution, certificate=result.region, obligations=folder, **{flag: value}
        )
        assert (verification.holds, satisfiable(folder)) == (not wrong, REGION | {flag: wrong})


def test_a_moore_counterstrategy(tmp_path):
    cosynth.solve(ECHO, certificate=tmp_path / "lost.aag", moore=True, jobs=1)
    cosynth.verify(ECHO, certificate=tmp_path / "lost.aag", moore=True, obligations=tmp_path / "o")
    assert list(satisfiable(tmp_path / "o").values()) == [False] * 3


def test_a_claim_with_no_proof_has_no_obligations(tmp_path):
    result = cosynth.solve(ECHO, synthesize=True, jobs=1)
    for given in ("solution", "certificate", "controller"):
        text = result.region if given == "certificate" else result.solution
        with pytest.raises(cosynth.InputError, match="a solution with its region"):
            cosynth.verify(ECHO, obligations=tmp_path / "o", **{given: text})
    assert not list(tmp_path.iterdir())


def test_a_refuted_solution_leaves_no_earlier_obligations(tmp_path):
    spec = ROOT / "examples" / "arbiter.aag"
    result = cosynth.solve(spec, synthesize=True, optimize=0, jobs=1)
    flags = {"certificate": result.region, "obligations": tmp_path}
    assert cosynth.verify(spec, result.solution, **flags).holds
    assert list(tmp_path.iterdir())
    silent = replace(reader.parse(result.solution.encode()), outputs=[0])
    assert cosynth.verify(spec, writer.to_text(silent), **flags).holds is False
    assert list(tmp_path.iterdir()) == []
