"""`verify --controller`."""

from dataclasses import replace

import pytest
from support import ROOT, cli, random_game, shared

import cosynth
from cosynth.aiger.formats import reader, writer
from cosynth.aiger.formats.circuit import Circuit

ARBITER = ROOT / "examples" / "arbiter.aag"
TURNS = "aag 1 0 1 2 0\n2 3\n2\n3\no0 grant[1]\no1 controllable_grant[0]\n"


def test_our_controllers_hold_with_and_without_their_region(tmp_path):
    alone, proof = tmp_path / "c.aig", tmp_path / "r.aag"
    for seed in range(60):
        text = random_game(seed)
        if (
            cosynth.solve(text, controller=alone, certificate=proof, optimize=0).verdict
            == "realizable"
        ):
            assert cosynth.verify(text, controller=alone), seed
            assert cosynth.verify(text, controller=alone, certificate=proof), seed


def test_another_tools_controller_is_matched_by_name(save):
    assert cli("verify", ARBITER, "--controller", save(TURNS)).returncode == 0
    stuck = writer.to_ascii(replace(reader.parse(TURNS.encode()), outputs=[0, 1]))
    verification = cosynth.verify(ARBITER, controller=stuck)
    assert (verification.holds, verification.trace[:5]) == (False, "1\nb0\n")


def test_a_controller_may_not_read_what_it_cannot_see():
    with pytest.raises(cosynth.InputError, match="no output 'controllable_grant"):
        cosynth.verify(ARBITER, controller=TURNS.replace("grant[1]", "other"))
    cheat = "aag 1 1 0 2 0\n2\n2\n3\ni0 controllable_grant[0]\no0 grant[0]\no1 grant[1]\n"
    with pytest.raises(cosynth.InputError, match="no uncontrollable input or latch"):
        cosynth.verify(ARBITER, controller=cheat)


def module(body, ports=""):
    header = f"module mine (input clk, {ports} input [1:0] request, output [1:0] grant);"
    return f"{header}\n{body}\nendmodule\n"


def turns(start="= 0", edge="posedge", grant="{turn, !turn}", update="!turn"):
    return f"reg turn {start}; always @({edge} clk) turn <= {update}; assign grant = {grant};"


@pytest.mark.parametrize(
    ("body", "holds"),
    [
        (turns(), True),
        (turns(start=""), True),
        (turns(update="turn"), False),
        (turns(grant="{turn, turn ? 1'bx : 1'b1}"), False),
        (turns(grant="{turn, turn ? 1'b0 : 1'bx}"), False),
        (turns(update="turn") + " always @* assume (request == 0);", False),
    ],
)
def test_a_users_verilog_is_judged_by_what_it_does(body, holds, save):
    assert cosynth.verify(ARBITER, controller=save(module(body), "mine.sv")).holds is holds


def test_a_reset_that_the_specification_lacks_comes_before_its_first_step(save):
    body = "reg a, b; always @(posedge clk) {a, b} <= rst_n ? {b, a} : 1; assign grant = {a, b};"
    path = save(module(body, "input rst_n,"), "mine.v")
    assert cosynth.verify(ARBITER, controller=path, reset="!rst_n").holds
    assert cosynth.verify(ARBITER, controller=path, reset="rst_n").holds is False
    with pytest.raises(cosynth.InputError, match="'rst_n' is no uncontrollable input"):
        cosynth.verify(ARBITER, controller=path)


def test_a_controller_on_another_clock_is_refused(save):
    design = save(
        "module d (input clk, go, input controllable_c); reg r = 0; always @(posedge clk) r <= go;"
        " always @* assert (controllable_c == r); endmodule",
        "d.sv",
    )
    text = "module m (input clk, go, output reg c = 0); always @({}) c <= {};\nendmodule".format
    assert cosynth.verify(design, controller=text("posedge clk", "go")).holds
    with pytest.raises(cosynth.InputError, match="one clock"):
        cosynth.verify(design, controller=text("negedge clk", "go"))
    with pytest.raises(cosynth.InputError, match="one clock"):
        cosynth.verify(design, controller=text("posedge go", "1"))


def test_under_moore_only_a_shared_asynchronous_reset_may_act_at_once(save):
    design = save(
        "module d (input clk, rst, go, input controllable_c); reg r;\n"
        "always @(posedge clk or posedge rst) if (rst) r <= 0; else r <= go;\n"
        "always @* if (!rst) assert (!r || controllable_c); endmodule",
        "d.sv",
    )
    text = (
        "module m (input clk, rst, go, output c); reg r; assign c = {};\n"
        "always @(posedge clk {}) if (rst) r <= 0; else r <= go; endmodule"
    ).format
    answers = [
        cosynth.verify(design, reset="rst", moore=True, controller=text(*words)).holds
        for words in (("r", "or posedge rst"), ("r | go", "or posedge rst"), ("r & !rst", ""))
    ]
    assert answers == [True, False, False]


def test_names_that_verilog_had_to_change_are_found_again(tmp_path):
    names = ["a/b", "x<0>", "x<1>", "twice", "twice", "part[3]", "wire"]
    count = len(names)
    game = Circuit(2 * count, list(range(2, 4 * count + 1, 2)))
    for k, name in enumerate(names):
        u, c = game.inputs[k], game.inputs[count + k]
        game.outputs += game.add_gate(u, c ^ 1), game.add_gate(u ^ 1, c)
        game.symbols |= {("i", k): name, ("i", count + k): f"controllable_{name}"}
    cosynth.solve(writer.to_text(game), controller=tmp_path / "c.v", jobs=1, optimize=0)
    assert cosynth.verify(writer.to_text(game), controller=tmp_path / "c.v").holds


@pytest.mark.parametrize(
    ("design", "reset", "param"),
    [
        ("hazard.sv", "rst", []),
        ("crossbar.sv", "rst", ["N=2", "MAXWAIT=2"]),
        pytest.param("fifo.sv", "rst", ["W=4", "DEPTH=4"], marks=pytest.mark.slow),
        pytest.param("arbiter.sv", "!rst_n", ["N=6", "MAXWAIT=5"], marks=pytest.mark.slow),
        pytest.param("scoreboard.sv", "rst", ["REGS=4", "LATENCY=3"], marks=pytest.mark.slow),
    ],
)
def test_our_verilog_is_rechecked_with_and_without_its_region(design, reset, param, tmp_path):
    spec, path, proof = shared(f"benchmarks/designs/{design}"), tmp_path / "c.v", tmp_path / "r.aag"
    flags = {"reset": reset, "param": param, "jobs": 1}
    cosynth.solve(spec, controller=path, certificate=proof, optimize=0, **flags)
    assert cosynth.verify(spec, controller=path, certificate=proof, **flags).holds
    assert cosynth.verify(spec, controller=path, **flags).holds
