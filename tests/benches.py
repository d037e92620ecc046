"""Try a controller beside its design: in Icarus, with Yosys and ABC, and on Verilator's lint."""

import re
import subprocess

from support import abc_proves, tool

import cosynth

NAME = r"\\\S+ |\w+"


def synthesise(folder, spec, **options):
    """Write `controller.v` and `loop.v`, which `verify` has read back.

    Unless an algorithm is named, the answer is that of the complete methods.
    """
    if "algorithm" not in options:
        options = {"liveness": "fixpoint"} | options  # a flag that rules out the search
    paths = {"controller": folder / "controller.v", "closed_loop": folder / "loop.v"}
    return cosynth.solve(spec, **{"verify": True, "optimize": 0, "jobs": 1} | paths | options)


def run(folder, *words):
    done = subprocess.run([tool(words[0]), *words[1:]], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def lint(folder):
    run(folder, "verilator", "--lint-only", "-Wall", "controller.v")


def proved(folder, *sources):
    """Whether ABC proves the loop as Yosys reads it. Registers with no initial value are free."""
    script = (
        f"read_verilog -sv -formal {' '.join(map(str, sources))} controller.v loop.v; "
        "prep -top closed_loop; flatten; delete -output; memory_map; async2sync; techmap; "
        "setundef -undriven -anyseq; opt -fast -keepdc; dffunmap; aigmap; "
        "setundef -anyseq; opt_clean; write_aiger -zinit loop.aig"
    )
    run(folder, "yosys", "-q", "-p", script)
    return abc_proves(folder / "loop.aig")


def sampled(text):
    """Icarus knows no labels, and checks on glitches. So the bench gets each property, and says
    when to look at it. No block of these designs both checks and assigns."""
    blocks = re.split(r"(?=\balways)", re.sub(r"//.*", "", text))
    for k, block in enumerate(blocks):
        if re.search(r"\b(assert|assume) *\(", block):
            block = re.sub(r"^always\w*( *@ *(\*|\(.*?\)))?", "always @(bench.sample)", block)
            blocks[k] = re.sub(r"(\w+ *: *)?\b(assert|assume) *\(", r"bench.on_\2(", block)
    return "".join(blocks)


def simulate(folder, texts, reset=None, clock="clk", error=None, pulses=False, steps=300):
    """How many assertions failed or were unknown, and how many held, under random inputs.

    Inputs that break an assumption are drawn again. The reset is active in the first cycle and
    comes back now and then; with `pulses`, between two edges too.
    """
    loop = (folder / "loop.v").read_text()
    inputs = re.findall(rf"input wire (?:signed )?(\[.*?\] )?({NAME})", loop)
    held, low = (reset or "").lstrip("!"), int((reset or "").startswith("!"))
    draw = " ".join(f"{name} = $random;" for _, name in inputs if name not in (clock, held))
    registers = " ".join(f"reg {span}{name} = {low * (name == held)};" for span, name in inputs)
    pins = ", ".join(f".{name}({name})" for _, name in inputs)
    # A register that the controller taps has no initial value: it gets one, as in hardware.
    tapped = " ".join(f"loop.{path} = $random;" for path in re.findall(r"\((dut\..*)\)", loop))
    hold = f"{held} = {low} ^ (step % 23 == 0 || step % 46 == 1);" if reset else ""
    pulse = f"if (step % 7 == 3) begin {held} = {1 - low}; #1 {held} = {low}; end" if pulses else ""
    output = f"always @(sample) on_assert(!loop.{error});" if error else ""
    (folder / "bench.v").write_text(f"""
module bench;
  integer step, draws, bad, good, failed = 0, held = 0;
  reg excused = 0;
  event sample;
  {registers}
  task automatic on_assert(input holds); if (holds !== 1) bad++; else good++; endtask
  task automatic on_assume(input holds); if (holds !== 1) excused = 1; endtask
  closed_loop loop ({pins});
  {output}
  initial begin
    #1 {tapped}
    for (step = 0; step < {steps} && !excused; step++) begin
      {hold} #1 {pulse}
      excused = 1;
      for (draws = 0; draws < 200 && excused; draws++) begin
        {draw} excused = 0; bad = 0; good = 0;
        #1 -> sample; #1;
      end
      if (!excused) begin failed += bad; held += good; end
      {f"{clock} = 1; #1 {clock} = 0; #1;" if any(name == clock for _, name in inputs) else ""}
    end
    $display("%0d %0d", failed, held);
  end
endmodule""")
    (folder / "design.sv").write_text(
        "`define FORMAL\n" + "\n".join(map(sampled, texts)) + "\n`undef FORMAL\n"
    )
    run(folder, "iverilog", "-g2012", "design.sv", "controller.v", "loop.v", "bench.v")
    return tuple(map(int, run(folder, "vvp", "a.out").split()[-2:]))
