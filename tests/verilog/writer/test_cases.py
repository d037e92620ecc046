"""What we write runs in Icarus beside every design of `shared/cases` that is won."""

import re
import shlex

import pytest
from benches import lint, run, simulate, synthesise
from support import SHARED, Machine, shared

import cosynth

# Icarus 11 lacks these constructs. Each design runs with them spelt out, and is otherwise itself.
SPELT_OUT = {
    "action_block.sv": [(' else $error("mismatch")', "")],
    "past_with_valid_flag.sv": [
        ("$past(d)", "d_was"),
        ("reg past_valid", "reg d_was; always @(posedge clk) d_was <= d; reg past_valid"),
    ],
    "package_in_header.sv": [
        (" import kinds::*;", ""),
        ("cmd_t controllable_cmd", "[1:0] controllable_cmd"),
        ("controllable_cmd.halt", "controllable_cmd[0]"),
    ],
    "interface_port.sv": [
        ("interface link; logic req, ack; modport watch(input req, input ack); endinterface", ""),
        ("link.watch l", "input l_req, l_ack"),
        ("link l();", "wire l_req, l_ack;"),
        (".l(l)", "l_req, l_ack"),
        ("l.", "l_"),
    ],
    "arbiter.sv": [
        ("property (@(posedge clk) disable iff (!rst_n) ", "("),
        ("a_onehot:", "always @* if (rst_n)"),
        ("$onehot0(gnt)", "(gnt & (gnt - 1)) == 0"),
        ("a_nospur:", "always @* if (rst_n)"),
        (
            "m_hold: assume (req[i] && !gnt[i] |=> req[i]);",
            "integer waited = 0;"
            "always @(posedge clk) waited <= rst_n && req[i] && !gnt[i] ? waited + 1 : 0;"
            "always @* if (rst_n && waited) assume (req[i]);",
        ),
        (
            "a_wait: assert (req[i] |-> ##[0:MAXWAIT] gnt[i]);",
            "always @* if (rst_n) assert (gnt[i] || waited < MAXWAIT);",
        ),
    ],
}
# The flags of the designs that do not state theirs in the first line.
OTHERS = {
    "yosys_arbiter.v": "--error err",
    "yosys_assert_assume.v": "",
    "reported/asynchronous_reset.v": "--reset !rst_n",
    "reported/awkward_ports.v": "--error err",
    "reported/fifo.v": "",
    "reported/fifo_reset_only.v": "",
    "reported/idle_link.v": "--reset rst --prefer controllable_send=1",
    "reported/wins_by_breaking.v": "--reset rst",
}
NOT_WON = {"reported/huge_memory.sv", "reported/power_sequencer.v"}


def won_designs():
    found = dict(OTHERS)
    for path in sorted((SHARED / "cases/verilog").glob("*.*v")):
        if stated := re.match(r"// realizable([^:]*):", path.read_text()):
            found[f"verilog/{path.name}"] = stated[1]
    return found


def test_no_design_is_left_out():
    cases = shared("cases")
    paths = [*cases.glob("*.*v"), *cases.glob("reported/*.*v")]
    assert {str(p.relative_to(cases)) for p in paths if p.suffix != ".tsv"} == {*OTHERS, *NOT_WON}
    assert len(won_designs()) >= len(OTHERS) + 12


@pytest.mark.parametrize(("name", "flags"), won_designs().items(), ids=won_designs())
def test_icarus_runs_the_loop(name, flags, tmp_path):
    path, words, options = shared(f"cases/{name}"), shlex.split(flags), {}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        options.setdefault(flag[2:], []).append(path.parent / value if "/" in value else value)
    options |= {flag: options[flag][0] for flag in ("reset", "top") if flag in options}
    assert synthesise(tmp_path, path, **options).verified
    text = path.read_text()
    for construct, plain in SPELT_OUT.get(path.name, ()):
        assert construct in text
        text = text.replace(construct, plain)
    texts = [*(source.read_text() for source in options.get("source", ())), text]
    reset = options.get("reset", "rst" if "reset_only" in name else None)
    error, pulses = options.get("error", [None])[0], "asynchronous" in name
    failed, held = simulate(tmp_path, texts, reset, error=error, pulses=pulses)
    assert not failed
    assert held > 200 or "wins_by_breaking" in name  # whose runs end at once, by an assumption
    lint(tmp_path)


def test_the_bench_notices_a_wrong_controller(tmp_path):
    path = shared("cases/reported/asynchronous_reset.v")
    synthesise(tmp_path, path, reset="!rst_n")
    controller = tmp_path / "controller.v"
    controller.write_text(controller.read_text().replace(" or negedge rst_n", ""))
    assert simulate(tmp_path, [path.read_text()], "!rst_n")[0] == 0
    assert simulate(tmp_path, [path.read_text()], "!rst_n", pulses=True)[0] > 0


def won_circuits():
    table = SHARED / "cases/expected.tsv"
    rows = [line.split("\t") for line in table.read_text().splitlines()] if table.exists() else []
    reported = "echo no_latch icarus_keywords fifo_reset_only assumption_never_holds"
    return [
        *(row[0] for row in rows if row[1] == "realizable" and row[0].endswith(".aag")),
        *(f"reported/{name}.aag" for name in reported.split()),
    ]


def as_verilog(machine):
    """The gates of a specification, with a net `w[k]` for each variable."""

    def signal(lit):
        return f"1'b{lit}" if lit < 2 else f"{'~' * (lit & 1)}w{lit >> 1}"

    lines = [
        f"{'wire' if k in machine.ours else 'reg'} w{lit >> 1};"
        for k, lit in enumerate(machine.inputs)
    ]
    lines += (f"reg w{x >> 1} = {r if r < 2 else 1};" for x, _, r in machine.latches)
    lines += (f"wire w{lit >> 1};" for lit in machine.gates)
    lines += (
        f"assign {signal(g)} = {signal(a)} & {signal(b)};" for g, (a, b) in machine.gates.items()
    )
    lines += (f"always @(posedge clk) {signal(x)} <= {signal(f)};" for x, f, _ in machine.latches)
    lines.append(f"wire bad = {' | '.join(map(signal, machine.errors))};")
    lines.append(f"wire kept = {' & '.join(map(signal, [1, *machine.constraints]))};")
    return "\n".join(lines)


@pytest.mark.parametrize("name", won_circuits())
def test_icarus_runs_a_controller_beside_its_aiger(name, save, tmp_path):
    lines = shared(f"cases/{name}").read_text().splitlines()
    machine = Machine("\n".join(line for line in lines if not line.startswith("#")))
    # Plain names, so that the bench can wire the ports.
    text = [line for line in lines if re.fullmatch(r"(aag )?[\d ]+", line)]
    text += (f"i{k} w{lit >> 1}" for k, lit in enumerate(machine.inputs))
    text += (f"l{k} w{latch[0] >> 1}" for k, latch in enumerate(machine.latches))
    ours = [f"w{machine.inputs[k] >> 1}" for k in machine.ours]
    for spec, options in (
        (shared(f"cases/{name}"), {}),
        (save("\n".join(text)), {"controllable": ours}),
    ):
        options |= {"controller": tmp_path / "controller.v", "optimize": 0, "jobs": 1}
        assert cosynth.solve(spec, verify=True, **options).verified
        run(tmp_path, "iverilog", "controller.v")
    ports = re.findall(r"put wire (\w+)", (tmp_path / "controller.v").read_text())
    draw = (
        f"w{lit >> 1} = $random;" for k, lit in enumerate(machine.inputs) if k not in machine.ours
    )
    (tmp_path / "bench.v").write_text(f"""
module bench;
  reg clk = 0, excused = 0, failed = 0;
  {as_verilog(machine)}
  controller c ({", ".join(f".{port}({port})" for port in ports)});
  initial begin
    repeat (200) begin
      {" ".join(draw)} #1 excused = excused | !kept; failed = failed | !excused & bad !== 0;
      clk = 1; #1 clk = 0;
    end
    $display("%b", failed);
  end
endmodule""")
    run(tmp_path, "iverilog", "controller.v", "bench.v")
    assert run(tmp_path, "vvp", "a.out").strip() == "0"
