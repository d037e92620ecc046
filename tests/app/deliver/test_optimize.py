import time

import pytest
from support import ROOT

import cosynth
from cosynth.deliver import optimize


def test_a_game_that_was_not_solved_whole_gets_only_a_trial(monkeypatch):
    """Without the trial's limit, this would wait for sources that never end."""
    monkeypatch.setattr(optimize, "_BUDGETS", {1: 10_000.0})
    monkeypatch.setattr(optimize, "_TRIAL", 0.00005)
    waited = []

    def stalling(*_):
        waited.append(True)
        return {lambda _: time.sleep(10_000): 1}

    monkeypatch.setattr(optimize, "_sources", stalling)
    tank = ROOT / "examples" / "tank.sv"
    flags = {"param": {"MUST_SERVE": 1}, "reset": "rst", "algorithm": "lazy", "jobs": 1}
    result = cosynth.solve(tank, **flags, synthesize=True, verify=True)
    assert waited and result.verified
    assert result.controller_gates > 2  # or else there was nothing to optimise


@pytest.mark.parametrize(("level", "tried"), [(1, False), (2, True)])
def test_a_large_strategy_with_goals_waits_for_the_second_level(level, tried, monkeypatch):
    calls = []
    monkeypatch.setattr(optimize, "_MAX_WITH_GOALS", 0)
    monkeypatch.setattr(optimize, "_sources", lambda *_: calls.append(True) or {})
    text = "aag 1 1 0 0 0 0 0 1\n2\n1\n2\ni0 controllable_go\n"
    result = cosynth.solve(
        text, justice="goal", synthesize=True, verify=True, optimize=level, jobs=1
    )
    assert result.verified and bool(calls) == tried
