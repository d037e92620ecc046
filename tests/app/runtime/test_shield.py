"""A shield's starts, copies, limits and refusals."""

import copy
import json
import pickle
from collections import Counter
from operator import itemgetter

import numpy as np
import pytest
from support import ROOT

import cosynth

ARBITER = ROOT / "examples" / "arbiter.aag"
CLIFF = ROOT / "examples" / "library" / "cliff.v"
COPIES = [copy.copy, copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))]
# The error is the control. Both constraints are called `env`: u0 is low, and u1 is low.
NAMESAKES = "aag 3 3 0 0 0 1 2\n2\n4\n6\n6\n3\n5\ni0 u0\ni1 u1\ni2 controllable_c\nc0 env\nc1 env\n"
COUNTER = """module counter(input clk, input rst, input push, input controllable_pop);
  reg [2:0] level;
  always @(posedge clk) level <= rst ? 0 : level + push - controllable_pop;
  always @* if (!rst) in_range: assert (level < 4);
endmodule"""


@pytest.fixture(scope="module")
def cliff():
    return cosynth.shield(CLIFF, moore=True, jobs=1)


def wide(controls):
    """At least one of the controls must be high."""
    lits = range(2, 2 * controls + 1, 2)
    gates = [(2 * controls + 2 * k, lit + 1) for k, lit in enumerate(lits[1:], 1)]
    rows = [f"{out} {lit} {out - 2 if k else 3}" for k, (out, lit) in enumerate(gates)]
    names = [f"i{k} controllable_c[{k}]" for k in range(controls)]
    header = f"aag {2 * controls - 1} {controls} 0 1 {len(gates)}"
    return "\n".join(map(str, [header, *lits, gates[-1][0], *rows, *names, ""]))


@pytest.mark.parametrize("inputs", [{"u0": 1, "u1": 0}, {"u0": 0, "u1": 1}])
def test_constraints_may_share_a_name(inputs):
    shield = cosynth.shield(NAMESAKES)
    assert not shield.allows({"u0": 0, "u1": 0}, 1)
    assert shield.step(inputs, 0) == ("env",)
    assert shield.mask({"u0": 0, "u1": 0}).all()


def test_signals_may_share_a_name():
    lines = "i0 u\ni1 u\ni2 controllable_c\ni3 controllable_c\n"
    game = "aag 7 4 0 0 3 3\n2\n4\n6\n8\n10\n12\n14\n10 2 7\n12 5 8\n14 3 6\n" + lines
    inputs, expected = {"u": 1, "u#1": 0}, {"controllable_c": 1, "controllable_c#1": 0}
    assert list(cosynth.shield(game).moves(inputs)) == [expected]
    assert cosynth.solve(game, synthesize=True).controller.step(inputs) == expected


@pytest.mark.parametrize("duplicate", COPIES)
def test_a_copy_of_a_shield_goes_its_own_way(duplicate):
    shield = cosynth.shield(ARBITER)
    shield.step({"request": 1}, 0)
    twin = duplicate(shield)
    assert twin.state_by_bus == {"waiting": 1}
    twin.step({"request": 2}, {"controllable_grant": 1})
    assert (shield.state_by_bus, twin.state_by_bus) == ({"waiting": 1}, {"waiting": 2})
    shield.reset()
    assert twin.state_by_bus == {"waiting": 2}


@pytest.mark.parametrize("duplicate", COPIES)
def test_a_shield_is_copied_after_sat_has_corrected_a_move(duplicate):
    shield = cosynth.shield(wide(12))
    assert sum(shield.correct({}, 0).values()) == 1
    assert sum(duplicate(shield).correct({}, 0).values()) == 1


@pytest.mark.parametrize("duplicate", COPIES)
def test_a_copy_of_a_controller_goes_its_own_way(duplicate):
    controller = cosynth.solve(ARBITER, synthesize=True).controller
    controller.step({"request": 3})
    twin = duplicate(controller)
    ahead = [twin.step({"request": 3}, by_bus=True) for _ in range(3)]
    assert ahead == [controller.step({"request": 3}, by_bus=True) for _ in range(3)]
    assert {grants["controllable_grant"] for grants in ahead} == {1, 2}


def test_a_bus_declared_ascending_has_the_value_that_verilog_gives_it(save, tmp_path):
    design = """module m(input clk, input [0:2] add, input [1:3] controllable_sum);
      reg [0:2] last = 0;
      always @(posedge clk) last <= add;
      always @* assert (controllable_sum == add + last);
    endmodule"""
    cosynth.shield(spec := save(design, "m.sv")).save(tmp_path / "shield.json")
    shield = cosynth.Shield.load(tmp_path / "shield.json")
    controller = cosynth.solve(spec, synthesize=True).controller
    for add, total in ((1, 1), (1, 2), (3, 4)):
        assert np.flatnonzero(shield.mask({"add": add})).tolist() == [total]
        shield.step({"add": add}, {"controllable_sum": total})
        assert shield.state_by_bus == {"last": add}
        assert controller.step({"add": add}, by_bus=True) == {"controllable_sum": total}


def test_a_mask_has_a_limit_and_the_other_calls_have_none():
    assert np.flatnonzero(~cosynth.shield(wide(16)).mask()).tolist() == [0]
    shield = cosynth.shield(wide(17))
    for call in (shield.mask, lambda: shield.masks([{}])):
        with pytest.raises(cosynth.InputError, match="at most 16 controls"):
            call()
    assert shield.correct({}, 0, by_bus=True)["controllable_c"].bit_count() == 1


def test_the_agent_that_acts_first_gets_no_move_that_a_slip_would_punish(cliff):
    shield = copy.copy(cliff)
    shield.reset({"x": 3, "y": 1})
    assert list(shield.moves(by_bus=True)) == [{"controllable_action": 1}]
    assert not shield.allows({"slip": 0}, {"controllable_action": 4})
    with pytest.raises(cosynth.InputError, match=r"[xy]=4 [xy]=4 is losing"):
        shield.reset({"x": 4, "y": 4})
    assert shield.state_by_bus == {"x": 3, "y": 1}
    with pytest.raises(cosynth.InputError, match="no value is given for the input 'slip'"):
        shield.step({}, 1)
    shield.step({}, 1, {"x": 3, "y": 2})
    assert shield.state_by_bus == {"x": 3, "y": 2}


def test_samples_repeat_and_are_uniform(cliff):
    assert cliff.sample(5) == cliff.sample(np.int64(5))
    counts = Counter(itemgetter(*"xy")(cliff.sample(seed, by_bus=True)) for seed in range(2280))
    cells = [(x, y) for x in range(8) for y in range(8) if cliff.wins({"x": x, "y": y})]
    assert sorted(counts) == cells
    assert 15 < min(counts.values()) <= max(counts.values()) < 70  # 40 are expected
    assert {cliff.sample(seed, {"x": 2}, by_bus=True)["x"] for seed in range(9)} == {2}
    with pytest.raises(cosynth.InputError, match="no winning state with these values"):
        cliff.sample(0, {"x": 4, "y": 4})


def test_a_batch_takes_arrays_lists_and_single_values(cliff):
    rows = cliff.masks([{"x": 3, "y": y} for y in (1, 2)])
    assert rows.shape == (2, 8)
    for ys in ([1, 2], np.array([1, 2], np.uint8)):
        assert (cliff.masks({"x": 3, "y": ys}) == rows).all()
    assert cliff.masks([]).shape == cliff.masks({"x": [], "y": []}).shape == (0, 8)
    for states, said in (
        ({"x": [1, 2], "y": [1, 2, 3]}, "differ in length"),
        ({"x": np.array([8]), "y": [1]}, "takes 0 to 7"),
        ({"x": np.array([-1]), "y": [1]}, "takes 0 to 7"),
        ({"x": [1.5], "y": [1]}, "takes 0 to 7"),
        ({"x": [[1]], "y": [1]}, "one value for each state"),
        ({"x": [1], "x[0]": [0], "y": [1]}, "two values"),
        ({"x": [1]}, "no value is given for the latch 'y"),
    ):
        with pytest.raises(cosynth.InputError, match=said):
            cliff.masks(states)


def test_a_start_that_breaks_an_assumption_says_so_at_once():
    # `calm` is that latch a is low. With b high, `high` and `low` ask both values of u.
    game = "aag 6 2 2 0 2 1 3\n2\n4\n6 6\n8 8\n4\n7\n11\n13\n10 8 3\n12 8 2\n"
    shield = cosynth.shield(
        game + "i0 u\ni1 controllable_c\nl0 a\nl1 b\nc0 calm\nc1 high\nc2 low\n"
    )
    assert shield.reset({"a": 1}) == shield.broken_assumptions == ("calm",)
    assert shield.reset({"b": 1}) == ("high", "low")
    assert shield.reset() == ()
    assert shield.sample(0) == {"a": 0, "b": 0}
    assert cosynth.shield("aag 1 0 1 0 0 1 1\n2 2\n1\n2\nc0 on\n").broken_assumptions == ("on",)


def test_losing_starts_are_shielded_around_on_request():
    game = "aag 2 1 1 0 0 2\n2\n4 4 1\n2\n4\ni0 controllable_c\nl0 doomed\n"
    with pytest.raises(cosynth.InputError, match="allow_losing_starts"):
        cosynth.shield(game)
    shield = cosynth.shield(game, allow_losing_starts=True)
    for call in (shield.mask, shield.reset):
        with pytest.raises(cosynth.InputError, match="initial state is losing"):
            call()
    shield.reset({"doomed": 0})
    assert shield.mask().tolist() == [True, False]


def test_a_state_of_a_design_with_a_reset_needs_no_reset_if_it_wins(save):
    shield = cosynth.shield(save(COUNTER, "counter.sv"), reset="rst")
    pushed = {"rst": 0, "push": 1}
    assert (shield.wins({"level": 3}), shield.wins({"level": 6})) == (True, False)
    assert {shield.sample(seed, by_bus=True)["level"] for seed in range(40)} == {0, 1, 2, 3}
    shield.reset({"level": 3})
    assert shield.mask(pushed).tolist() == [False, True]
    assert shield.step(pushed, 1) == ()
    shield.reset({"level": 6})  # as it may power up
    with pytest.raises(cosynth.InputError, match="level=6 is losing unless the reset is active"):
        shield.mask(pushed)
    assert shield.step({"rst": 1, "push": 0}, 0) == ()
    assert shield.state_by_bus["level"] == 0


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"algorithm": "lazy"}, "whole winning region"),
        ({"sat_search": "forward"}, "whole winning region"),
        ({"hidden": ["request[0]"]}, r"nothing may be hidden from it, but 'request\[0\]' is"),
    ],
)
def test_what_cannot_give_a_shield_is_refused(options, said):
    with pytest.raises(cosynth.InputError, match=said):
        cosynth.shield(ARBITER, **options)


def test_a_shield_says_that_it_cannot_force_progress(tmp_path):
    game, events = "aag 1 1 0 0 0 0 0 1\n2\n1\n2\ni0 controllable_go\nj0 goes\n", []
    cosynth.shield(game, justice="goal", observer=events.append).save(tmp_path / "shield.json")
    (warning,) = (event.text for event in events if event.kind == "warning")
    assert "keeps 'goes' within reach, but cannot force progress" in warning
    shield = cosynth.Shield.load(tmp_path / "shield.json")
    assert (shield.goals, shield.mask().tolist()) == (("goes",), [True, True])
    assert "forces no progress" in repr(shield)


def test_a_value_that_the_design_hides_is_refused(save):
    design = """module m(input clk, input controllable_guess);
      (* anyconst *) reg secret;
      always @* assert (controllable_guess || !secret);
    endmodule"""
    with pytest.raises(cosynth.InputError, match="hidden from it, but 'secret' is"):
        cosynth.shield(save(design, "m.sv"))


def test_a_limit_is_an_error(hard):
    with pytest.raises(cosynth.CosynthError, match="no shield within the limit: timeout"):
        cosynth.shield(hard, timeout=0.2)


@pytest.mark.parametrize(
    "damage",
    [
        {"controllable": [9]},
        {"controllable": [2, 2]},
        {"errors": [["b", 7]]},
        {"region": "aag 0 0 0 1 0\n1\n"},
        {"moore": ""},
    ],
)
def test_a_damaged_part_is_refused(damage, cliff, tmp_path):
    cliff.save(path := tmp_path / "shield.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    with pytest.raises(cosynth.InputError, match="damaged"):
        cosynth.Shield.load(path)
