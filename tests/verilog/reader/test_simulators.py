"""The circuit against Icarus and Verilator. COSYNTH_DESIGNS sets the size of the slow runs."""

import os

import pytest
from designs import generated
from designs.simulation import run_circuit, run_icarus, run_verilator, stimuli, verilator_version
from support import ROOT, shared

from cosynth.aiger.formats.source import Held
from cosynth.verilog.reader.read import read_controller, read_design
from cosynth.verilog.reader.sources import Sources

KINDS = ["defined", "undefined", "sequential"]
# Those that Icarus 11 can compile: it has no `bind`, interfaces, $past or concurrent assertions.
CASES = """verilog/action_block.sv verilog/assertion_in_reset_branch.sv verilog/black_box_checker.sv
verilog/bus_by_name.v verilog/clocked_assertion.v verilog/clocked_assumption.v
verilog/dotted_name_lost.sv verilog/dotted_name_won.sv verilog/guarded_division.v
verilog/memory_past_its_end.sv verilog/memory_without_start.sv verilog/modulo.sv
verilog/package_in_header.sv verilog/reset_erases_failure.sv verilog/set_and_reset_together.sv
verilog/translate_off.sv verilog/undriven_equals_itself.sv verilog/unique_case_overlap.sv
reported/asynchronous_reset.v reported/fifo.v reported/fifo_reset_only.v reported/idle_link.v
reported/power_sequencer.v reported/wins_by_breaking.v ../benchmarks/designs/cliff.v
../benchmarks/designs/hazard.sv ../benchmarks/designs/lift.sv ../benchmarks/designs/crossbar.sv
../benchmarks/designs/scoreboard.sv"""
OWN = ["examples/verilog/buffer.v", "examples/verilog/crossing.v", "tests/designs/falling.v"]
OWN += ["tests/designs/async_low.v", "tests/designs/memory.sv"]


def verdicts(circuit, steps):
    """In each step, whether an assertion fails and whether an assumption does."""
    watched = [circuit.bad, [lit ^ 1 for lit in circuit.constraints]]
    return [
        ["1" if "1" in digits else "x" if "x" in digits else "0" for digits in row]
        for row in run_circuit(circuit, steps, watched)
    ]


def compare_generated(kind, seed, folder):
    if kind == "sequential":
        text = generated.sequential(seed)
    else:
        text = generated.combinational(seed, kind == "undefined")
    circuit = read_controller(Held(text.encode(), "random.sv"))
    design, lits = circuit.design, iter(circuit.outputs)
    steps = stimuli(design, 40, seed)
    ours = run_circuit(circuit, steps, [[next(lits) for _ in net.bits] for net in design.outputs])
    names = [net.name for net in design.outputs]
    theirs = run_icarus(text, design, steps, names, folder)
    rows = zip(ours, verdicts(circuit, steps), theirs, strict=True)
    for step, (values, checks, expected) in enumerate(rows):
        found = zip([*names, "assert", "assume"], values + checks, expected, strict=True)
        assert not [(kind, seed, step, *row) for row in found if row[1] != row[2]]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_a_generated_design_runs_as_on_icarus(kind, seed, tmp_path):
    compare_generated(kind, seed, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_many_generated_designs_do(kind, tmp_path):
    for seed in range(100, 100 + int(os.environ.get("COSYNTH_DESIGNS", "100"))):
        compare_generated(kind, seed, tmp_path)


@pytest.mark.slow
def test_generated_designs_run_as_on_verilator(tmp_path):
    recent, runs, ours = verilator_version() >= (5, 40), [], []
    for seed in range(int(os.environ.get("COSYNTH_DESIGNS", "100")) // 10):
        text = generated.typed(seed, recent)
        circuit = read_controller(Held(text.encode(), "random.sv"))
        design, lits = circuit.design, iter(circuit.outputs)
        steps = stimuli(design, 32, seed)
        values = run_circuit(circuit, steps, [[next(lits) for _ in n.bits] for n in design.outputs])
        ours.append([[*a, b[0]] for a, b in zip(values, verdicts(circuit, steps), strict=True)])
        runs.append((text, design, steps))
    found = zip(runs, ours, run_verilator(runs, tmp_path), strict=True)
    for k, ((_, design, _), mine, theirs) in enumerate(found):
        names = [*(net.name for net in design.outputs), "assert"]
        for step, values in enumerate(zip(mine, theirs, strict=True)):
            rows = zip(names, *values, strict=True)
            assert not [(k, step, *row) for row in rows if row[1] != row[2]]


@pytest.mark.parametrize("name", CASES.split() + OWN)
def test_a_case_runs_as_on_icarus(name, tmp_path):
    """Steps in which a register of the circuit has no value yet are compared bit by bit."""
    path = ROOT / name if name in OWN else shared(f"cases/{name}")
    circuit = read_design(Sources([path]))
    design = circuit.design
    signals = {net: lits for net, lits in design.signals.items() if net.name != design.clock}
    signals = {net: lits for net, lits in signals.items() if not net.name.endswith(".clk")}
    steps = stimuli(design, 200, 0)
    for net in steps[0]:
        if net.name.startswith("rst"):  # active in the first step, and then seldom
            for k, step in enumerate(steps):
                step[net] = int(k % 25 == 0) ^ net.name.endswith("_n")
    theirs = run_icarus(path.read_text(), design, steps, [net.name for net in signals], tmp_path)
    ours, compared = run_circuit(circuit, steps, list(signals.values())), 0
    for values, checks, expected in zip(ours, verdicts(circuit, steps), theirs, strict=True):
        for mine, digits in zip("".join(values), "".join(expected[:-2]), strict=True):
            assert "x" in (mine, digits) or mine == digits
        if "x" not in "".join(values + checks):
            assert checks == expected[-2:]
            compared += 1
    assert compared > 100
