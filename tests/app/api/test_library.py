"""Games from memory, engines and aggregations as objects, and results that print."""

import gzip
import io
import json
import os
import subprocess
import sys
from dataclasses import asdict

import pytest
from explicit_engine import ExplicitEngine
from support import ROOT, Machine, random_game

import aiger
import cosynth

ARBITER, IMPATIENT = ROOT / "examples" / "arbiter.aag", ROOT / "examples" / "impatient.aag"
FORMS = {
    "text": ARBITER.read_text,
    "bytes": ARBITER.read_bytes,
    "gzip": lambda: gzip.compress(ARBITER.read_bytes()),
    "text file": lambda: io.StringIO(ARBITER.read_text()),
    "binary file": lambda: io.BytesIO(ARBITER.read_bytes()),
    "py-aiger": lambda: aiger.load(str(ARBITER)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_function_takes_a_game_from_memory(form):
    game = FORMS[form]
    result = cosynth.solve(game(), synthesize=True, timeout=60)
    assert cosynth.verify(game(), result.solution, certificate=result.region, timeout=60)
    assert len(cosynth.decompose(game())) == 3
    assert cosynth.crosscheck(game(), engines=["bdd", "sat"], algorithms="classic")
    assert cosynth.explain(game()).verdict == "realizable"
    assert cosynth.shield(game()).allows({"request": 0}, {"controllable_grant": 0})


def test_what_is_no_game_is_a_clear_error():
    for game, said in (
        (42, "not int"),
        ("aag 1 1 0 1 0\n", "<text>:1"),
        ("nowhere.aag", "No such"),
    ):
        with pytest.raises(cosynth.InputError, match=said):
            cosynth.solve(game)


def test_an_open_file_is_not_overwritten(save):
    path = save(ARBITER.read_text())
    with path.open() as file, pytest.raises(cosynth.InputError, match="overwrite"):
        cosynth.solve(file, output=path)


def test_an_engine_needs_no_package():
    class Local(ExplicitEngine):
        pass

    assert cosynth.solve(ARBITER, engine=Local, verify=True, timeout=60).engine == "Local"
    mixed = cosynth.solve(ARBITER, assign={0: Local, 1: "sat"}, aggregate_engine=Local, verify=True)
    assert [g.engine for g in mixed.subgames][:2] == ["Local", "sat"]
    check = cosynth.crosscheck(ARBITER, engines=[Local, "sat"], algorithms=["global", in_a_row])
    assert check.agree
    assert "Local/in_a_row" in map(str, check.runs)
    with pytest.raises(cosynth.InputError, match="subclass of Engine"):
        cosynth.solve(ARBITER, engine=int)


def in_a_row(run, subgames):
    solved, *rest = subgames
    for subgame in rest:
        solved = run.solve(run.lambda_([solved, subgame]))
    return solved


@pytest.mark.parametrize("engine", ["bdd", "sat", ExplicitEngine])
def test_an_aggregation_of_ones_own_comes_with_certificates(engine):
    for seed in range(40):
        text = random_game(seed)
        result = cosynth.solve(text, engine=engine, algorithm=in_a_row, simplify=False, verify=True)
        assert (result.verdict == "realizable") == Machine(text).realizable()
        assert (result.algorithm, result.verified) == ("in_a_row", True)


@pytest.mark.parametrize("engine", ["bdd", "sat"])
def test_an_unsound_aggregation_is_caught(engine):
    def lazy(run, subgames):
        return run.solve(run.lambda_(subgames[:1]))

    with pytest.raises(cosynth.InternalError, match="its own check"):
        cosynth.solve(IMPATIENT, engine=engine, algorithm=lazy, simplify=False, verify=True)
    with pytest.raises(cosynth.InputError, match="must return"):
        cosynth.solve(IMPATIENT, engine=engine, algorithm=lambda *_: None, simplify=False)


def test_results_print_and_keep_names_as_text():
    result = cosynth.solve(ARBITER, synthesize=True)
    assert str(result).startswith("realizable by sat/classic")
    assert "<th>sub-game</th>" in result._repr_html_()
    assert result.controller
    assert "controller" not in json.loads(result.to_json())
    assert json.loads(json.dumps(asdict(result)))["solution"] == result.solution
    page = cosynth.explain(IMPATIENT.read_text().replace("due", "<script>"))._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<script>" not in page


def test_a_py_aiger_circuit_is_numbered_alike_in_every_process():
    script = (
        "import aiger, cosynth; game = aiger.parse(cosynth.generate_washing(2, per_pipe=2));"
        "print(cosynth.solve(game, engine='sat', algorithm='classic', jobs=1,"
        "synthesize=True, optimize=0).solution)"
    )
    words = [sys.executable, "-P", "-c", script]
    environments = (os.environ | {"PYTHONHASHSEED": seed} for seed in "123")
    assert len({subprocess.check_output(words, env=env) for env in environments}) == 1
