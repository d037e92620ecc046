"""Each patch is applied by `patch`, compiled without FORMAL, and run with its checks on Icarus."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from designs.simulation import run_icarus, stimuli
from support import cli, tool

import cosynth
from cosynth.verilog.reader.read import read_design
from cosynth.verilog.reader.sources import Sources

METHODS = ["cegis", "classic"]

BODY = """
  reg [1:0] level = 0;
  always @(posedge clk) level <= level + (push && controllable_take) - (pop && level != 0);
`ifdef FORMAL
  always @* begin assert (controllable_take == (level != 3)); assert (controllable_n == level); end
`endif
endmodule
"""
HEADERS = {
    "first": "module m(input controllable_take, clk, push, input [1:0] controllable_n, input pop);",
    "last": "module m(input clk, push, pop,\n  input controllable_take, // why\n"
    "  input wire [1:0] controllable_n);",
    "inherited": "module m(input logic [1:0] controllable_n, spare, input controllable_take,\n"
    "  logic clk, push, pop);",
    "old": "module m(controllable_take, clk, push, pop, controllable_n);\n"
    "  input clk, controllable_take, push, pop;\n  input [1:0] controllable_n;\n"
    "  wire [1:0] controllable_n;",
}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def patched(text, algorithm="classic", name="m.sv", **flags):
    """The result, and the text after the patch, which has passed in a simulator."""
    Path(name).write_text(text)
    options = {"jobs": 1, "optimize": 0, "algorithm": algorithm} | flags
    result = cosynth.solve(name, patch="m.diff", verify=True, **options)
    assert result.verdict == "realizable" and result.verified, result.warnings
    assert Path(name).read_text() == text
    subprocess.run([tool("patch"), "-s", "-p0", "-i", "m.diff"], check=True)
    new = Path(name).read_text()
    language = "-g2005" if name.endswith(".v") else "-g2012"
    subprocess.run([tool("iverilog"), language, "-o", "plain.out", name], check=True)
    design = read_design(Sources([name], parameters=flags.get("param", {}))).design
    assert not [net for net in design.inputs if net.name.startswith("controllable_")]
    steps, reset = stimuli(design, 80, 0), flags.get("reset", "")
    for k, step in enumerate(steps):
        for net in step:
            if net.name == reset.lstrip("!"):
                step[net] = int((k % 30 == 0) != reset.startswith("!"))
    rows = run_icarus(new, design, steps, [], Path())
    assert len(rows) == 80 and all(row == ["0", "0"] for row in rows[bool(reset) :]), new
    return result, new


@pytest.mark.parametrize("header", HEADERS)
def test_controls_leave_the_port_list_however_it_is_written(header):
    name = "m.sv" if "logic" in HEADERS[header] else "m.v"
    result, new = patched(HEADERS[header] + BODY, name=name)
    assert (result.delivered.flip_flops, result.delivered.paths["controllable_n"]) == (0, ())
    assert new.index("assign") < new.index("`ifdef") and ("// why" in new) == (header == "last")
    assert "only for" not in new
    ports = read_design(Sources([name])).design.inputs
    assert {(n.name, n.width) for n in ports} - {("spare", 2)} == {
        (port, 1) for port in ("clk", "push", "pop")
    }


CHECKED = """module m #(parameter N = 2) (input clk, rst, req, controllable_ack);
`ifdef FORMAL
  reg [1:0] age;
  wire due = age == N;
  always @(posedge clk) age <= rst || due ? 0 : age + req;
  always @* if (!rst) assert (controllable_ack == due);
`endif
endmodule
"""


@pytest.mark.parametrize("name", ["m.v", "m.sv"])
def test_what_it_needs_of_a_checker_it_declares_itself(name):
    result, new = patched(CHECKED, name=name, reset="rst", param={"N": "3"})
    assert result.delivered.flip_flops == 2 and "proved only for N=3" in new


ASYNCHRONOUS = """module m(input logic clk, rst_n, go, controllable_run,
	output logic signed [2:0] n);
\talways_ff @(posedge clk or negedge rst_n)
\t\tif (!rst_n) n <= 0;
\t\telse if (controllable_run) n <= n - 1;
`ifdef FORMAL
\talways @* if (rst_n) assert (controllable_run == (go && n > -3));
`endif
endmodule
"""


@pytest.mark.parametrize("algorithm", METHODS)
def test_it_reads_signed_registers_and_keeps_the_indentation(algorithm):
    result, new = patched(ASYNCHRONOUS, algorithm, reset="!rst_n")
    assert result.delivered.flip_flops == 0 and "\n\tassign controllable_run" in new
    assert "go" in result.delivered.paths["controllable_run"]


HOLES = {
    "assign": "wire x, y;\n  assign x = a, y = b;",
    "initializer": "wire x = a, y = b;",
    "undriven": "wire x;\n  wire y = b;",
    "process": "reg x;\n  wire y = b;\n  always @* if (b) x = a; else x = 0;",
    "shared process": "reg x, y;\n  always @* begin\n    y = 0;\n    if (a) x = 1; else x = 0;\n"
    "    case (b) 0: x = 0; default: y = 1; endcase\n  end",
    "dangling else": "reg x, y;\n  always @* begin x = 0; y = 0;\n"
    "    if (a) if (b) y = 1; else x = 1; else y = b;\n  end",
    "concatenation": "wire x, y;\n  assign {x, y} = {a, b};",
    "named pin": "wire x, y;\n  pass p(.i(a), .j(b), .x(x), .y(y));",
    "ordered pin": "wire x, y;\n  pass p(a, b, x, y);",
    "gate": "wire x;\n  wire y = b;\n  buf (x, a);",
    "branch": "wire x;\n  wire y = b;\n  generate if (1) begin : one\n    assign x = a;\n"
    "  end else begin : other\n    assign x = b;\n  end endgenerate",
    "bare branch": "wire x;\n  wire y = b;\n  generate if (1) assign x = a; endgenerate",
}
PASS = "module pass(input i, j, output x, y); assign x = i, y = j; endmodule\n"


@pytest.mark.parametrize("driver", HOLES)
def test_a_hole_loses_its_driver_and_no_other_signal_does(driver):
    text = f"""module m(input a, b);
  {HOLES[driver]}
`ifdef FORMAL
  always @* begin assert (x == (a ^ b)); assert (y == b); end
`endif
endmodule
"""
    result, new = patched(text + PASS * ("pass" in text), name="m.v", hole="x")
    assert (result.delivered.comparison is None) == (driver == "undriven")
    assert driver != "branch" or new.index("cosynth") < new.index("other")


REGISTERS = {
    "alone": "always @(posedge clk) if (!rst_n) r <= 0; else if (a) r <= 1;\n"
    "  always @(posedge clk) s <= rst_n && a;",
    "shared": "always @(posedge clk) begin\n    {r, s} <= {!a, a};\n"
    "    if (!rst_n) begin r <= 0; s <= 0; end\n  end",
    "asynchronous": "always @(posedge clk or negedge rst_n)\n    if (!rst_n) {r, s} <= 0;\n"
    "    else begin\n      if (a) r <= 1;\n      s <= a;\n    end",
    "asynchronous alone": "always @(posedge clk or negedge rst_n)\n    if (!rst_n) r <= 0;\n"
    "    else if (a) r <= 1;\n  always @(posedge clk) s <= rst_n && a;",
}


@pytest.mark.parametrize("process", REGISTERS)
@pytest.mark.parametrize("algorithm", METHODS)
def test_of_a_register_the_next_value_is_replaced(process, algorithm):
    text = f"""module m(input clk, rst_n, a, output reg r);
  reg s;
  {REGISTERS[process]}
`ifdef FORMAL
  always @* if (rst_n) assert (r == s);
`endif
endmodule
"""
    result, new = patched(text, algorithm, "m.v", hole="r", reset="!rst_n")
    assert result.delivered.flip_flops == 0 and result.delivered.comparison.same is False
    assert ("negedge" in new) == ("asynchronous" in process)


TWICE = """module gate(input a, b, output y);
  assign y = a;
endmodule
module m(input p, q, r);
  wire one, two;
  gate u(p, q, one);
  gate v(q, r, two);
`ifdef FORMAL
  always @* begin assert (!(p && !q) || one); assert (%s); end
`endif
endmodule
"""


@pytest.mark.parametrize("algorithm", METHODS)
def test_a_module_with_two_instances_gets_one_text(algorithm):
    _, new = patched(TWICE % "!r || two == !q", algorithm, hole="u.y")
    assert new.count("assign y") == 1


def test_no_one_text_is_unknown_and_writes_nothing():
    Path("m.sv").write_text(TWICE % "!(q && !r) || !two")
    assert cosynth.solve("m.sv", hole=["u.y", "v.y"], jobs=1).verdict == "realizable"
    result = cosynth.solve("m.sv", hole="u.y", patch="m.diff", algorithm="classic", jobs=1)
    assert (result.verdict, result.decided) == ("unknown", "realizable")
    assert "every instance" in result.warnings[-1] and not Path("m.diff").exists()


def test_a_hole_in_a_generate_loop_and_one_in_another_module():
    text = """module inner(input a, output y); assign y = 0; endmodule
module m(input [2:0] a, b);
  wire y;
  inner u(a[0], y);
  for (genvar i = 0; i < 3; i++) begin : g
    wire p = a[i], q = b[i];
    wire x = p;
`ifdef FORMAL
    always @* begin assert (x == (p && q)); assert (y == !a[0]); end
`endif
  end
endmodule
"""
    patched(text, hole=["g[1].x", "u.y"])


INSTANCE = """module store(input clk, put, output full);
  reg [1:0] n = 0;
  always @(posedge clk) n <= n + put;
  assign full = n == 3;
endmodule
module m(input clk, controllable_put);
  wire full;
  store u(clk, controllable_put, full);
`ifdef FORMAL
  always @* assert (controllable_put == %s);
`endif
endmodule
"""


@pytest.mark.parametrize("wanted", ["!full", "(u.n < 2)"])
def test_it_reads_an_instance_through_its_ports_if_it_can(wanted):
    result, _ = patched(INSTANCE % wanted)
    assert result.delivered.flip_flops == 0
    assert any("inside an instance" in line for line in result.warnings) == (wanted != "!full")


def test_nothing_hidden_is_read_and_no_known_register_is_copied():
    text = """module m(input clk, a, secret, controllable_y);
  reg last = 0, other = 0;
  always @(posedge clk) begin last <= a; other <= secret; end
`ifdef FORMAL
  always @* assert (controllable_y == last || other);
`endif
endmodule
"""
    result, new = patched(text, hidden="secret")
    assert result.delivered.flip_flops == 0 and re.search(r"assign controllable_y = last;", new)


def test_the_comparison_shows_the_shortest_run_or_proves_that_there_is_none():
    text = """module m(input clk, a, noise);
  reg [1:0] n = 0;
  always @(posedge clk) n <= n + a;
  wire x = %s;
`ifdef FORMAL
  always @* assert (x == (n == 2));
`endif
endmodule
"""
    same = patched(text % "n[1] && !n[0]", hole="x")[0].delivered.comparison
    assert same.same and same.signals == ("x",)
    parted = patched(text % "n[1]", hole="x")[0].delivered.comparison
    assert [step["n"] for step in parted.play] == [0, 1, 2, 3] and "noise" not in parted.play[0]
    assert (parted.play[-1]["old.x"], parted.play[-1]["new.x"]) == (1, 0)


@pytest.mark.parametrize(
    ("text", "flags", "complaint"),
    [
        ("input [1:0] c); assert property (c == 1);", {"controllable": "c[0]"}, "whole ports"),
        ("input a); pass p(a, a, , ); assert property (p.x);", {"hole": "p.i"}, "is an input"),
        ("input a);\n`ifdef FORMAL\nwire x; assert property (x);\n`endif\n", {"hole": "x"}, "only"),
        ("input a); assert property (a);", {}, "no control"),
    ],
)
def test_what_no_patch_can_drive_is_refused(text, flags, complaint):
    Path("m.sv").write_text(f"module m({text} endmodule\n{PASS}")
    with pytest.raises(cosynth.InputError, match=complaint):
        cosynth.solve("m.sv", top="m", patch="m.diff", jobs=1, **flags)


DEADLINE = """module m(input logic clk, req, controllable_ack);
  logic [2:0] age = 0;
  always_ff @(posedge clk) age <= req && !controllable_ack ? age + 1 : 0;
  default clocking @(posedge clk); endclocking
  held: assume property (req && !controllable_ack |=> req);
  exact: assert property (controllable_ack == (req && age == %d));
  served: assert property (req |-> ##[0:6] controllable_ack);
  %s
endmodule
"""


@pytest.mark.parametrize("wait", [0, 1, 4, 6])
def test_the_longest_wait_is_reported_and_a_kept_assumption_is_not(wait):
    Path("m.sv").write_text(DEADLINE % (wait, ""))
    result = cosynth.solve("m.sv", controller="c.v", algorithm="classic", optimize=0, jobs=1)
    assert json.loads(result.to_json())["delivered"]["waits"] == {
        "served": {"longest": wait, "limit": 6}
    }
    assert not result.warnings and not cosynth.solve("m.sv", jobs=1).warnings


@pytest.mark.parametrize("rule", ["!(req && controllable_ack && age == 2)", "age != 2"])
def test_a_controller_that_breaks_an_assumption_gets_a_warning(rule):
    text = DEADLINE % (2, f"rule: assume property ({rule});")
    Path("m.sv").write_text(text.replace("exact:", "assert property (age < 2); exact:"))
    flags = ["--algorithm", "classic", "--optimize", "0", "--jobs", "1", "--patch", "m.diff"]
    assert re.search("breaks the assumption '(rule|held)'", cli("solve", "m.sv", *flags).stderr)


ARBITER = """module m #(parameter int N = 3) (input logic clk, rst, input logic [N-1:0] ask, noise,
    input logic controllable_any, input logic [$clog2(N)-1:0] controllable_who);
  logic [N-1:0] waiting, junk;
  always @(posedge clk) begin waiting <= rst ? '0 : ask; junk <= noise; end
`ifdef FORMAL
  always @* if (!rst) begin
    assert (controllable_any == (waiting != 0));
    assert (waiting == 0 || controllable_who < N && waiting[controllable_who]);
    assert (junk == junk);
  end
`endif
endmodule
"""


def test_a_patch_with_a_loop_serves_other_parameters_too():
    _, new = patched(ARBITER, "cegis", reset="rst", param={"N": "4"})
    assert "for (int i = N - 1" in new
    assert cosynth.solve("m.sv", reset="rst", param={"N": 7}, jobs=1).verdict == "realizable"


def test_a_controller_gets_the_formulas_and_a_port_for_a_sensed_register():
    Path("m.sv").write_text(ARBITER)
    flags = {"reset": "rst", "jobs": 1, "controller": "c.v"}
    result = cosynth.solve("m.sv", sense="waiting", verify=True, **flags)
    text = Path("c.v").read_text()
    assert (result.algorithm, result.delivered.flip_flops) == ("cegis", 0)
    assert "input wire [2:0] waiting" in text and not re.search(r"\bn\d", text)
    assert cosynth.verify("m.sv", sense="waiting", **flags).holds


def test_never_read_holds_for_the_copies_of_a_controller_too():
    Path("m.sv").write_text(ARBITER)
    flags = {"reset": "rst", "jobs": 1, "controller": "c.v"}
    copying = cosynth.solve("m.sv", never_read="ask", **flags)
    assert copying.verdict == "unknown" and "--sense" in copying.warnings[-1]
    assert cosynth.solve("m.sv", never_read="ask", sense="waiting", **flags).verdict == "realizable"
    assert not re.search(r"\bask\b", Path("c.v").read_text().partition("\nmodule")[2])
