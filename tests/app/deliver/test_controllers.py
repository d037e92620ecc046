"""The controller alone, as AIGER and as Verilog, and its optimisation."""

import re
import subprocess
from itertools import product

import pytest
from support import ROOT, Machine, random_game, shared, tool

import cosynth
from cosynth.deliver import optimize

ARBITER = ROOT / "examples" / "arbiter.aag"


def closed_loop_is_safe(spec, controller, names):
    """Explore the two machines side by side. `names` are the controller's inputs."""
    theirs = len(spec.inputs) - len(spec.ours)
    watched = [int(name.removeprefix("l")) for name in names[theirs:]]
    seen = {(state, controller.initial[0]) for state in spec.initial}
    todo = list(seen)
    while todo:
        state, memory = todo.pop()
        for move in product((0, 1), repeat=theirs):
            inputs = [*move, *(state[index] for index in watched)]
            after = spec.step(state, move + controller.evaluate(controller.outputs, inputs, memory))
            if after == "error":
                return False
            pair = after, controller.evaluate([x[1] for x in controller.latches], inputs, memory)
            if after != "excused" and pair not in seen:
                seen.add(pair)
                todo.append(pair)
    return True


def test_the_controller_alone_keeps_the_specification_safe(save, tmp_path):
    path, checked = tmp_path / "controller.aag", 0
    for seed in range(200):
        if (
            cosynth.solve(save(random_game(seed)), controller=path, optimize=0).verdict
            == "realizable"
        ):
            text = path.read_text()
            names = [line.split()[1] for line in text.splitlines() if line.startswith("i")]
            assert closed_loop_is_safe(Machine(random_game(seed)), Machine(text), names), seed
            checked += 1
    assert checked > 50


@pytest.mark.parametrize(
    "names",
    [
        ("x[0]", "x[1]"),
        ("x<3>", "x<4>"),
        ("x[0]", "x[2]"),
        ("x", "x"),
        ("x", "x[0]"),
        ("module", "clk"),
        ("a.b[1][2]", "0a"),
        ("`define", '/*"\\'),
        ("é\udcff", "x);endmodule"),
        ("n5", "waiting[0]"),
    ],
)
def test_yosys_reads_any_names_as_the_same_circuit(names, save, tmp_path):
    text = ARBITER.read_text().replace("request[0]", names[0]).replace("request[1]", names[1])
    cosynth.solve(save(text.encode(errors="surrogateescape")), controller=tmp_path / "c.v")
    script = "read_verilog -sv c.v; synth -top controller; check -assert; "
    script += "dffunmap; aigmap; write_aiger -ascii c.aag"
    subprocess.run([tool("yosys"), "-q", "-p", script], cwd=tmp_path, check=True)
    back = Machine((tmp_path / "c.aag").read_text())
    assert (len(back.inputs), len(back.outputs)) == (3, 2)
    assert "output wire [1:0] controllable_grant" in (tmp_path / "c.v").read_text()


def test_optimising_shrinks_a_controller():
    spec = shared("benchmarks/sizes/factory_assembly_4x3_1_1errors.aag")
    # A fixed configuration, so that both runs start from the same controller.
    options = {"engine": "bdd", "algorithm": "classic", "jobs": 1, "seed": 0, "synthesize": True}
    plain, small = (cosynth.solve(spec, **options, verify=True, optimize=n) for n in (0, 1))
    assert small.controller_gates < plain.controller_gates


def test_a_wrong_optimisation_is_never_written(monkeypatch, save):
    monkeypatch.setattr(optimize, "optimise_logic", lambda aig, roots: [0] * len(roots))
    result = cosynth.solve(save(cosynth.generate_matrix(1, 2, 1)), synthesize=True)
    assert Machine(result.solution).realizable()


def test_when_the_budget_runs_out_the_best_so_far_is_written(monkeypatch, save):
    monkeypatch.setattr(optimize, "optimise_logic", lambda aig, roots: sum(iter(int, 1)))
    result = cosynth.solve(save(cosynth.generate_matrix(1, 2, 1)), synthesize=True, timeout=12)
    assert Machine(result.solution).realizable()


@pytest.mark.parametrize(
    "name", ["bool", "wreal", "wone", "PATHPULSE$x", "#", pytest.param("x" * 20_000, id="long")]
)
def test_icarus_compiles_any_name(name, save, tmp_path):
    spec = save(ARBITER.read_text().replace("request[0]", name).replace("request[1]", name + "y"))
    cosynth.solve(spec, controller=tmp_path / "c.v")
    for standard in ("-g2005", "-g2012"):
        subprocess.run([tool("iverilog"), standard, "c.v"], cwd=tmp_path, check=True)


def test_icarus_compiles_the_reported_keywords(tmp_path):
    cosynth.solve(shared("cases/reported/icarus_keywords.aag"), controller=tmp_path / "c.v")
    subprocess.run([tool("iverilog"), "c.v"], cwd=tmp_path, check=True)


def test_a_port_for_part_of_a_register_comes_with_its_connection(tmp_path):
    spec = shared("cases/reported/fifo_reset_only.aag")
    warnings = cosynth.solve(spec, controller=tmp_path / "c.v").warnings
    text = (tmp_path / "c.v").read_text()
    high, low = re.search(r"input wire \[(\d):(\d)\] level", text).groups()
    connection = f".level(level[{high}])" if high == low else f".level(level[{high}:{low}])"
    assert connection in text
    assert any(connection in warning for warning in warnings)


def test_the_released_verilog_keeps_its_ports(tmp_path):
    cosynth.solve(ARBITER, controller=tmp_path / "c.v")
    old, new = (p.read_text() for p in (ROOT / "tests/released/controller.v", tmp_path / "c.v"))
    assert old.partition(");")[0] == new[new.index("module ") :].partition(");")[0]
