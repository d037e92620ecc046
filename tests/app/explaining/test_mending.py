"""Suggestions are pasted into the source and solved again. Hints name the slip."""

import json
from pathlib import Path

import pytest
from support import cli, shared

import cosynth

LOST = Path(__file__).parent / "lost"
AMPLE = 600  # seconds for the search, so that a loaded machine finds the same
slow = pytest.mark.slow


def check_suggestions(path, tmp_path, **options):
    found = cosynth.explain(path, suggest=AMPLE, jobs=1, **options)
    assert (found.verdict, found.suggestions_complete) == ("unrealizable", True)
    assert 1 <= len(found.suggestions) <= 3
    for line in found.suggestions:
        assert line in str(found)
        mended = tmp_path / path.name
        mended.write_text(path.read_text().replace("endmodule", f"{line}\nendmodule"))
        again = cosynth.explain(mended, jobs=1, **options)
        assert again.verdict == "realizable", line
        assert not again.wins_by_breaking and not again.wins_by_starving, line
    return found.suggestions


@pytest.mark.parametrize(
    ("name", "reset", "expected"),
    [
        ("arbiter", "rst", "!(req_a && req_b)"),
        ("decoder", None, "always_comb assume ($onehot0(select));"),
        ("divider", "rst", "job |=> !job [*3]"),
        ("handshake", "!rst_n", "disable iff (!rst_n) req && !controllable_ack |=> req)"),
        ("packer", "rst", "if (!rst) assume (length <= 10)"),
        pytest.param("bridge", "rst", "s_eventually !locked", marks=slow),
        pytest.param("motor", "rst", "!(up && down)", marks=slow),
        pytest.param("pipeline", "rst", "valid |=> $stable(mode)", marks=slow),
        pytest.param("queue", "rst", "!(push && stall)", marks=slow),
        pytest.param(
            "refresh", "rst", "negedge clk) disable iff (rst) access [*5] |=>", marks=slow
        ),
    ],
)
def test_a_lost_design_gets_the_mend_that_an_engineer_would_write(name, reset, expected, tmp_path):
    lines = check_suggestions(LOST / f"{name}.sv", tmp_path, reset=reset)
    assert any(expected in line for line in lines), lines


@slow
def test_the_sequencer_is_mended(tmp_path):
    check_suggestions(shared("cases/reported/power_sequencer.v"), tmp_path, reset="!rst_n")


def design(tmp_path, ports, body):
    (path := tmp_path / "m.sv").write_text(f"module m({ports});\n{body}\nendmodule\n")
    return path


@pytest.mark.parametrize(
    ("ports", "body", "expected"),
    [
        ("input signed [2:0] n", "always_comb assert (n >= 0 || n < -1);", "$unsigned(n) <= 6"),
        ("input [0:2] n", "always_comb assert (n != 7 && n != 6);", "n <= 5"),
        (r"input \a.b , c", r"always_comb assert (!(\a.b  && c));", r"!(\a.b  && c)"),
    ],
)
def test_awkward_ports_are_named_rightly(ports, body, expected, tmp_path):
    (tmp_path / "mended").mkdir()
    assert expected in check_suggestions(design(tmp_path, ports, body), tmp_path / "mended")[0]


@pytest.mark.parametrize("guard", ["rst", "pause"])
def test_switching_the_assertions_off_is_no_mend(guard, tmp_path):
    body = f"""logic [1:0] n = 0;
      always_ff @(posedge clk) n <= rst ? 0 : n + 1;
      always_comb if (!{guard}) assert ({"n != 3" if guard == "rst" else "0"});"""
    found = cosynth.explain(design(tmp_path, "input clk, rst, pause", body), suggest=AMPLE)
    assert (found.suggestions, found.suggestions_complete) == ((), True)
    assert "No short assumption on the inputs was found to win the game." in str(found)


def test_a_suggestion_does_not_contradict_an_assumption(tmp_path):
    body = """always_comb begin
      assume (a); assert (!(a && b) || controllable_c); assert (!controllable_c);
    end"""
    found = cosynth.explain(design(tmp_path, "input a, b, controllable_c", body), suggest=AMPLE)
    assert found.suggestions
    assert not any("(!a)" in line for line in found.suggestions)


def test_the_top_module_may_be_in_another_file(tmp_path):
    (tmp_path / "leaf.sv").write_text(
        "module leaf(input x, y); always_comb assert (!(x && y)); endmodule"
    )
    (tmp_path / "top.sv").write_text(
        "// module top endmodule\nmodule top(input a, b); leaf l(a, b); endmodule"
    )
    found = cosynth.explain(tmp_path / "leaf.sv", source=tmp_path / "top.sv", suggest=AMPLE)
    assert found.suggestions == ("always_comb assume (!(a && b));",)


def test_the_search_can_be_left_out():
    done = cli("explain", LOST / "arbiter.sv", "--reset", "rst", "--json", "--suggest", 0)
    found = json.loads(done.stdout)
    assert (done.returncode, found["suggestions"], found["suggestions_complete"]) == (1, [], None)
    with pytest.raises(cosynth.InputError, match="--suggest"):
        cosynth.explain(LOST / "arbiter.sv", suggest=-1)


COUNTER = """logic [1:0] n; logic seen;
  always_ff @(posedge clk) begin n <= {reset} ? 0 : n + 2'(controllable_c); seen <= {seen}; end
  always_comb if ({guard}) assert ({claim});"""


@pytest.mark.parametrize(
    ("parts", "options", "hint"),
    [
        ({}, {}, "'n' has no initial value, and no reset is assumed at the start: try --reset rst"),
        ({"reset": "!wake", "guard": "wake"}, {}, "try --reset '!wake'"),
        ({}, {"reset": "!rst"}, "the reset seems to be active high: try --reset rst"),
        ({"guard": "1"}, {"reset": "rst"}, "checked during the reset"),
        (
            {"claim": "!seen", "seen": "seen"},
            {"reset": "rst"},
            "'seen' has no initial value, and the",
        ),
        ({"claim": "wake"}, {"reset": "rst"}, "no controllable input influences"),
        ({"claim": "wake == controllable_c"}, {"moore": True}, "won without --moore"),
    ],
)
def test_the_usual_slips_get_a_hint(parts, options, hint, tmp_path):
    body = COUNTER.format(**{"reset": "rst", "guard": "!rst", "claim": "n != 3", "seen": 0} | parts)
    path = design(tmp_path, "input clk, rst, wake, controllable_c", body)
    found = cosynth.explain(path, suggest=0, **options)
    assert hint in found.hints[0]
    assert f"Hint: {found.hints[0]}" in str(found)


def test_a_real_clash_gets_no_hint():
    assert cosynth.explain(LOST / "divider.sv", reset="rst", suggest=0).hints == ()
