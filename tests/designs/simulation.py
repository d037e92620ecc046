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
