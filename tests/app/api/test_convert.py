"""`convert`, judged by exhaustive search and by ABC."""

import subprocess

import pytest
from support import Machine, cli, tool

import cosynth
from cosynth.aiger.formats import reader
from cosynth.crosschecking.games import tangle

COUNTER = """module counter #(parameter TOP = 5) (input clk, rst, up, output [2:0] shown);
  reg [2:0] n;
  assign shown = n;
  always @(posedge clk) if (rst) n <= 0; else if (up) n <= n + 1;
  stops: assume property (@(posedge clk) n == TOP |-> !up);
  small_enough: assert property (@(posedge clk) disable iff (rst) up |=> n <= 5);
endmodule
"""
LIGHT = """module light #(parameter STUCK = 0) (input clk, go);
  reg on = 0;
  always @(posedge clk) on <= go && !STUCK;
  assume property (@(posedge clk) s_eventually go);
  assert property (@(posedge clk) s_eventually on);
endmodule
"""


@pytest.mark.parametrize(("top", "says"), [(5, "Property proved"), (6, "was asserted")])
def test_abc_decides_a_converted_design(save, tmp_path, top, says):
    out = tmp_path / "counter.aig"
    flags = "--reset", "rst", "--param", f"TOP={top}"
    assert cli("convert", save(COUNTER, "counter.sv"), *flags, "-o", out).returncode == 0
    circuit = reader.read(out)
    assert not circuit.outputs
    assert [circuit.name("b", k) for k in range(len(circuit.bad))] == ["small_enough"]
    assert len(circuit.constraints) == 2
    script = f"read {out}; logic; undc; strash; zero; fold; orpos; pdr"
    assert says in subprocess.check_output([tool("berkeley-abc"), "-c", script], text=True)


def test_the_file_is_the_same_game_with_no_flag():
    verdicts = set()
    for text in map(tangle, range(30)):
        renamed = text.replace("controllable_", "ours_")
        converted = cosynth.convert(renamed, controllable="ours_*")
        verdicts.add(won := Machine(text).realizable())
        assert Machine(converted).realizable() == won
    assert verdicts == {False, True}


def test_only_the_errors_are_left():
    text = "aag 2 2 0 2 0 1\n2\n4\n2\n4\n3\ni0 controllable_a\ni1 b\no0 x\no1 y\nb0 z\n"
    circuit = reader.parse(cosynth.convert(text, error=["y", "z"], controllable="b").encode())
    assert (circuit.outputs, circuit.bad) == ([], [4, 3])
    assert sorted(circuit.symbols.values()) == ["controllable_b", "uncontrollable_a", "y", "z"]
    assert reader.parse(cosynth.convert(text, error="y").encode()).outputs == [4]


@pytest.mark.parametrize("justice", ["goal", "error"])
@pytest.mark.parametrize("stuck", [0, 1])
def test_goals_under_either_reading(save, justice, stuck):
    text = cosynth.convert(save(LIGHT, "light.sv"), param={"STUCK": stuck}, justice=justice)
    verdict = cosynth.solve(text, justice=justice, jobs=1).verdict
    assert verdict == ("unrealizable" if stuck else "realizable")


def test_refusals(save):
    design = save(COUNTER, "counter.sv")
    for flags in (["--moore"], ["--hidden", "up"], ["-o", design]):
        done = cli("convert", design, *flags)
        assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert design.read_text() == COUNTER


def test_a_reset_that_is_no_input_is_refused():
    with pytest.raises(cosynth.InputError, match="--reset: there is no input 'rst'"):
        cosynth.convert(tangle(0), reset="!rst")
