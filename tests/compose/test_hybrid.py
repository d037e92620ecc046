import pytest
from support import ROOT, Machine, shared, tool

import cosynth
from cosynth.aiger import specification
from cosynth.compose.dispatch import Dispatcher, Plan
from cosynth.compose.hybrid import Budgets
from cosynth.engines import OverBudget, Settings
from cosynth.solving.problem import Problem

ARBITER = ROOT / "examples" / "arbiter.aag"


@pytest.mark.parametrize(
    "assign",
    ["0=sat,1-2=qbf", {0: "sat", 1: "qbf", 2: "qbf"}, lambda g: "qbf" if g.index else "sat"],
)
def test_assignments_are_obeyed(assign):
    tool("depqbf")
    result = cosynth.solve(ARBITER, assign=assign, aggregate_engine="bdd", verify=True)
    assert [g.engine for g in result.subgames] == ["sat", "qbf", "qbf"]
    assert result.verdict == "realizable"


@pytest.mark.parametrize(
    ("assign", "message"),
    [
        ("3=sat", "valid indices are 0-2"),
        ("0=zdd", "bdd, sat, qbf"),
        ("sat", "INDEX=ENGINE"),
        ("0=sat,0=bdd", "two engines"),
    ],
)
def test_bad_assignments_list_what_is_valid(assign, message):
    with pytest.raises(cosynth.InputError, match=message):
        cosynth.solve(ARBITER, assign=assign)


def test_a_subgame_past_its_budget_changes_engine(save):
    # The error is a counter's overflow, but the counter runs only while a stuck latch is high.
    # BDDs need a round for each of its values; SAT guesses that the latch stays low.
    bits = 24
    latches, gates, carry = [(2, 2)], [], 2
    for k in range(bits):
        latch, g = 4 + 2 * k, 4 + 2 * bits + 6 * k
        gates += [(g, latch, carry), (g + 2, latch ^ 1, carry ^ 1), (g + 4, g ^ 1, g + 3)]
        latches.append((latch, g + 4))
        carry = g
    rows = [*latches, (carry,), *gates]
    spec = save(
        f"aag {1 + 4 * bits} 0 {1 + bits} 1 {3 * bits}\n"
        + "\n".join(" ".join(map(str, r)) for r in rows)
    )
    game = specification.load(spec).game
    dispatcher = Dispatcher(game, Plan(engines=["sat", "bdd"], budgets=Budgets(0.1)))
    assert dispatcher.ranked(game) == ["bdd", "sat"]
    solved = dispatcher.solve(game)
    assert (solved.by, solved.outcome.won) == ("sat", True)


def test_bdds_that_outgrow_their_budget_hand_over(hard):
    game = specification.load(hard).game
    with pytest.raises(OverBudget):
        Dispatcher(game, Plan(engines=["bdd"]), Settings(bdd_sifting="never")).solve(game, 0.1)


def test_independent_subgames_need_no_aggregation():
    game = cosynth.generate_matrix(2, 2, 3)
    result = cosynth.solve(game, engine="sat", algorithm="global", simplify=False)
    assert [g.verdict for g in result.subgames] == ["realizable"] * 6
    assert not result.aggregation


def test_the_first_lost_subgame_ends_the_run_and_is_named(save):
    text = "aag 5 3 0 3 2\n2\n4\n6\n8\n4\n10\n8 2 6\n10 2 7\ni0 a\ni1 doom\ni2 controllable_c\n"
    result = cosynth.solve(save(text), engine="sat", algorithm="global", simplify=False, jobs=1)
    assert result.lost_signals == ("doom",)
    assert result.subgames[result.lost_subgame].verdict == "unrealizable"
    assert all(g.verdict is None for g in result.subgames[result.lost_subgame + 1 :])


def test_the_mixed_family_is_won_exactly_while_its_parity_is_right():
    machine = Machine(cosynth.generate_mixed(2, 3))
    assert machine.winning() == {state for state in machine.states if sum(state) % 2 == 0}


def test_the_default_gives_sat_the_wide_part_and_bdds_the_deep_one():
    result = cosynth.solve(cosynth.generate_mixed(16, 32), verify=True, optimize=0)
    assert (result.verdict, result.engine, result.verified) == ("realizable", "hybrid", True)
    assert {g.engine for g in result.subgames if g.latches} == {"bdd"}
    assert max(result.subgames, key=lambda g: g.inputs).engine == "sat"


def test_arbiters_split_into_clients_through_their_assumption():
    spec = shared("benchmarks/suite/genbuf/genbuf8b6n.aag")
    problem = Problem(specification.load(spec), True)
    smallest = {
        kind: min(len(g.next) for g in problem.split(kind).subgames)
        for kind in ("deep", "assumption")
    }
    assert smallest["assumption"] <= 3 < 20 <= smallest["deep"]
