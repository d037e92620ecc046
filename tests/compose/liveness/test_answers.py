"""Goals through the public functions: the race, the files, and outside judges."""

import random
import subprocess
from collections import Counter

import pytest
from liveness_support import LiveMachine, random_live_game
from support import ROOT, cli, shared, tool

import cosynth
from cosynth.check.liveness import answers

BUS = ROOT / "examples/liveness.sv"
TOGGLE = "aag 1 1 0 0 0 0 0 2 0\n2\n1\n1\n2\n3\ni0 controllable_c\n"
# A two-bit counter runs freely, and the goal is its last value.
WAIT = "aag 6 1 2 0 3 0 0 1 0\n2\n4 5\n6 12\n1\n8\n8 4 6\n10 5 7\n12 9 11\ni0 controllable_c\n"


@pytest.mark.parametrize("engine", ["auto", "sat"])
def test_random_games_and_their_files(engine, tmp_path):
    seen = Counter()
    paths = {key: tmp_path / f"{key}.aag" for key in ("output", "controller", "certificate")}
    for seed in range(12):
        text, reading, moore = random_live_game(seed), ("goal", "error")[seed % 2], seed % 5 == 0
        game = {"justice": reading, "moore": moore, "jobs": 1}
        result = cosynth.solve(text, engine=engine, optimize=0, verify=True, **paths, **game)
        won = result.verdict == "realizable"
        assert won == LiveMachine(text).realizable(reading, moore), seed
        assert cosynth.verify(text, certificate=paths["certificate"], **game)
        if won:
            assert LiveMachine(paths["output"].read_text()).realizable(reading)
            assert cosynth.verify(text, paths["output"], certificate=paths["certificate"], **game)
            assert cosynth.verify(text, controller=paths["controller"], **game)
        seen[won] += 1
    assert seen[True] and seen[False]


@pytest.mark.parametrize("moore", [False, True])
def test_the_bound_is_raised_until_it_is_enough(moore):
    result = cosynth.solve(WAIT, justice="goal", liveness="bounded", moore=moore, jobs=1)
    assert (result.verdict, result.method, result.bound) == ("realizable", "bounded", 3)
    assert "--liveness bounded" in result.rerun
    result = cosynth.solve(WAIT, justice="goal", liveness="fixpoint", jobs=1)
    assert (result.verdict, result.method, result.bound) == ("realizable", "fixpoint", None)


def test_the_python_controller_remembers():
    controller = cosynth.solve(TOGGLE, justice="goal", synthesize=True, jobs=1).controller
    values = [controller.step({})["controllable_c"] for _ in range(8)]
    assert set(values[4:]) == {0, 1}
    controller.reset()
    assert [controller.step({})["controllable_c"] for _ in range(8)] == values


def test_a_controller_is_checked_by_its_certificate_or_by_a_lasso(tmp_path, monkeypatch):
    paths = {"controller": tmp_path / "c.aag", "certificate": tmp_path / "proof.aag"}
    cosynth.solve(TOGGLE, justice="goal", jobs=1, **paths)
    with monkeypatch.context() as patch:
        patch.delattr(answers, "refute_lassos")
        assert cosynth.verify(TOGGLE, justice="goal", jobs=1, **paths)
    paths["controller"].write_text("aag 0 0 0 1 0\n1\no0 controllable_c\n")
    refuted = cosynth.verify(TOGGLE, justice="goal", jobs=1, **paths)
    assert refuted.holds is False
    assert "'j1' never holds" in refuted.message and refuted.trace.startswith("1\nj1\n")


def test_readings_that_are_refused():
    with pytest.raises(cosynth.InputError, match=r"--justice goal.*--justice error"):
        cosynth.solve(TOGGLE)
    with pytest.raises(cosynth.InputError, match="always a goal"):
        cosynth.solve(BUS, justice="error")
    many = "aag 1 1 0 0 0 0 0 9 0\n2\n" + "2\n" * 9 + "2\n3\n" * 9 + "i0 controllable_c\n"
    with pytest.raises(cosynth.InputError, match=r"not GR\(1\) within our limit"):
        cosynth.solve(many, justice="error")


@pytest.mark.parametrize(
    ("reading", "verdict"), [("goal", "realizable"), ("error", "unrealizable")]
)
def test_an_empty_justice_set(reading, verdict):
    text = "aag 1 1 0 0 0 0 0 1 0\n2\n0\ni0 controllable_c\n"
    assert cosynth.solve(text, justice=reading, verify=True, jobs=1).verdict == verdict


def test_crosscheck_compares_the_methods():
    for seed in (1, 2):
        text = random_live_game(seed)
        report = cosynth.crosscheck(
            text, justice="goal", engines=["bdd", "sat"], algorithms=["classic"], jobs=1
        )
        assert report.agree
        assert {"bdd/classic/fixpoint", "sat/classic/bounded"} <= set(map(str, report.runs))
        truth = "realizable" if LiveMachine(text).realizable("goal") else "unrealizable"
        assert {run.verdict for run in report.runs} == {truth}


def test_the_command(tmp_path):
    proof = tmp_path / "proof.aig"
    done = cli("solve", BUS, "-D", "STALLS", "--certificate", proof, "--jobs", 1)
    assert (done.returncode, done.stdout.split()[0]) == (1, "UNREALIZABLE")
    assert cli("verify", BUS, "-D", "STALLS", "--certificate", proof).returncode == 0


BENCH = """
module bench;
  reg clk = 0, rst = 1, ready = 0;
  reg [1:0] req = 0;
  wire [1:0] gnt;
  controller c(.clk(clk), .rst(rst), .ready(ready), .req(req), .controllable_gnt(gnt));
  task cycle(input [3:0] values);
    begin {rst, ready, req} = values; #1 $display("%%b", gnt); clk = 1; #1 clk = 0; end
  endtask
  initial begin %s end
endmodule
"""


@pytest.mark.parametrize("method", ["fixpoint", "bounded"])
def test_icarus_sees_every_request_granted(method, tmp_path):
    cosynth.solve(BUS, controller=tmp_path / "c.v", reset="rst", liveness=method, jobs=1)
    rng = random.Random(0)
    cycles = [(k in (0, 150), rng.random() < 0.4, rng.choice([1, 2, 3, 3])) for k in range(300)]
    calls = " ".join(f"cycle({rst << 3 | ready << 2 | req});" for rst, ready, req in cycles)
    (tmp_path / "bench.v").write_text(BENCH % calls)
    subprocess.run([tool("iverilog"), "-o", "run", "bench.v", "c.v"], cwd=tmp_path, check=True)
    lines = subprocess.check_output(["vvp", "run"], cwd=tmp_path, text=True).split()
    waited = [None, None]  # in cycles that were ready
    for (rst, ready, req), line in zip(cycles, lines, strict=True):
        gnt = 3 if rst else int(line, 2)
        assert rst or (gnt != 3 and (ready or not gnt))
        for k in (0, 1):
            if gnt >> k & 1:
                waited[k] = None
            elif waited[k] is not None or req >> k & 1:
                waited[k] = (waited[k] or 0) + ready
                assert waited[k] <= 4


WAITING = """
module m(input clk, rst, input [1:0] req, controllable_gnt);
  reg [1:0] waiting;
  always @(posedge clk) waiting <= rst ? 0 : (waiting & ~controllable_gnt) | (req & ~waiting);
  assert property (@(posedge clk) disable iff (rst) controllable_gnt != 3);
  assert property (@(posedge clk) s_eventually !waiting[0]);
  assert property (@(posedge clk) s_eventually !waiting[1]);
endmodule
"""


@pytest.mark.parametrize("method", ["fixpoint", "bounded"])
@pytest.mark.parametrize("moore", [False, True])
def test_a_reset_that_only_clears_the_registers(method, moore, tmp_path):
    (design := tmp_path / "m.sv").write_text(WAITING)
    flags = {"controller": tmp_path / "c.v", "reset": "rst", "moore": moore, "jobs": 1}
    result = cosynth.solve(design, engine="sat", liveness=method, optimize=0, verify=True, **flags)
    assert result.verdict == "realizable"
    assert cosynth.verify(design, **flags)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["amba2", "amba4_unfair", "genbuf8", "genbuf8_unfair"])
def test_benchmark_designs(name):
    result = cosynth.solve(shared(f"benchmarks/liveness/{name}.sv"), verify=True, jobs=1)
    assert result.verified
    assert result.verdict == ("unrealizable" if "unfair" in name else "realizable")
