import pytest
from support import LIBRARIES, ROOT, cli, need_library, random_game, tool

import cosynth

ARBITER, IMPATIENT = ROOT / "examples" / "arbiter.aag", ROOT / "examples" / "impatient.aag"


@pytest.mark.slow
def test_every_engine_and_algorithm_agrees_on_random_games(save):
    tool("depqbf")
    for seed in range(25):
        check = cosynth.crosscheck(save(random_game(seed)), engines=["bdd", "sat", "qbf"])
        assert check.agree, check.disagreements
        assert len(check.runs) == 15
        assert all(run.reason is None for run in check.runs)
        assert not all(run.simplify for run in check.runs)


def test_a_wrong_verdict_is_caught(plugins):
    done = cli("crosscheck", ARBITER, IMPATIENT, "--engine", "sat,liar")
    assert done.returncode == 1
    assert "says unrealizable" in done.stdout
    assert "due=" in done.stdout


def test_a_wrong_region_behind_a_right_verdict_is_caught(plugins):
    check = cosynth.crosscheck(ARBITER, engines=["bdd", "shrinker"], algorithms="classic")
    assert {run.verdict for run in check.runs} == {"realizable"}
    assert check.agree is False
    assert "waiting[0]=" in check.disagreements[0]


def test_a_wrong_region_of_a_subgame_is_caught(plugins):
    check = cosynth.crosscheck(ARBITER, engines=["bdd", "shrinker"], algorithms="global")
    assert any(line.startswith("sub-game") for line in check.disagreements)


def test_a_limit_is_no_disagreement(hard):
    done = cli("crosscheck", hard, "--engine", "sat", "--algorithm", "classic", "--timeout", 0.5)
    assert done.returncode == 3
    assert done.stdout.count("timeout") == 2


def test_a_crash_is_no_verdict(plugins):
    done = cli(
        "crosscheck", ARBITER, "--engine", "sat", "--engine", "crasher", "--algorithm", "classic"
    )
    assert done.returncode == 4
    assert "crash" in done.stdout


def test_the_two_bdd_libraries_agree(save):
    need_library("cudd")
    for seed in range(6):
        check = cosynth.crosscheck(save(random_game(seed)), engines="bdd", bdd_library=LIBRARIES)
        assert check.agree, check.disagreements
        assert {run.engine for run in check.runs} == {"bdd:cudd", "bdd:oxidd"}
