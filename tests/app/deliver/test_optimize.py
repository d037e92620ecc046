import os
import signal
import time

import pytest
from support import ROOT

import cosynth
from cosynth.deliver import optimize

TANK = {"spec": ROOT / "examples" / "tank.sv", "param": {"MUST_SERVE": 1}, "reset": "rst"}


def test_a_search_that_stalls_ends(monkeypatch):
    """Otherwise this would wait for a source that never ends."""
    monkeypatch.setattr(optimize, "_BUDGETS", {1: 10_000.0})
    monkeypatch.setattr(optimize, "_sources", lambda *_: {lambda: time.sleep(10_000): 1})
    result = cosynth.solve(**TANK, algorithm="lazy", jobs=1, synthesize=True, verify=True)
    assert result.verified and result.phases["optimising"] >= 0.5


@pytest.mark.parametrize("fault", ["memory", "crash"])
def test_the_optimiser_never_costs_the_answer(fault, monkeypatch, tmp_path):
    def fail(*_):
        if fault == "memory":
            raise MemoryError
        return {lambda: os.kill(os.getpid(), signal.SIGKILL): 1}

    monkeypatch.setattr(optimize, "_sources", fail)
    output = tmp_path / "solution.aag"
    result = cosynth.solve(**TANK, algorithm="classic", output=output, verify=True, timeout=19)
    assert (result.verdict, result.verified) == ("realizable", True)
    assert output.exists()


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


def test_the_plain_answer_is_out_before_a_limit_strikes(monkeypatch, tmp_path):
    monkeypatch.setattr(optimize, "_UNSECURED", 0)
    monkeypatch.setattr(optimize, "race", lambda *_, **__: os.kill(os.getpid(), signal.SIGKILL))
    flags = {"algorithm": "classic", "timeout": 100, "memory_limit": 4000}
    result = cosynth.solve(**TANK, **flags, output=tmp_path / "solution.aag", verify=True)
    assert (result.verdict, result.verified) == ("realizable", True)
