import json
import re

import pytest
from support import ROOT, Machine, cli, random_game, shared
from vcd.reader import TokenKind, tokenize

import cosynth
from cosynth.explaining import conflict

IMPATIENT = ROOT / "examples" / "impatient.aag"


def only(text, names):
    machine = Machine(text)
    machine.errors = [machine.errors[int(name[1:])] for name in names]
    return machine


@pytest.mark.parametrize(
    ("engine", "moore"),
    [
        ("bdd", False),
        pytest.param("sat", False, marks=pytest.mark.slow),
        pytest.param("auto", True, marks=pytest.mark.slow),
    ],
)
def test_conflicts_are_minimal_and_plays_are_the_longest(engine, moore):
    sizes = []
    for seed in range(45):
        text = random_game(seed, named=True, echo=moore)
        found = cosynth.explain(text, engine=engine, moore=moore, suggest=0)
        assert (found.verdict == "realizable") == Machine(text).realizable(moore), seed
        if found.verdict == "realizable":
            continue
        machine = only(text, found.conflict)
        depths = machine.depths(moore)
        shortest = 1 + min(depths[s] for s in machine.initial if s in depths)
        assert found.minimal and len(found.play) >= shortest, seed
        if engine != "sat":  # whose environment wins, but need not win as soon as it can
            assert found.longest and len(found.play) == shortest, seed
        for name in found.conflict:
            assert only(text, set(found.conflict) - {name}).realizable(moore), seed
        assert found.replies
        assert {reply.breaks for reply in found.replies} <= set(found.conflict)
        sizes.append(len(found.conflict))
    assert sum(size > 1 for size in sizes) > 5


def test_one_error_is_explained_by_its_subgames():
    found = cosynth.explain(IMPATIENT, simplify=False)
    assert [name.split(" (")[0] for name in found.conflict] == [f"sub-game {k}" for k in range(3)]
    assert any("due" in name for name in found.conflict)
    assert [step.controller is None for step in found.play] == [False, True]
    assert found.play[0].environment["request"] & 1
    for seed in range(30):
        lost = not Machine(random_game(seed)).realizable()
        assert bool(cosynth.explain(random_game(seed), suggest=0).replies) == lost, seed


def test_the_reported_fifo(tmp_path):
    spec = shared("cases/reported/fifo_too_small.aag")
    done = cli("explain", spec, "--json", "--suggest", 0, "--vcd", tmp_path / "play.vcd")
    found = json.loads(done.stdout)
    assert (done.returncode, found["verdict"]) == (1, "unrealizable")
    assert sorted(found["conflict"]) == ["no_overflow", "no_starve", "no_underflow"]
    assert set(found["play"][0]["state"]) <= {"level", "starve", "stalls"}
    with (tmp_path / "play.vcd").open("rb") as file:
        declared = {t.var.reference: t.var.size for t in tokenize(file) if t.kind is TokenKind.VAR}
    assert (declared["level"], declared["want"], declared["controllable_push"]) == (4, 2, 2)
    assert re.search(
        r"UNREALIZABLE\nThese cannot.*no_starve.*breaks",
        cli("explain", spec, "--suggest", 0).stdout,
        re.S,
    )


def test_under_a_limit_the_conflict_so_far_is_given(monkeypatch):
    monkeypatch.setattr(conflict, "shrink", lambda *_: sum(iter(int, 1)))
    found = cosynth.explain(shared("cases/reported/fifo_too_small.aag"), timeout=4)
    assert (found.verdict, found.minimal, len(found.conflict)) == ("unrealizable", False, 5)
    assert "may not be minimal" in str(found)


def test_a_won_game_names_the_assumptions_that_it_needs():
    text = "aag 3 3 0 0 0 1 2\n2\n4\n6\n2\n3\n4\ni2 controllable_c\nc0 calm\nc1 idle\n"
    found = cosynth.explain(text)
    assert (found.needed_assumptions, found.spare_assumptions) == (("calm",), ("idle",))
    assert found.wins_by_breaking is False


@pytest.mark.parametrize(("other", "cheats"), [(1, True), (3, False)])
def test_a_win_by_breaking_an_assumption_is_told(other, cheats):
    # The error is x. One assumption is that x and the control are never both high.
    text = f"aag 3 2 0 0 1 1 2\n2\n4\n2\n7\n{other}\n6 2 4\ni1 controllable_c\n"
    found = cosynth.explain(text)
    assert (found.verdict, found.wins_by_breaking) == ("realizable", cheats)
