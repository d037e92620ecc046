"""Run a design's circuit, and the design itself on Icarus Verilog, on the same random inputs."""

import random
import re
import subprocess

from support import tool

from cosynth.aiger.logic.aig import Aig

# Runs side by side, which differ only in undefined values: all 0, all 1, and the rest at random.
LANES = 64
ALL = 2**LANES - 1


def stimuli(design, steps, seed):
    """A number for each input but the clock, often an extreme one."""
    rng = random.Random(seed)

    def draw(net):
        extremes = [0, 1, 2**net.width - 1, 2 ** (net.width - 1)]
        return rng.choice(extremes) if rng.random() < 0.3 else rng.getrandbits(net.width)

    nets = [net for net in design.inputs if net.name != design.clock]
    return [{net: draw(net) for net in nets} for _ in range(steps)]


def run_circuit(circuit, steps, watched):
    """For each step and each list of literals in `watched`, digits 0, 1 or x, greatest first."""
    rng, aig = random.Random(0), Aig()
    inputs, latches = ([aig.variable() for _ in row] for row in (circuit.inputs, circuit.latches))
    signals = circuit.load(aig, inputs + latches)
    roots = signals.all([*(x.next for x in circuit.latches), *(b for w in watched for b in w)])
    named = {circuit.name("i", k): lit for k, lit in enumerate(inputs)}

    def unknown():
        return rng.getrandbits(LANES) & ~1 | 2

    pairs = zip(latches, circuit.latches, strict=True)
    state = {lit: unknown() if latch.reset > 1 else -latch.reset for lit, latch in pairs}
    gates, trace = aig.gates(roots), []
    for step in steps:
        values = state | {lit: unknown() for lit in inputs}
        for net, number in step.items():
            values |= {named[bit]: -(number >> k & 1) for k, bit in enumerate(net.bits)}
        results = iter(aig.simulate(roots, values, gates))
        state = {lit: next(results) for lit in latches}
        digits = ({0: "0", ALL: "1"}.get(word & ALL, "x") for word in results)
        trace.append(["".join(next(digits) for _ in lits)[::-1] for lits in watched])
    return trace


def run_icarus(text, design, steps, names, folder):
    """For each step the digits of the named signals, then whether an assertion and an assumption
    fail. Icarus checks on glitches and knows no labels, so the bench is told of each property."""
    text = re.sub(
        r"(?:\w+ *: *)?\b(assert|assume) *(\(.*?\))(?: else \$error\(.*?\))?;",
        r"bench.on_\1(|\2, bench.sampling);",
        text,
    )
    clock, idle = design.clock or "no_clock", int(design.falling)
    ports = [f"reg [{net.width - 1}:0] \\{net.name} ;" for net in steps[0]]
    pins = ", ".join(f".\\{net.name} (\\{net.name} )" for net in design.inputs)
    shown = "".join(f'$write("%b ", dut.{name});' for name in names)
    cycles = (
        "".join(f"\\{net.name} = {net.width}'d{value}; " for net, value in step.items()) + "cycle;"
        for step in steps
    )
    values = ", ".join(f".{name}({value})" for name, value in design.parameters.items())
    lines = "\n".join
    (folder / "bench.sv").write_text(f"""{text}
module bench;
  reg {clock} = {idle}, sampling = 0, failed, broken;
  {lines(ports)}
  {design.top} {f"#({values})" if values else ""} dut ({pins});
  task automatic on_assert(input holds, now); if (now && holds !== 1) failed = 1; endtask
  task automatic on_assume(input holds, now); if (now && holds === 0) broken = 1; endtask
  task cycle;
    #1 failed = 0; broken = 0; sampling = 1;
    #1 {shown} {clock} = !{idle}; sampling <= 0;
    #1 $display("%b %b", failed, broken); {clock} = {idle};
    #1;
  endtask
  initial begin #1 {lines(cycles)} end
endmodule
""")
    words = [tool("iverilog"), "-g2012", "-gstrict-expr-width", "-DFORMAL", "bench.sv"]
    subprocess.run(words, cwd=folder, check=True, capture_output=True)
    printed = subprocess.check_output(["vvp", "a.out"], cwd=folder, text=True, timeout=300)
    return [line.replace("z", "x").split() for line in printed.splitlines()]


def verilator_version():
    words = subprocess.check_output([tool("verilator"), "--version"], text=True).split()
    return tuple(map(int, re.findall(r"\d+", words[1])[:2]))


def run_verilator(runs, folder):
    """For each run, which is a text, its design and its steps: the outputs in each step, and then
    whether an assertion fails. All are compiled at once, since that is what takes the time."""
    texts, bench = [], []
    for k, (text, design, steps) in enumerate(runs):
        text = re.sub(r"\b(top|link|stage|watch)\b", rf"\g<1>{k}", text)
        texts.append(re.sub(r"(\bassert [^;]*);", rf'\1 else $display("failed {k}");', text))
        pins = [".clk"] * bool(design.clock) + [f".{net.name}()" for net in design.outputs]
        for net in steps[0]:
            values = ", ".join(f"{net.width}'d{step[net]}" for step in steps)
            bench.append(f"bit [{net.width - 1}:0] {net.name}_{k} [{len(steps)}] = '{{{values}}};")
            pins.append(f".{net.name}({net.name}_{k}[step])")
        bench.append(f"top{k} dut{k} ({', '.join(pins)});")
        shown = "".join(f", dut{k}.{net.name}" for net in design.outputs)
        bench.append(f'always @(posedge show) $display("{k}{" %b" * len(design.outputs)}"{shown});')
    texts += ["module bench(input clk, show, input int step);", *bench, "endmodule"]
    (folder / "bench.sv").write_text("\n".join(texts))
    (folder / "main.cpp").write_text(f"""#include "Vbench.h"
double sc_time_stamp() {{ return 0; }}
int main() {{
  Vbench bench;
  for (bench.step = 0; bench.step < {len(steps)}; bench.step++)
    for (int phase = 0; phase < 3; phase++) {{
      bench.show = phase == 1, bench.clk = phase == 2;
      bench.eval();
    }}
}}
""")
    flags = "--cc --exe --build --assert -Wno-fatal -Wno-lint --top-module bench -MAKEFLAGS"
    words = [
        tool("verilator"),
        *flags.split(),
        "OPT_FAST=-O0 OPT_GLOBAL=-O0",
        "bench.sv",
        "main.cpp",
    ]
    built = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    rows = [[] for _ in runs]
    for line in subprocess.check_output([folder / "obj_dir/Vbench"], text=True).splitlines():
        first, *rest = line.split()
        if first == "failed":
            rows[int(rest[0])][-1][-1] = "1"
        else:
            rows[int(first)].append([*rest, "0"])
    return rows
