"""`repair`, judged by `patch`, by the text that it leaves, and by ABC."""

import json
import subprocess
from pathlib import Path

import pytest
from support import cli, tool

import cosynth
from cosynth.api import repair as api

STAGE = """\
module stage #(parameter DEPTH = 3) (
    input clk, input rst, input push, input pop, input [1:0] in, input [1:0] other,
    output full, output empty, output reg [1:0] last, output reg busy);
  reg [1:0] count;
  assign full = count == DEPTH;
  assign empty = count == 0;
  wire write = push  // the source asks
      && !full;
  wire read = pop && !empty;
  always @(posedge clk)
    if (rst) begin
      count <= 0;
      busy <= 0;
    end else begin
      if (write && !read) count <= count + 1;
      else if (read && !write) count <= count - 1;
      busy <= push;
    end
  always @(posedge clk) if (write) last <= in;
`ifdef FORMAL
  reg [2:0] held;
  wire takes = push && held != DEPTH, gives = pop && held != 0;
  always @(posedge clk) held <= rst ? 0 : held + takes - gives;
  default clocking @(posedge clk); endclocking
  counts: assert property (disable iff (rst) count == held && full == (held == DEPTH));
  loads: assert property (disable iff (rst) takes |=> last == $past(in));
  keeps: assert property (disable iff (rst) !takes |=> $stable(last));
  clears: assert property (rst |=> !busy);
  follows: assert property (!rst |=> busy == $past(push));
`endif
endmodule
"""
SLIPS = {
    "negation": ("pop && !empty", "pop && empty"),
    "operator": ("read && !write", "read || !write"),
    "arithmetic": ("count - 1", "count + 1"),
    "missing term": ("pop && !empty", "pop"),
    "extra term": ("pop && !empty", "pop && !empty && push"),
    "signal": ("last <= in", "last <= other"),
    "constant": ("count <= 0", "count <= 2"),
    "parameter": ("count == DEPTH;", "count == DEPTH + 1;"),
    "reset": ("      busy <= 0;\n", ""),
    "hold": ("if (write) last", "last"),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def one(monkeypatch):
    """Spend no time on a second repair."""
    monkeypatch.setattr(api, "_SECOND_SECONDS", 0.001)


def repaired(text, **flags):
    """The result, and the text that `patch` makes with its diff."""
    path = Path("design.sv")
    path.write_bytes(data := text.encode("latin-1"))
    found = cosynth.repair(path, patch="fix.diff", **flags)
    assert path.read_bytes() == data
    assert Path("fix.diff").exists() == (found.verdict == "repaired")
    if found.diff:
        subprocess.run([tool("patch"), "--binary", "-sp0", "-i", "fix.diff"], check=True)
    return found, path.read_bytes().decode("latin-1")


def slipped(text, *slips):
    for right, wrong in slips:
        assert text.count(right) == 1
        text = text.replace(right, wrong)
    return text


def abc_proves(**flags):
    cosynth.convert("design.sv", output="design.aig", **flags)
    script = "read design.aig; logic; undc; strash; zero; fold; pdr"
    return (
        "Property proved" in subprocess.check_output([tool("berkeley-abc"), "-c", script]).decode()
    )


@pytest.mark.parametrize("slip", SLIPS)
def test_each_sort_of_slip_is_undone(slip, one):
    found, text = repaired(slipped(STAGE, SLIPS[slip]), reset="rst")
    assert text.replace("1'b0", "0") == STAGE
    assert len(found.edits) == 1
    assert abc_proves(reset="rst")


def test_a_design_that_holds_gets_no_diff():
    found, _ = repaired(STAGE, reset="rst")
    assert (found.verdict, found.diff, str(found)) == ("holds", None, "HOLDS")


def test_two_slips_get_two_edits(one):
    found, text = repaired(slipped(STAGE, SLIPS["signal"], SLIPS["operator"]), reset="rst")
    assert (text, sorted(edit.line for edit in found.edits)) == (STAGE, [16, 19])


def test_line_ends_comments_and_foreign_bytes_stay(one):
    right = STAGE.replace("asks", "demand\xe9").replace("\n", "\r\n")
    assert repaired(slipped(right, ("&& !full", "|| !full")), reset="rst")[1] == right


def test_the_command_says_what_failed_and_its_output_is_a_patch():
    Path("design.sv").write_text(slipped(STAGE, SLIPS["signal"]))
    found = json.loads(cli("repair", "design.sv", "--reset", "rst", "--json").stdout)
    assert (found["verdict"], found["failed"], found["step"]) == ("repaired", ["loads"], 2)
    done = cli("repair", "design.sv", "--reset", "rst")
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.splitlines()[:3] == [
        "REPAIRED",
        "loads fails in step 2.",
        "design.sv:19, in the logic of last: the edit replaces `other` by `in`.",
    ]
    subprocess.run([tool("patch"), "-sp0"], input=done.stdout.encode(), check=True)
    assert Path("design.sv").read_text() == STAGE


ARBITER = """
module top(input clk, input a, input b, output x, output y);
  assign x = a;
  assign y = b;
  exclusive: assert property (@(posedge clk) !(x && y));
  asked: assert property (@(posedge clk) (!x || a) && (!y || b));
  served: assert property (@(posedge clk) a || b |-> x || y);
endmodule
"""


def test_a_different_repair_is_offered_with_the_run_that_parts_them():
    found, _ = repaired(ARBITER)
    assert {found.edits[0].signals, found.alternative.edits[0].signals} == {("x",), ("y",)}
    (step,) = found.alternative.comparison.play
    assert step["a"] == step["b"] == 1 and step["old.x"] != step["new.x"]


@pytest.mark.parametrize("signal", ["x", "top.y"])
def test_signal_limits_the_edit(signal, one):
    found, _ = repaired(ARBITER, signal=signal)
    assert [edit.signals for edit in found.edits] == [(signal[-1],)]


def test_one_text_serves_every_instance_and_every_round_of_a_loop(one):
    right = """
module first #(parameter N = 2) (input [N-1:0] asks, output reg [N-1:0] gets);
  reg taken;
  always @* begin
    taken = 0;
    for (int k = 0; k < N; k++) begin
      gets[k] = asks[k] && !taken;
      taken = taken || asks[k];
    end
  end
endmodule
module top(input [2:0] a, input [3:0] b, output [2:0] x, output [3:0] y);
  first #(3) small_one(a, x);
  first #(4) large_one(b, y);
  always @* assert (x == (a & -a) && y == (b & -b));
endmodule
"""
    assert repaired(slipped(right, ("taken || asks", "taken && asks")), top="top")[1] == right


def test_the_selector_of_a_case_is_logic_too(one):
    chain = STAGE[STAGE.index("if (write && !read)") : STAGE.index("busy <= push")]
    case = "case ({write, pop && !empty}) 2: count <= count + 1; 1: count <= count - 1; endcase "
    right = slipped(STAGE, (chain, case), ("  wire read = pop && !empty;\n", ""))
    assert repaired(slipped(right, SLIPS["missing term"]), reset="rst")[1] == right


ASYNCHRONOUS = """
module top(input clk, input rst_n, input go, output reg on, output reg seen);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      on <= 1'b0;
      seen <= 1'b0;
    end else begin
      on <= go;
      seen <= seen || go;
    end
  clear: assert property (@(posedge clk) !rst_n |-> !on && !seen);
  stays: assert property (@(posedge clk) disable iff (!rst_n) seen || go |=> seen);
endmodule
"""


@pytest.mark.parametrize("slip", [("      seen <= 1'b0;\n", ""), ("on <= 1'b0", "on <= 1'b1")])
def test_an_asynchronous_reset_is_mended(slip, one):
    assert repaired(slipped(ASYNCHRONOUS, slip), reset="!rst_n")[1] == ASYNCHRONOUS


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("reg r = 1'b0;", "reg r;"),
        ("reg r = 1'b0;", "reg r = 1'b1;"),
        ("reg r; initial r = 1'b0;", "reg r; initial r = 1'b1;"),
    ],
)
def test_an_initial_value_is_mended(right, wrong, one):
    text = """
module top(input clk, input a, output q);
  {}
  always @(posedge clk) r <= a;
  assign q = r;
  assert property (@(posedge clk) q == (!$initstate && $past(a)));
endmodule
"""
    assert repaired(text.format(wrong))[1] == text.format(right)


# Nothing foretells `lucky`, so the assertion holds only if `go` never rises.
DEAD = """
module top(input clk, input want, input lucky, output reg [1:0] out = 0);
  wire go = out[0];
  always @(posedge clk) out <= {{1'b0, want}};
  {}
endmodule
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("properties", "reason"),
    [
        ("safe: assert property (@(posedge clk) go |-> lucky);", "antecedent of safe"),
        ("always @* if (go) safe: assert (lucky);", "antecedent of safe"),
        ("always @* begin assert (!go || lucky); goes: cover (go); end", "cover goes"),
    ],
)
def test_going_dead_is_no_repair(properties, reason):
    found, _ = repaired(DEAD.format(properties), signal="out")
    assert found.verdict == "unknown" and reason in found.refused[0][1]


def test_an_output_must_stay_alive():
    text = """
module top(input clk, input want, input lucky, output reg go = 0);
  always @(posedge clk) go <= want;
  always @* assert (!go || lucky);
endmodule
"""
    assert "go would never be 1" in repaired(text)[0].refused[0][1]


@pytest.mark.slow
def test_a_cover_beyond_the_short_search_is_kept():
    text = """
module top(input clk, input lucky, output reg [6:0] count = 0);
  always @(posedge clk) count <= count + 1;
  always @* begin assert (count != 1 || lucky); far: cover (count == 101); end
endmodule
"""
    found, text = repaired(text, timeout=60)
    assert found.verdict == "unknown" or "count + 2" not in text


def test_breaking_an_assumption_is_no_repair():
    text = """
module top(input clk, input rst, input lucky, output reg [1:0] mode);
  always @(posedge clk) mode <= rst ? 2'd0 : 2'd1;
  assume property (@(posedge clk) disable iff (rst) mode != 2);
  always @* if (!rst) assert (mode == 0 || lucky);
  cover property (@(posedge clk) rst && mode != 0 && $past(!rst));
endmodule
"""
    found, _ = repaired(text, reset="rst")
    assert found.verdict == "unknown"
    assert any("assumption" in why for _, why in found.refused)


CHECKED = """
module watch(input clk, input a, input q);
  reg was = 0;
  always @(posedge clk) was <= !a;
  always @* assert (q == was);
endmodule
module top(input clk, input a, output q);
  `define DELAY reg r = 0; always @(posedge clk) r <= a; assign q = r;
  `DELAY
  {}
endmodule
"""


@pytest.mark.parametrize(
    "checker",
    [
        "watch w(clk, a, q);",
        "`ifdef FORMAL\n watch w(clk, a, q);\n`endif",
        "bind top watch w(clk, a, q);",
        "reg was = 0; always @(posedge clk) was <= !a; always @* assert (q == was);",
    ],
)
def test_a_checker_is_never_edited(checker):
    """One negation in the checker would do, and the logic is in a macro."""
    assert repaired(CHECKED.format(checker), top="top")[0].verdict == "unknown"


def test_an_alarm_is_silenced_by_mending_its_cause(one):
    right = """
module top(input clk, input rst, input up, output reg [1:0] level, output reg alarm);
  wire more = up && level != 2;
  always @(posedge clk) level <= rst ? 2'd0 : level + more;
  always @(posedge clk) alarm <= !rst && level == 3;
  assert property (@(posedge clk) disable iff (rst) !alarm);
  cover property (@(posedge clk) !rst && level == 2);
endmodule
"""
    found, _ = repaired(slipped(right, ("!= 2", "!= 3")), reset="rst")
    assert found.edits[0].signals in (("more",), ("level",))
    assert abc_proves(reset="rst")


@pytest.mark.parametrize(
    ("slip", "signal"), [(("!owner &&", "owner &&"), "ack"), (("<= !rst;", "<= rst;"), "alive")]
)
def test_an_output_is_no_alarm_just_because_one_of_its_values_is_always_wrong(slip, signal):
    right = """
module top(input clk, input rst, input owner, input done, output ack, output reg alive, output y);
  assign ack = !owner && done;
  assign y = done;
  always @(posedge clk) alive <= !rst;
  reg was_reset, started = 0;
  always @(posedge clk) {started, was_reset} <= {1'b1, rst};
  always @* assert (owner ? !ack : ack == done);
  always @* if (started) assert (alive == !was_reset);
endmodule
"""
    found, _ = repaired(slipped(right, slip), reset="rst")
    assert found.edits[0].signals == (signal,)


def test_an_alarm_that_is_a_wire_is_left_alone():
    right = """
module top(input a, input b, output y, output error);
  assign y = a && b;
  assign error = y != (a & b);
  always @* assert (!error);
endmodule
"""
    found, _ = repaired(slipped(right, ("a && b", "a || b")))
    assert found.edits[0].signals == ("y",)


def test_a_missing_initial_value_is_the_first_of_two_edits():
    right = """
module top(input clk, input go, input stop, output reg busy = 1'b0, output idle);
  always @(posedge clk) busy <= go && !stop;
  assign idle = !go;
  reg wanted = 0;
  always @(posedge clk) wanted <= go && !stop;
  always @* assert (busy == wanted);
endmodule
"""
    found, _ = repaired(slipped(right, (" = 1'b0", ""), ("busy <= go &&", "busy <= go ||")))
    assert len(found.edits) == 2
    assert "busy = 1'b0" in found.diff


def test_the_game_names_a_signal_that_other_logic_would_mend():
    text = """
module top(input [3:0] a, input b, output y, output z);
  assign y = b;
  assign z = !y;
  always @* assert (y == (a == 5 || a == 10 || a == 12) && z != y);
endmodule
"""
    found, _ = repaired(text, signal="y")
    assert (found.verdict, found.holes) == ("unknown", ("y",))


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (ARBITER, {"signal": "z*"}, "names no whole wire"),
        (ARBITER, {"hole": "x"}, "no --hole"),
        (ARBITER, {"patch": "design.sv"}, "would overwrite"),
        ("aag 1 1 0 1 0\n2\n2\n", {}, "needs Verilog"),
        ("module top(input a, output b); assign b = a; endmodule", {}, "no assertion"),
        (ARBITER.replace("input b,", "input b, input controllable_c,"), {}, "cosynth solve"),
        (ARBITER.replace("|-> x || y", "|-> s_eventually y"), {}, "liveness"),
    ],
)
def test_bad_requests_are_refused(text, flags, message):
    Path("design.sv").write_text(text)
    with pytest.raises(cosynth.InputError, match=message):
        cosynth.repair("design.sv", **flags)
