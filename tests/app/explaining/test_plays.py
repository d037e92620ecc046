"""Every play that is shown is replayed on the file, one valuation at a time."""

import os
from itertools import product
from pathlib import Path

import pytest
from support import ROOT, Machine, random_game, shared

import cosynth

SEEDS = int(os.environ.get("EXPLAIN_SEEDS", "40"))
LOST = Path(__file__).parent / "lost"


def check(machine, play, replies, moore):
    """What is not shown cannot influence the conflict, so it counts as 0."""
    names = [
        f"{'controllable_c' if k in machine.ours else 'u'}{k}" for k in range(len(machine.inputs))
    ]
    state = tuple(play[0].state.get(f"l{k}", int(x[2] == 1)) for k, x in enumerate(machine.latches))
    assert state in machine.initial
    for step in play:
        assert all(state[int(name[1:])] == bit for name, bit in step.state.items())
        if step is not play[-1]:
            state = machine.step(state, [step.values.get(name, 0) for name in names])
            assert state not in ("error", "excused")
    ours = [names[k] for k in machine.ours]
    for bits in product((0, 1), repeat=len(ours)):
        values = dict(zip(ours, bits, strict=True)) | play[-1].environment
        inputs = [values.get(name, 0) for name in names]
        matching = [reply for reply in replies if reply.when.items() <= values.items()]
        assert matching or play[-1].controller is not None
        for reply in matching * (not moore):  # there, the inputs answer the controls
            assert machine.step(state, inputs) == "error"
            assert machine.evaluate([machine.named[reply.breaks]], inputs, state) == (1,)


@pytest.mark.parametrize("moore", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_every_branch_is_a_real_play_and_the_tree_shows_the_whole_conflict(moore):
    branches = 0
    for seed in (*range(SEEDS), 83):  # there, an input bears only on latches outside the conflict
        text = random_game(seed, named=True, watched=True)
        if (machine := Machine(text)).realizable(moore):
            continue
        found = cosynth.explain(text, moore=moore, suggest=0, jobs=1)
        machine.named = {name: machine.errors[int(name[1:])] for name in found.conflict}
        machine.errors = list(machine.named.values())
        check(machine, found.play, found.replies, moore)
        for branch in found.branches:
            check(machine, found.play[: branch.step] + branch.play, branch.replies, moore)
        broken = {reply.breaks for part in (found, *found.branches) for reply in part.replies}
        assert broken == set(found.conflict), seed
        branches += len(found.branches)
    assert branches >= 3


def test_the_sequencer_s_clash_is_shown_with_the_other_assertions_kept():
    path = shared("cases/reported/power_sequencer.v")
    found = cosynth.explain(path, reset="!rst_n", suggest=0)
    (branch,) = found.branches
    assert branch.play[0].controller["controllable_run"] == branch.play[1].environment["fault"] == 1
    assert {reply.breaks: reply.when for reply in branch.replies} == {
        "io_after_run": {"controllable_en_io": 0},
        "fault_stops_io": {"controllable_en_io": 1},
    }
    assert branch.step == 5  # the earliest that both rails are up
    assert not any(step.also_breaks for step in found.play + branch.play)


def test_a_step_that_must_break_another_assertion_is_marked(tmp_path):
    (tmp_path / "m.sv").write_text("""module m(input clk, controllable_c, controllable_d);
      logic [1:0] n = 0;
      always_ff @(posedge clk) n <= n + 1;
      always_comb begin
        early: assert (controllable_c && n != 3);
        spare: assert (controllable_d);
        idle: assert (!(controllable_c && n == 1) || !controllable_d);
      end
    endmodule""")
    found = cosynth.explain(tmp_path / "m.sv", suggest=0, jobs=1)
    assert found.conflict == ("early",)  # the only minimal one
    assert [len(step.also_breaks) for step in found.play] == [0, 1, 0, 0]
    assert "also breaks" in str(found)


@pytest.mark.parametrize("simplify", [False, True])
def test_a_play_goes_on_until_the_file_s_error_rises(simplify):
    path = shared("cases/reported/error_one_step_later.aag")
    found = cosynth.explain(path, simplify=simplify, suggest=0)
    assert [step.state["x0"] for step in found.play] == [0, 1]
    assert [reply.breaks for reply in found.replies] == list(found.conflict)


@pytest.mark.parametrize("moore", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_no_play_on_one_error_ends_early(moore):
    for seed in range(SEEDS):
        if (machine := Machine(text := random_game(seed))).realizable(moore):
            continue
        found, depths = cosynth.explain(text, moore=moore, suggest=0, jobs=1), machine.depths(moore)
        assert len(found.play) > min(depths[s] for s in machine.initial if s in depths), seed


def test_solve_shows_the_same_steps_a_line_each():
    path = ROOT / "examples" / "impatient.aag"
    first, last = cosynth.solve(path, explain=True).play
    assert first.startswith("step 0: state due=0 | environment request=")
    assert last.endswith("| controller every reply raises the error")


def test_with_hidden_inputs_only_a_loss_in_full_view_is_explained():
    found = cosynth.explain(LOST / "arbiter.sv", reset="rst", hidden="req_a")
    assert (found.verdict, found.minimal, found.suggestions) == ("unrealizable", False, ())
    assert "even if nothing is hidden" in found.hints[0]
    echo = "aag 5 2 0 1 3\n2\n4\n11\n6 2 5\n8 3 4\n10 7 9\ni0 u\ni1 controllable_c\n"
    with pytest.raises(cosynth.InputError, match="a controller that saw 'u' would win"):
        cosynth.explain(echo, hidden="u")
