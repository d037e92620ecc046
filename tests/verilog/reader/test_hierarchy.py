"""Binds, interface ports, parameters, and the mistakes that slang's driver calls errors."""

import pytest

import cosynth

DESIGN = """module dut(input clk, a); part #(0) u(clk, 1'b1); part #(1) v(clk, a);
always @* assert (1); endmodule
module part #(P = 0) (input clk, a); endmodule
module check #(P = 1) (input clk, a); if (P) assert property (@(posedge clk) a); endmodule
"""
# Where a bind is written, and whether its checker then sees the free input.
BINDS = {
    "module binds; bind part check c(.*); endmodule": True,
    "module binds; bind dut.v check c(.*); endmodule": True,
    "module binds; bind dut.u check c(.*); endmodule": False,
    "module binds; bind part : v check c(.*); endmodule": True,
    "module binds; bind part : u check c(.*); endmodule": False,
    "module binds; localparam P = 0; bind v check #(P) c(.clk, .a); endmodule": True,
    "module binds; bind u check c(.clk, .a); endmodule": False,
    "module binds; if (1) begin : g bind part check c(.*); end endmodule": True,
    "module binds; if (0) begin : g bind part check c(.*); end endmodule": False,
    "module binds(input unused); bind part check c(.*); endmodule": True,
    "interface binds; bind part check c(.*); endinterface": True,
    "module binds; bind part check c(.*); endmodule module all; binds b(); endmodule": True,
}


@pytest.mark.parametrize("text", BINDS)
def test_a_bind_in_a_module_of_its_own_is_honoured(text, save, verdict):
    found = verdict(save(DESIGN + text, "design.sv"), top="dut")
    assert found == ("unrealizable" if BINDS[text] else "realizable")


def test_a_bind_in_a_test_bench_gets_a_warning(save):
    text = "module bench; logic clk, a; dut d(.*); bind part check c(.*); endmodule"
    result = cosynth.solve(save(DESIGN + text, "design.sv"), top="dut", jobs=1)
    assert any(":5: this bind has no effect" in line for line in result.warnings)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("bind prat check c(.*);", "unknown module 'prat'"),
        ("module binds; bind prat check c(.*); endmodule", "unknown module 'prat'"),
        ("bind part check #(.Q(0)) c(.*);", "parameter 'Q' does not exist"),
        ("bind part check #(1, 0) c(.*);", "too many parameter assignments"),
        ("bind part check c(.clk, .b(a));", "port 'b' does not exist"),
        ("bind part check #($clog(2)) c(.*);", "unknown system name"),
        ("bind part check c(clk, P[32]);", "cannot refer to element 32"),
    ],
)
def test_a_typing_error_is_refused_in_slangs_words(text, said, save):
    with pytest.raises(cosynth.InputError, match=f":5: {said}"):
        cosynth.solve(save(DESIGN + text, "design.sv"), top="dut")


BUS = """interface bus #(W = 2) (input logic clk); logic [W - 1:0] d = 0, q; bit go;
modport user(input clk, d, go, output q); endinterface
"""
COPY = "always @(posedge b.clk) b.q <= b.d; "


@pytest.mark.parametrize(
    ("port", "body", "control", "won"),
    [
        ("bus.user b", COPY + "assert property (b.d == 2 |=> b.q == 2);", None, True),
        ("bus b", COPY + "assert property (b.d == b.W |=> b.q == $bits(b.q));", None, True),
        ("bus.user b", COPY + "assert property (1 |=> b.q == 0);", None, False),
        ("bus.user b", COPY + "assert property (1 |=> b.q == 0);", "b.d", True),
        ("bus b", "assert property (!b.go);", None, False),
        ("bus b [2]", "assert property (b[0].go == b[1].go);", "b[1].go", True),
        ("bus b [2]", "assert property (b[0].go);", "b[1].go", False),
    ],
)
def test_an_interface_may_be_a_port_of_the_top_module(port, body, control, won, design, verdict):
    found = verdict(design(body, port, before=BUS), controllable=[control] if control else [])
    assert found == ("realizable" if won else "unrealizable")


MODES = "typedef enum {SLOW, FAST = -3} mode; "


@pytest.mark.parametrize(
    ("before", "body", "value"),
    [
        ("", MODES + "parameter mode M = SLOW;", "FAST"),
        ("", MODES + "parameter int M = 0;", "FAST"),
        (MODES, "parameter mode M = SLOW;", "FAST"),
        (f"package p; {MODES} endpackage ", "parameter p::mode M = p::SLOW;", "FAST"),
        (f"package p; {MODES} endpackage ", "parameter p::mode M = p::SLOW;", "p::FAST"),
    ],
)
def test_a_parameter_may_be_given_as_a_literal(before, body, value, design, verdict):
    spec = design(body + " always @* assert (M == -3);", before=before)
    assert [verdict(spec), verdict(spec, param={"M": value})] == ["unrealizable", "realizable"]
    with pytest.raises(cosynth.InputError, match=r"--param M: expected .*, not 'FAT'"):
        verdict(spec, param={"M": "FAT"})
