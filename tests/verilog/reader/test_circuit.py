"""The names, the size and the description of the circuit that a design becomes."""

import copy
import os
import pickle
import subprocess
import sys

from support import ROOT, shared

import cosynth
from cosynth.aiger.formats.design import Net
from cosynth.verilog.reader.read import read_controller, read_design
from cosynth.verilog.reader.sources import Sources

DESIGNS = ROOT / "tests" / "designs"


def names(circuit, kind):
    return [name for (which, _), name in circuit.symbols.items() if which == kind]


def test_properties_keep_their_labels_or_places():
    said = []
    cosynth.solve(DESIGNS / "two_files.v", source=DESIGNS / "counter.v", observer=said.append)
    assert ("note", "errors: two_files.v:4, inner.bounded") in said
    circuit = read_design(Sources([shared("cases/reported/fifo.v")]))
    assert {"no_overflow", "no_starve", "no_underflow"} <= set(names(circuit, "b"))


def test_each_execution_of_a_property_has_a_name_of_its_own(design):
    body = """always @* repeat (2) assert (x);
    for (genvar k = 0; k < 2; k++) begin : g always @* begin : b p: assume (y); end end
    always @* if (0) dead: assert (x); else begin : named assert (y); end
    live: assert property (@(posedge clk) s_eventually x);
    fair: assume property (@(posedge clk) s_eventually y);
    cover property (@(posedge clk) x); always @* cover (y);"""
    said = []
    circuit = read_design(Sources([design(body)]), said.append)
    assert names(circuit, "b") == ["design.sv:2", "design.sv:2#2", "design.sv:4"]
    assert names(circuit, "c") == ["g[0].b.p", "g[1].b.p"]
    assert (names(circuit, "j"), names(circuit, "f")) == (["live"], ["fair"])
    assert ["`cover` is not a goal" in warning for warning in said] == [True]


def test_latches_keep_the_names_of_the_design(design):
    body = """reg [4:3] down; reg [0:1] up; reg [1:0] m [1:2]; reg \\a.b ; reg idle;
    struct {logic f; logic g;} s;
    always @(posedge clk) {down, up, m[1], m[2], \\a.b , s.g, idle} <= {11{x}};
    for (genvar k = 1; k < 2; k++) begin : g
      reg [1:0] r; always @(posedge clk) begin r <= up; assert ($past(r[k] && !y, 2)); end
    end
    always @* assert (^{down, m[2], \\a.b , s.g});"""
    circuit = read_design(Sources([design(body)]))
    own = ["down[3]", "down[4]", "up[1]", "up[0]", "m[2][0]", "m[2][1]", "a.b", "s.g"]
    own += ["g[1].r[0]", "g[1].r[1]"]
    assert names(circuit, "l")[: len(own)] == own
    assert {"$past(g[1].r[1]&&!y)", "$past(g[1].r[1]&&!y,2)"} <= set(names(circuit, "l"))
    assert all(name.startswith("$") for name in names(circuit, "l")[len(own) :])


def test_the_design_is_described(design):
    ports = "input ck, rst_n, input signed [3:0] a, input [0:1] b, output reg q, output o"
    body = """always @(negedge ck or negedge rst_n) if (!rst_n) q <= 0; else q <= a[3];
    (* anyseq *) reg noise; (* anyconst *) reg lane; reg lost = 0, idle = 0;
    always @(negedge ck) begin lost <= 1'bx; idle <= b[0]; end
    wire both = b[0] & b[1]; assign o = noise ^ lane ^ lost;"""
    sources = Sources([design(body, ports)])
    circuit = read_design(sources)
    found = circuit.design
    assert (found.clock, found.falling, found.asynchronous) == ("ck", True, ["!rst_n"])
    assert found.inputs[2:] == [Net("a", 4, 0, signed=True), Net("b", 2, 1, ascending=True)]
    assert (found.hidden, found.undefined, found.shown) == (["noise", "lane"], ["lost"], {"q": "q"})
    assert found.sources == [str(sources.files[0])]
    signals = {net.name: lits for net, lits in found.signals.items()}
    assert (signals["both"][0], *signals["b"][::-1]) in circuit.gates or (
        signals["both"][0],
        *signals["b"],
    ) in circuit.gates
    assert "idle" not in signals
    assert "idle" in names(read_design(sources, wanted=["idle"]), "l")
    assert copy.deepcopy(circuit).design.elaborated.top.name == "top"
    assert pickle.loads(pickle.dumps(circuit)).design.elaborated is None


def test_an_undefined_output_of_a_controller_is_left_to_the_environment(design):
    circuit = read_controller(
        design("assign o = x ? 1'bx : 0; assign p = x;", "input x, output o, p")
    )
    assert names(circuit, "i") == ["x", "$undefined.o"]


def test_what_is_doubtful_gets_a_warning(design):
    said = []
    read_design(Sources([design('assign w = x;\nalways @* if (w) $error("no");')]), said.append)
    assert [line.split("design.sv:")[1][:18] for line in said] == [
        "2: w is implicitly",
        "3: $error only pri",
    ]


def test_nothing_is_spent_on_what_is_never_undefined(design):
    body = "reg [7:0] m [16]; always @(posedge clk) m[a] <= d; assign o = m[b + 4'd0];"
    ports = "input clk, input [3:0] a, b, input [7:0] d, output [7:0] o"
    circuit = read_design(Sources([design(body, ports)]))
    multiplexers, decoder = 16 * 8 + 15 * 8, 4 + 8 + 16
    assert (len(circuit.latches), len(circuit.gates)) == (16 * 8, 3 * multiplexers + decoder)


def test_every_process_builds_the_same_circuit():
    script = """import sys
from cosynth.verilog.reader.read import Sources, read_design
circuit = read_design(Sources(sys.argv[1:]))
print(circuit.gates, circuit.latches, circuit.symbols, circuit.design.signals)"""
    words = [sys.executable, "-P", "-c", script, shared("benchmarks/designs/fifo.sv")]
    runs = [
        subprocess.run(words, env=os.environ | {"PYTHONHASHSEED": seed}, capture_output=True)
        for seed in "12"
    ]
    assert runs[0].stdout == runs[1].stdout
    assert b"mem[3][7]" in runs[0].stdout
    assert not runs[0].stderr
