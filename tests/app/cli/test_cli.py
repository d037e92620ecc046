import csv
import gzip
import json
import os
import shlex

import pytest
from support import ROOT, Machine, abc_proves, cli, shared

import cosynth
from cosynth.cli.main import main

ARBITER, IMPATIENT = ROOT / "examples" / "arbiter.aag", ROOT / "examples" / "impatient.aag"


@pytest.mark.parametrize("engine", ["auto", "bdd", "sat"])
def test_shared_cases(engine, capfd):
    table = shared("cases/expected.tsv")
    for row in csv.DictReader(table.read_text().splitlines(), delimiter="\t"):
        status = main(["solve", str(table.parent / row["file"]), "--engine", engine, "--verify"])
        out, err = capfd.readouterr()
        assert status == ["realizable", "unrealizable", "refused"].index(row["expected"]), row
        if status == 2:
            assert (out, err.count("\n")) == ("", 1)
            assert f"{row['file']}:" in err
        else:
            assert out == row["expected"].upper() + "\n"


@pytest.mark.parametrize("engine", ["bdd", "sat"])
@pytest.mark.parametrize(
    "game",
    [
        "toy_add/add4y",
        "toy_cnt/cnt6y",
        "toy_mult/mult4",
        "toy_stay/stay2n",
        "cycle_sched/cycle_sched_2_2_1",
        "ltl_misc/ltl2dba_08_2_REAL",
    ],
)
def test_abc_proves_suite_controllers(game, engine, tmp_path):
    spec, solution = shared(f"benchmarks/suite/{game}.aag"), tmp_path / "solution.aig"
    assert cosynth.solve(spec, engine=engine, output=solution).verdict == "realizable"
    assert abc_proves(solution)
    assert cosynth.verify(spec, solution).holds


def test_version_and_help():
    assert cli("--version").stdout == f"cosynth {cosynth.__version__}\n"
    assert "crosscheck" in cli("--help").stdout


def test_compressed_standard_input():
    done = cli(
        "solve", "-", "--timeout", 60, input=gzip.compress(IMPATIENT.read_bytes()), text=False
    )
    assert (done.returncode, done.stdout, done.stderr) == (1, b"UNREALIZABLE\n", b"")


@pytest.mark.parametrize(
    "flags",
    [
        "--engine zdd",
        "--algorithm fast",
        "--timeout 0",
        "--timeout nan",
        "--jobs -1",
        "--optimize 3",
        "--sat-solver kissat404",
        "--json --syntcomp",
        "-o /no/such/folder/x.aag",
        "-o x.v",
        "--wrong",
    ],
)
def test_bad_usage_is_one_line_and_status_2(flags, capfd):
    assert main(["solve", str(ARBITER), *flags.split()]) == 2
    out, err = capfd.readouterr()
    assert (out, err.count("\n")) == ("", 1)


def test_the_input_is_never_overwritten(save):
    spec = save(ARBITER.read_bytes())
    assert main(["solve", str(spec), "-o", str(spec)]) == 2
    assert spec.read_bytes() == ARBITER.read_bytes()


def test_a_run_without_a_solution_leaves_the_old_file(save, hard):
    old = save("old", "solution.aag")
    assert main(["solve", str(IMPATIENT), "-o", str(old)]) == 1
    assert main(["solve", str(hard), "-o", str(old), "--timeout", "0.5"]) == 3
    assert old.read_text() == "old"
    assert sorted(os.listdir(old.parent)) == ["hard.aag", "solution.aag"]


def test_json_names_the_winner_and_how_to_rerun_it(save):
    spec = save(cosynth.generate_washing(12, per_pipe=2))
    first = json.loads(cli("solve", spec, "--json").stdout)
    again = json.loads(cli("solve", spec, "--json", *shlex.split(first["rerun"])).stdout)
    assert first["verdict"] == "realizable"
    assert all(
        first[key] == again[key] != "auto" for key in ("verdict", "engine", "algorithm", "rerun")
    )
    assert all(
        {"index", "latches", "engine", "verdict", "seconds"} <= set(g) for g in first["subgames"]
    )


def test_syntcomp_protocol(save):
    done = cli("solve", ARBITER, "--syntcomp")
    verdict, _, rest = done.stdout.partition("\n")
    solution, region = map(Machine, rest.split("WINNING_REGION\n"))
    assert (done.returncode, verdict) == (10, "REALIZABLE")
    assert solution.realizable()
    assert set(solution.initial) <= region.true_on() <= solution.winning()
    assert region.outputs[0] & ~1 in region.gates
    assert all(max(operands) < gate for gate, operands in region.gates.items())
    assert cosynth.verify(ARBITER, save(done.stdout)).holds
    assert cli("solve", ARBITER, "--syntcomp", "--realizability").stdout == "REALIZABLE\n"
    assert cli("solve", IMPATIENT, "--syntcomp").returncode == 20


def test_a_failed_self_check_is_status_4(plugins):
    done = cli("solve", IMPATIENT, "--engine", "liar", "--algorithm", "classic", "--verify")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (4, "", 1)


@pytest.mark.slow
def test_without_cudd_bdds_run_on_oxidd(save, monkeypatch):
    hook = save(
        "import importlib.machinery as m\nfind = m.PathFinder.find_spec\n"
        "m.PathFinder.find_spec = lambda n, *a: None if n.endswith('cudd') else find(n, *a)\n",
        "sitecustomize.py",
    )
    monkeypatch.setenv("PYTHONPATH", str(hook.parent))
    done = cli("solve", ARBITER, "--engine", "bdd", "--algorithm", "global", "--verify")
    assert (done.stdout, done.stderr) == ("REALIZABLE\n", "")
    assert "no CUDD" in cli("solve", ARBITER, "--bdd-library", "cudd").stderr
    wide = save(cosynth.generate_matrix(1, 510, 1))  # deeper than Python's recursion limit
    assert cli("solve", wide, "--engine", "bdd", "--no-simplify", "--verify").returncode == 0


def test_names_stay_text_in_dot(save, tmp_path):
    spec = save(ARBITER.read_text().replace("grant[0]", 'x"];evil[\\'))
    cosynth.decompose(spec, dot=tmp_path / "g.dot")
    assert 'label="controllable_x\\"];evil[\\\\"];' in (tmp_path / "g.dot").read_text()


@pytest.mark.parametrize("engine", ["bdd", "sat"])
def test_a_deep_chain_is_read_solved_and_written(engine, save, tmp_path):
    depth = 20_000  # twenty times Python's recursion limit
    gates = [f"{2 * k + 8} {2 * k + 7} {(2, 5, 3, 4)[k % 4]}" for k in range(depth)]
    lines = [f"aag {depth + 3} 3 0 1 {depth}", "2", "4", "6", str(2 * depth + 6), *reversed(gates)]
    spec = save("\n".join([*lines, "i1 controllable_c", ""]))
    for simplify in (True, False):
        result = cosynth.solve(spec, engine=engine, simplify=simplify, output=tmp_path / "s.aig")
        assert result.verdict == "realizable"
        assert cosynth.verify(spec, tmp_path / "s.aig").holds


@pytest.mark.parametrize(("per_pipe", "verdict"), [(2, "realizable"), (3, "unrealizable")])
def test_washing_is_realizable_while_a_pipe_keeps_up(per_pipe, verdict, save):
    spec = save(cosynth.generate_washing(3, delay=1, soak=1, per_pipe=per_pipe))
    assert cosynth.solve(spec, verify=True).verdict == verdict


def test_the_matrix_game_asks_for_the_product():
    game = Machine(cosynth.generate_matrix(1, 2, 2))
    for number in range(2**8):
        a0, a1, b00, b01, b10, b11, c0, c1 = bits = [number >> k & 1 for k in range(8)]
        right = (c0, c1) == (a0 & b00 | a1 & b10, a0 & b01 | a1 & b11)
        assert (game.step((), bits) != "error") == right
