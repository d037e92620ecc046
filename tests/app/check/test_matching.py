"""Files whose structure is not the specification's."""

import random
import subprocess
import sys
from dataclasses import replace

import pytest
from damage import Table, flipped, rewritten, solved
from support import ROOT, cli, tool

import cosynth
from cosynth.aiger.formats import reader, writer
from cosynth.aiger.roles import find_roles
from cosynth.check.circuits import check

ARBITER = ROOT / "examples" / "arbiter.aag"
STORED = ROOT / "tests" / "app" / "check" / "d360ab0"
LINK = STORED / "link.sv"
PY_AIGER = """
import sys, aiger_bv as bv, cosynth
x, y, c = (bv.uatom(3, name) for name in ("x", "y", "controllable_sum"))
game = (((x ^ y) != c) | (c & x < c & x & y) & (x < y)).with_output("error").aigbv
if sys.argv[1] == "solve":
    cosynth.solve(game, output="s.aag", certificate="r.aag", jobs=1, optimize=0)
else:
    print(cosynth.verify(game, "s.aag", certificate="r.aag").holds)
"""


def with_inputs_shuffled(spec, rng):
    order = rng.sample(range(len(spec.inputs)), len(spec.inputs))
    names = {("i", new): spec.name("i", old) for new, old in enumerate(order)}
    return replace(spec, inputs=[spec.inputs[k] for k in order], symbols=spec.symbols | names)


def test_other_gates_and_orders_make_no_difference():
    for seed in range(24):
        (spec, solution, proof), rng = solved(seed), random.Random(seed)
        other = writer.renumber(with_inputs_shuffled(rewritten(spec, rng), rng))
        roles = find_roles(other)
        assert check(other, roles, None, proof).holds, seed
        assert not solution or check(other, roles, solution, proof).holds, seed
        assert not solution or check(other, roles, solution, None).holds, seed


def test_a_solution_of_a_changed_game_holds_only_if_it_is_one_of_this_game():
    outcomes = []
    for seed in range(24):
        (spec, solution, _), rng = solved(seed), random.Random(seed)
        for _ in range(5 if solution else 0):
            other = flipped(spec, rng)
            outcomes.append(check(rewritten(other, rng), find_roles(spec), solution, None).holds)
            if (
                (Table(other).next == Table(spec).next).all()
                and (Table(other).error == Table(spec).error).all()
                and (Table(other).kept == Table(spec).kept).all()
            ):
                assert outcomes[-1], seed
            elif outcomes[-1]:
                assert cosynth.solve(writer.to_text(other), jobs=1).verdict == "realizable", seed
    assert min(outcomes.count(True), outcomes.count(False)) > 5


def test_a_solution_that_abc_has_rewritten_holds(tmp_path):
    cosynth.solve(ARBITER, output=tmp_path / "s.aig", jobs=1)
    script = "read s.aig; dc2; write_aiger -s t.aig"
    subprocess.run([tool("berkeley-abc"), "-c", script], cwd=tmp_path, capture_output=True)
    assert cosynth.verify(ARBITER, tmp_path / "t.aig").holds


@pytest.mark.slow
def test_a_py_aiger_solution_holds_in_later_processes(tmp_path, monkeypatch):
    printed = ""
    for seed, what in enumerate(["solve", *["verify"] * 6]):
        monkeypatch.setenv("PYTHONHASHSEED", str(seed))
        printed += subprocess.check_output(
            [sys.executable, "-P", "-c", PY_AIGER, what], cwd=tmp_path, text=True
        )
    assert printed == "True\n" * 6


@pytest.mark.parametrize(
    "given",
    [
        {"solution": "solution.aag"},
        {"solution": "solution.aig"},
        {"solution": "solution.aag", "certificate": "region.aag"},
        {"certificate": "region.aag"},
        {"controller": "controller.v"},
        {"controller": "controller.v", "certificate": "region.aag"},
    ],
    ids=lambda given: "+".join(given.values()),
)
def test_what_a_release_stored_for_a_design_holds_for_that_design_alone(given):
    files = {key: STORED / name for key, name in given.items()}
    assert cosynth.verify(LINK, reset="rst", jobs=1, **files).holds
    try:
        lost = cosynth.verify(LINK, reset="rst", param="PATIENCE=0", jobs=1, **files)
    except cosynth.InputError as error:
        assert "neither confirmed nor refuted" in str(error)
    else:
        assert lost.holds is False


def test_a_counterstrategy_that_a_release_stored_for_a_design():
    proof = STORED / "counterstrategy.aag"
    assert cosynth.verify(LINK, reset="rst", param="PATIENCE=0", certificate=proof).holds
    with pytest.raises(cosynth.InputError, match="neither confirmed nor refuted"):
        cosynth.verify(LINK, reset="rst", certificate=proof)


def test_a_design_that_was_changed_inside_its_solution_is_refuted():
    solution = reader.parse(
        cosynth.solve(LINK, reset="rst", synthesize=True, jobs=1).solution.encode()
    )
    silent = writer.to_ascii(replace(solution, constraints=[0] * len(solution.constraints)))
    verification = cosynth.verify(LINK, silent, reset="rst")
    assert (verification.holds, verification.message[-11:]) == (False, "constraints")


def test_files_of_another_game_are_not_refuted(save):
    other = cosynth.solve(LINK, reset="rst", synthesize=True, jobs=1)
    for words in ([save(other.solution, "s.aag")], ["--certificate", save(other.region, "r.aag")]):
        done = cli("verify", ARBITER, *words)
        assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
