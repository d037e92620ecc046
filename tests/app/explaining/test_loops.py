"""Games with goals, against exhaustive search."""

import os
from itertools import product

import pytest
from liveness_support import LiveMachine, random_live_game

import cosynth

SEEDS = int(os.environ.get("EXPLAIN_SEEDS", "24"))


def goal_names(machine):
    return {
        f"j{index}" + f"[{k}]" * (len(lits) > 1): lit
        for index, lits in enumerate(machine.sets)
        for k, lit in enumerate(lits)
    }


def only(text, names):
    machine = LiveMachine(text)
    machine.errors = [lit for k, lit in enumerate(machine.errors) if f"p{k}" in names]
    machine.sets = [[lit for name, lit in goal_names(machine).items() if name in names]]
    return machine


def check_loop(machine, goals, play, loop, unmet):
    """Replay what is shown. What is not shown influences nothing, and counts as 0."""
    names = [
        f"{'controllable_c' if k in machine.ours else 'u'}{k}" for k in range(len(machine.inputs))
    ]
    latches = [f"l{k}" for k in range(len(machine.latches))]
    rows = [
        (tuple(s.values.get(x, 0) for x in names), tuple(s.state.get(x, 0) for x in latches))
        for s in play
    ]
    for (inputs, state), then in zip(rows, [*play[1:], play[loop]], strict=True):
        after = machine.step(state, inputs)
        assert after not in ("error", "excused")
        assert then.state.items() <= dict(zip(latches, after, strict=True)).items()

    def recurs(lit):
        return any(machine.evaluate([lit], *row)[0] for row in rows[loop:])

    assert all(map(recurs, machine.fairness))
    assert unmet
    assert not any(recurs(goals[name]) for name in unmet)


@pytest.mark.parametrize("moore", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_conflicts_with_goals_are_minimal_and_their_plays_loop(moore):
    loops = 0
    for seed in range(SEEDS):
        text = random_live_game(seed)
        whole = LiveMachine(text)
        if not goal_names(whole) or whole.realizable("goal", moore):
            continue
        found = cosynth.explain(text, justice="goal", moore=moore, suggest=0, jobs=1)
        assert found.minimal and found.verdict == "unrealizable", seed
        machine = only(text, found.conflict)
        assert not machine.realizable("goal", moore), seed
        for name in found.conflict:
            assert only(text, set(found.conflict) - {name}).realizable("goal", moore), seed
        assert (found.loop is not None) == bool(machine.sets[0]), seed
        if found.loop is not None:
            loops += 1
            check_loop(machine, goal_names(whole), found.play, found.loop, found.unmet)
            assert "for ever, which breaks" in str(found)
        for branch in (b for b in found.branches if b.loop is not None):
            play = found.play[: branch.step] + branch.play
            check_loop(machine, goal_names(whole), play, branch.loop, branch.unmet)
    assert loops >= 3


def aiger(goal, fair, error=0):
    """Inputs u (2) and a control (4); latch 6 is the control a step later, and 8 is u and that."""
    names = "i0 u\ni1 controllable_c\nb0 safe\nj0 goal\nf0 fair\n"
    return f"aag 4 2 1 0 1 1 0 1 1\n2\n4\n6 4\n{error}\n1\n{goal}\n{fair}\n8 2 6\n{names}"


@pytest.mark.parametrize(
    ("goal", "fair", "error", "starves"),
    [
        (0, 8, 0, True),  # no goal can be met, so the controller must withhold its control
        (2, 8, 0, False),  # the fairness implies the goal
        (2, 2, 0, False),  # the controller has no say in it
        (2, 8, 4, True),  # an assertion forbids what the environment waits for
        (3, 8, 0, False),  # the environment can be fair, if it meets the goal first
    ],
)
def test_a_win_by_starving_is_told(goal, fair, error, starves):
    for moore, engine in product((False, True), ("auto", "sat")):
        found = cosynth.explain(
            aiger(goal, fair, error), justice="goal", moore=moore, engine=engine
        )
        assert (found.verdict, found.needed_assumptions) == ("realizable", ("fair",))
        assert found.wins_by_starving == starves == ("starving" in str(found))


@pytest.mark.slow
def test_the_fairness_that_a_win_needs_is_minimal():
    def wins(text, names):
        machine = LiveMachine(text)
        machine.fairness = [x for k, x in enumerate(machine.fairness) if f"f{k}" in names]
        machine.constraints = [x for k, x in enumerate(machine.constraints) if f"c{k}" in names]
        return machine.realizable("goal")

    checked = 0
    for seed in range(3 * SEEDS):
        text = random_live_game(seed)
        if LiveMachine(text).realizable("goal") and not wins(text, ["c0"]):
            needed = cosynth.explain(text, justice="goal", jobs=1).needed_assumptions
            assert wins(text, needed), seed
            assert not any(wins(text, set(needed) - {name}) for name in needed), seed
            checked += 1
    assert checked >= 3
