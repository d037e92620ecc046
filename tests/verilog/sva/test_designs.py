"""Concurrent assertions in whole designs, from the file to the verdict."""

import pytest
from support import cli

import cosynth


@pytest.fixture
def design(save):
    def design(body):
        ports = "input clk, rst, req, busy, input [1:0] mode, input controllable_gnt"
        text = f"module top({ports});\nwire gnt = controllable_gnt;\n{body}\nendmodule\n"
        return save(text, "top.sv")

    return design


CLOCKED = "default clocking @(posedge clk); endclocking\n"
RESTS = CLOCKED + "assert property (gnt |=> !gnt[*3]);\n"
SHARED = CLOCKED + "assert property (busy |-> !gnt);\n"
WON, LOST = "realizable", "unrealizable"
CASES = {
    "a window that is long enough": (WON, RESTS + "assert property (req |-> ##[0:3] gnt);"),
    "a window one step short": (LOST, RESTS + "assert property (req |-> ##[0:2] gnt);"),
    "an assumed window": (
        WON,
        SHARED + "assume property (##[0:20] !busy); assert property (req |-> ##[0:20] gnt);",
    ),
    "an assumed window one step too long": (
        LOST,
        SHARED + "restrict property (##[0:21] !busy); assert property (req |-> ##[0:20] gnt);",
    ),
    "default disable": (WON, CLOCKED + "default disable iff (rst); assert property (!rst);"),
    "its own disable replaces the default": (
        LOST,
        CLOCKED + "default disable iff (rst); assert property (disable iff (req) !rst);",
    ),
    "so does that of a named property": (
        LOST,
        CLOCKED + "default disable iff (rst); property p; disable iff (req) !rst; endproperty "
        "assert property (p);",
    ),
    "attempts start where the procedure gets to": (
        WON,
        "always @(posedge clk) if (req) assert property (##1 gnt);\n"
        "else assert property (##1 !gnt);",
    ),
    "and go on when it no longer does": (
        LOST,
        "always @(posedge clk) if (req) assert property (##1 req);",
    ),
    "an initial assertion has one attempt": (
        WON,
        "initial assert property (@(posedge clk) gnt ##1 !gnt);",
    ),
    "any other has many": (LOST, "assert property (@(posedge clk) gnt ##1 !gnt);"),
    "case takes the first arm that fits": (
        WON,
        CLOCKED + "assert property (case (mode) 0, 1: ##1 gnt; 1: 0; default: ##1 !gnt; endcase);",
    ),
    "and else the default": (
        LOST,
        CLOCKED + "assert property (case (mode) 0, 1, 2: gnt; default: 0; endcase);",
    ),
    "triggered": (
        WON,
        CLOCKED + "sequence s; req ##2 busy; endsequence assert property (gnt == s.triggered);\n"
        "assert property (req ##2 busy |-> gnt); assert property (!req ##2 1 |-> !gnt);",
    ),
    "a typed argument is converted": (
        WON,
        CLOCKED + "property low(bit x); x == mode[0]; endproperty assert property (low(mode));",
    ),
    "an undefined antecedent may hold": (LOST, CLOCKED + "assert property (1'bx |=> req);"),
    "an undefined assumption may hold": (
        LOST,
        CLOCKED + "assume property (##1 1'bx); assert property (##2 req);",
    ),
    "a first value is a change": (
        WON,
        CLOCKED + "initial assert property ($changed(mode) && !$stable(req));\n"
        "initial assert property ($rose(req) == req && $fell(req) == !req);",
    ),
    "unless it was declared": (
        WON,
        CLOCKED + "logic on = 1; always @(posedge clk) on <= req;\n"
        "initial assert property ($stable(on) && !$rose(on));",
    ),
    "a response": (WON, RESTS + "assert property (req |-> s_eventually gnt);"),
    "a response that can be starved": (
        LOST,
        SHARED + "assert property (req |-> s_eventually gnt);",
    ),
    "a response under fairness": (
        WON,
        SHARED
        + "assume property (s_eventually !busy); assert property (req |=> s_eventually gnt);",
    ),
    "until may wait for ever": (WON, SHARED + "assert property (req |-> busy until gnt);"),
    "s_until may not": (LOST, SHARED + "assert property (req |-> busy s_until gnt);"),
    "a strong assumption": (
        WON,
        SHARED + "assume property (busy |-> strong(##[1:$] !busy[*2]));\n"
        "assert property (req |-> strong(##[0:$] gnt[*2]));",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_verdicts(design, case):
    verdict, body = CASES[case]
    assert cosynth.solve(design(body), jobs=1).verdict == verdict


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("assert property (s_eventually always gnt);", "from some time on"),
        ("assert property (req |-> ##[0:100000] gnt);", "10,000 states"),
        ("assert property (req |=> @(posedge busy) gnt);", "one clock"),
    ],
)
def test_a_refusal_has_the_line(design, body, reason):
    with pytest.raises(cosynth.InputError, match=rf"top\.sv:4: .*{reason}"):
        cosynth.solve(design(CLOCKED + body), jobs=1)


def test_a_property_that_cannot_fail_is_kept_and_pointed_out(design):
    done = cli("solve", design(CLOCKED + "assert property (req |-> ##[1:$] gnt);"), "--jobs", 1)
    assert done.stdout == "REALIZABLE\n"
    assert "top.sv:4: this property can never fail" in done.stderr


def test_explain_names_whole_properties(design):
    body = """rest: assert property (gnt |=> !gnt[*3]);
        soon: assert property (req |-> ##[0:2] gnt);
        idle: assert property (!req[*8] |-> !gnt);"""
    assert sorted(cosynth.explain(design(CLOCKED + body), jobs=1).conflict) == ["rest", "soon"]
