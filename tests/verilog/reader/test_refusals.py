"""What cannot be honoured is refused with its line, and what is large does not crash."""

import pytest
from support import cli, shared

import cosynth
from cosynth.verilog.reader import limits
from cosynth.verilog.reader.evaluation import control_flow
from cosynth.verilog.reader.logic import graph
from cosynth.verilog.reader.read import read_design
from cosynth.verilog.reader.sources import Sources

# The fault is on the last line of each.
REFUSED = {
    "reg a, b; always @(posedge clk) a <= 1;\nalways @(posedge x) b <= 1;": "one clock",
    "reg a, b; always @(posedge clk) a <= 1;\nalways @(negedge clk) b <= 1;": "one clock",
    "reg a; always @(posedge clk) a <= 1;\nassert property (@(posedge x) a);": "one clock",
    "reg a; always @(posedge clk or posedge x) a <= 1;": "one clock",
    "reg a; always @(edge clk) a <= 1;": "one clock",
    "reg a; always @(posedge clk or x) a <= 1;": "one clock",
    "reg a; wire g = clk & x;\nalways @(posedge g) a <= 1;": "one-bit input port",
    "reg a; always @(posedge clk) a <= clk;": "read as data",
    "reg a;\nalways @* if (x) a = y;": "a level-sensitive latch",
    "reg a, t;\nalways @* begin a = t; t = x; end": "t a level-sensitive latch",
    "reg a;\nalways @* if (x) a <= y;": "a level-sensitive latch",
    "reg a, t; always @(posedge clk) a <= t;\nalways @* if (x) t = y;": "level-sensitive",
    "reg a;\nalways_latch if (x) a = y;": "level-sensitive",
    "reg a;\nalways @(x) a = x & y;": "y is missing from the sensitivity list",
    "wire a, b; assign a = b & x; assign b = a | y;": "combinational loop",
    "wire a = x;\nassign a = y;": "a has several drivers",
    "wire a;\nassign x = y;": "x has several drivers",
    "reg a; always @(posedge clk) a <= x;\nalways @(posedge clk) a <= y;": "several drivers",
    "reg a; always @* a = x;\nalways @* a = y;": "several drivers",
    "wire [1:0] a;\nassign a[x] = y;": "constant",
    "wand a;": "wand",
    "wire a;\nbufif1 (a, x, y);": "primitive",
    "wire a, b;\nalias a = b;": "alias",
    "reg a;\nalways #1 a = x;": "must begin with an event",
    "reg a; always @(posedge clk) begin\n@(posedge clk) a <= x; end": "an event inside a process",
    "reg a; initial begin\n#5 a = 1; end": "a delay",
    "reg a; always @(posedge clk)\na <= @(posedge clk) x;": "cannot wait",
    "reg a; always @*\nforce a = x;": "force",
    "reg a; initial\nfork a = 1; join": "fork",
    "reg a; initial a = x;": "must be a constant",
    "reg a = x; always @(posedge clk) a <= y;": "must be a constant",
    "wire a =\n$random;": "random is not supported",
    "wire a =\n$time > 5;": "time is not supported",
    "real r; wire a = r > 0;": "not supported",
    "int q[$]; reg a; always @* a = q[0];": "no fixed bits",
    "wire a; always @* if (x)\n$finish;": "finish can be reached",
    'wire a; initial\n$readmemh("none.hex", m); reg m[2];': "no file 'none.hex'",
    "reg a; always @(posedge clk)\nassert property (x) else a <= 1;": "action block",
    "wire a; initial\nexpect (@(posedge clk) x);": "expect",
    "wire a; (* allconst *) reg k;": "allconst",
    "wire a = f(x); function int f(input v);"
    "\nstatic int n = 0; n += v; return n; endfunction": "static",
    "wire a = f(x); function automatic int f(input v);\nreturn f(v); endfunction": "limit of 128",
    "wire a;\nwire = ;": "syntax error",
    "wire a;\nmissing m (x);": "missing",
    'wire a;\n`include "none.vh"': "none.vh",
    "wire a = `NONE;": "NONE",
    "wire a;\nwire a;": "redefinition",
    'wire a;\nif (1) $error("too small");': "too small",
    "reg a; localparam L = 1; wire [1:0] w; always @* if (L < 1) a = w[1:L+1];": "never taken",
    "wire a;\nreg [1023:0] m [1024];": "m has 1,048,576 bits",
    "wire a = |{2000000{x}};": "limit of 1,000,000",
    "wire [1:0] w; wire a = $past(w, 600000);": "limit of 1,000,000",
}


@pytest.mark.parametrize("body", REFUSED)
def test_what_would_be_misread_is_refused(body, design):
    spec = design(body + "\nalways @* assert (a);")
    with pytest.raises(cosynth.InputError, match=REFUSED[body]) as caught:
        cosynth.solve(spec)
    assert str(caught.value).startswith(f"{spec}:{2 + body.count(chr(10))}: ")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("ports", "body", "said"),
    [
        ("inout p", "always @* assert (p);", ":1: the port p is an inout"),
        ("input real p", "always @* assert (1);", ":1: .* must be a plain signal"),
        ("input x", "wire y = x;", "no assertion"),
        ("input x", "endmodule module other;", "choose among other, top with --top"),
        ("input x", "endmodule module top;", ":2: duplicate definition"),
    ],
)
def test_so_is_a_top_module_that_makes_no_game(ports, body, said, design):
    with pytest.raises(cosynth.InputError, match=said):
        cosynth.solve(design(body, ports))


def test_a_property_that_the_reader_passes_over_is_missed_by_the_count(design, monkeypatch):
    monkeypatch.setattr("cosynth.verilog.reader.evaluation.processes.initial", lambda *_: None)
    with pytest.raises(cosynth.InputError, match=":3: this property cannot be made part"):
        cosynth.solve(design("always @* assert (1);\ninitial assert (x);"))


def test_the_clock_is_no_reset():
    with pytest.raises(cosynth.InputError, match="'clk' is the clock"):
        cosynth.solve(shared("benchmarks/designs/hazard.sv"), reset="clk")


def test_a_huge_memory_is_refused_in_one_line():
    done = cli("solve", shared("cases/reported/huge_memory.sv"))
    assert done.returncode == 2
    assert done.stderr.count("\n") == 1
    assert ":2: m has 4,294,967,296 bits" in done.stderr


@pytest.mark.parametrize(
    ("module", "limit", "body"),
    [
        (control_flow, "MAX_ROUNDS", "always @* while (x) ;"),
        (control_flow, "MAX_STEPS", "always @* repeat (20) repeat (20) ;"),
        (graph, "MAX_GATES", "wire [15:0] w = {8{x, y}} * {8{y, x}};"),
    ],
)
def test_expansion_stops_at_a_limit(module, limit, body, design, monkeypatch):
    monkeypatch.setattr(module, limit, 100)
    with pytest.raises(cosynth.InputError, match=r":2: .* 100 "):
        cosynth.solve(design(body))


SIZE = 1500
DEEP = {
    "chain": "assign o = " + " ^ ".join(["x", "y"] * SIZE + ["x"]) + ";",
    "brackets": "assign o = " + "(y ^ " * SIZE + "x" + ")" * SIZE + ";",
    "choices": "assign o = " + "y ? x : " * SIZE + "x;",
    "else if": "reg r; always @* " + "if (y) r = x; else " * SIZE + "r = x; assign o = r;",
    "wires": f"wire [{SIZE}:0] w; assign w = {{~w[{SIZE - 1}:0], x}}; assign o = w[{SIZE}];",
    "loop": f"reg r; always @* begin r = x; for (int k = 0; k < {SIZE}; k++) r ^= y; end "
    "assign o = r;",
}


@pytest.mark.parametrize("shape", DEEP)
def test_depth_does_not_overflow_a_stack(shape, design, verdict):
    spec = design(f"wire o; {DEEP[shape]} always @* assert (o == x);")
    assert verdict(spec) == "realizable"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("(" * limits.MAX_NESTING + "x" + ")" * limits.MAX_NESTING, "deep"),
        ("x" + "|x" * (limits.MAX_CHAIN + 1), "limit of 10,000 operators"),
        ("x" + "[0]" * (limits.MAX_CHAIN + 1), "limit of 10,000 operators"),
    ],
    ids=["brackets", "chain", "selects"],
)
def test_depth_past_the_limit_is_refused(text, said, design):
    with pytest.raises(cosynth.InputError, match=f":2: .*{said}"):
        read_design(Sources([design(f"wire o = {text};")]))
