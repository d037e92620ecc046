import json

import pytest
from faulty_engines import Crasher, Early, Hasty, Liar, Sequential, Shrinker, Zeroing
from liveness_support import LiveMachine
from support import LIBRARIES, ROOT, Machine, cli, need_library, random_game, tool

import cosynth
from cosynth.crosschecking import games
from cosynth.engines.sat.engine import SatEngine

ARBITER, IMPATIENT = ROOT / "examples" / "arbiter.aag", ROOT / "examples" / "impatient.aag"
CONSTANT = "aag 1 1 0 1 0\n2\n0\ni0 controllable_c\n"  # its error is false


def blamed(check):
    return {run.partition("/")[0] for run in check.refuted}


@pytest.mark.slow
def test_every_engine_and_algorithm_agrees_on_random_games():
    tool("depqbf")
    for seed in range(8):
        check = cosynth.crosscheck(random_game(seed), engines=["bdd", "sat", "qbf"])
        assert check.agree, check.disagreements
        assert len(check.runs) == 15
        assert all(run.reason is None for run in check.runs)
        assert not all(run.simplify for run in check.runs)


def test_random_games_of_every_kind_run_under_every_method():
    count = len(games.KINDS)
    check = cosynth.crosscheck(random=count, engines=["bdd", "sat"], algorithms="lazy", seed=1)
    assert (check.agree, check.games, check.file) == (True, count, f"{count} random games")
    assert {run.method for run in check.runs} == {None, "fixpoint", "bounded"}
    assert {run.verdict for run in check.runs} == {"realizable", "unrealizable"}


@pytest.mark.parametrize(
    "engine",
    [Early, *(pytest.param(e, marks=pytest.mark.slow) for e in (Hasty, Sequential, Zeroing))],
)
def test_a_planted_fault_is_caught_blamed_and_shrunk(engine, tmp_path):
    small, options = tmp_path / "small.aag", {"engines": ["sat", engine], "algorithms": "global"}
    check = cosynth.crosscheck(random=100, shrink=small, **options)
    assert (check.agree, blamed(check)) == (False, {engine.__name__})
    assert check.shrunk == small.read_text()
    machine = Machine(check.shrunk)
    assert (
        max(len(machine.latches), len(machine.ours), len(machine.inputs) - len(machine.ours)) <= 5
    )
    assert blamed(cosynth.crosscheck(small, **options)) == {engine.__name__}


def test_a_wrong_verdict_is_caught(plugins):
    done = cli("crosscheck", ARBITER, IMPATIENT, "--engine", "sat,liar", "--algorithm", "classic")
    assert done.returncode == 1
    assert "liar/classic/no-simplify wins and sat/classic/no-simplify loses from" in done.stdout
    assert (
        "sat/classic/no-simplify says unrealizable; the checker proves that it is lost"
        in done.stdout
    )
    assert done.stdout.endswith("The checker refutes liar/classic liar/classic/no-simplify\n")


def test_the_checker_sides_with_one_run_against_many():
    class Other(Liar):
        pass

    check = cosynth.crosscheck(IMPATIENT, engines=[Liar, Other, "sat"], algorithms="classic")
    assert blamed(check) == {"Liar", "Other"}


def test_a_wrong_region_behind_a_right_verdict_is_caught():
    check = cosynth.crosscheck(ARBITER, engines=["bdd", Shrinker], algorithms="classic")
    assert {run.verdict for run in check.runs} == {"realizable"}
    assert (check.agree, blamed(check)) == (False, {"Shrinker"})
    assert "waiting[0]=" in check.disagreements[0]


@pytest.mark.parametrize("moore", [False, True])
def test_a_wrong_region_of_a_subgame_is_caught(moore):
    check = cosynth.crosscheck(ARBITER, engines=["bdd", Shrinker], algorithms="global", moore=moore)
    assert any(line.startswith("sub-game") for line in check.disagreements)
    assert blamed(check) == {"Shrinker"}


def test_with_goals_every_run_is_shown_and_a_fault_is_blamed(plugins, save):
    texts = map(games.random_live_game, range(20))
    lost = save(next(text for text in texts if not LiveMachine(text).realizable("goal")))
    flags = "--justice", "goal", "--engine", "bdd,liar", "--algorithm", "classic"
    done = cli("crosscheck", lost, *flags)
    rows = [line for line in done.stdout.splitlines() if line.startswith("classic --liveness")]
    assert (done.returncode, len(rows)) == (1, 4)
    refuted = done.stdout.partition("The checker refutes")[2]
    assert "liar/classic/bounded" in refuted
    assert "bdd" not in refuted


def test_a_search_that_finds_no_formulas_is_no_disagreement():
    options = {"engines": ["bdd", "sat"], "algorithms": ["classic", "cegis"], "timeout": 30}
    for game, verdict in ((ARBITER, "realizable"), (IMPATIENT, "unknown")):
        check = cosynth.crosscheck(game, **options)
        assert check.agree
        assert [(r.engine, r.verdict) for r in check.runs if r.algorithm == "cegis"] == [
            ("sat", verdict)
        ]


def test_a_limit_is_no_disagreement(hard):
    done = cli("crosscheck", hard, "--engine", "sat", "--algorithm", "classic", "--timeout", 0.5)
    assert done.returncode == 3
    assert done.stdout.count("timeout") == 2


def test_an_engine_that_finishes_no_run_is_not_compared():
    class Refusing(SatEngine):
        def solve_circuit(self, game):
            raise cosynth.InputError("too large")

    check = cosynth.crosscheck(ARBITER, engines=["bdd", "sat", Refusing], algorithms="classic")
    assert (check.agree, check.uncompared) == (None, ("Refusing",))
    assert check.runs[2].reason == "refused: too large"
    assert cosynth.crosscheck(ARBITER, engines="sat", algorithms="classic").agree is None


def test_a_run_in_which_no_engine_worked_compares_none():
    class Idle(SatEngine):
        """Finishes only what simplification has settled."""

        def solve_circuit(self, game):
            if self.settings.exact:
                raise MemoryError
            return super().solve_circuit(game)

    check = cosynth.crosscheck(CONSTANT, engines=["sat", Idle], algorithms="classic")
    assert [(run.reason, run.worked) for run in check.runs[1::2]] == [(None, ()), ("memory", ())]
    assert (check.agree, check.uncompared) == (None, ("sat", "Idle"))


def test_a_crash_is_no_verdict(plugins, tmp_path):
    done = cli("crosscheck", ARBITER, "--engine", "sat,crasher", "--algorithm", "classic", "--json")
    assert (done.returncode, json.loads(done.stdout)["agree"]) == (4, None)
    options = {"engines": ["sat", "bdd", Crasher], "algorithms": "classic"}
    check = cosynth.crosscheck(random=9, shrink=tmp_path / "small.aag", **options)
    assert (bool(check), check.doubt, check.games) == (False, "Crasher crashed", 1)
    assert not Machine(check.shrunk).latches


def test_settings_and_assignments_reach_the_runs():
    class Watching(SatEngine):
        def __init__(self, game, settings):
            assert (settings.sat_search, settings.exact) == ("forward", True)
            super().__init__(game, settings)

    options = {"algorithms": ["classic", "global"], "sat_search": "forward", "simplify": False}
    check = cosynth.crosscheck(ARBITER, engines=["bdd", "hybrid"], assign={1: Watching}, **options)
    assert check.agree
    assert ["Watching" in run.worked for run in check.runs] == [False, False, True, True]
    check = cosynth.crosscheck(ARBITER, engines="sat", assign="0-2=bdd", algorithms="global")
    assert check.agree
    # What is assigned away from an engine does not count for it.
    check = cosynth.crosscheck(
        ARBITER, engines=["bdd", "sat"], assign="0=bdd", algorithms="classic"
    )
    assert check.uncompared == ("bdd", "sat")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({}, "either a specification or --random"),
        ({"random": 0}, "positive"),
        ({"random": 1, "top": "m"}, "--top needs a specification"),
        ({"random": 1, "assign": "0:sat=1"}, "expected INDEX=ENGINE"),
        ({"spec": ARBITER, "assign": "7=sat"}, "no sub-game 7"),
        ({"spec": ARBITER, "shrink": ARBITER}, "overwrite"),
        ({"spec": ARBITER, "algorithms": "auto"}, "auto"),
    ],
)
def test_bad_options_are_refused(options, said):
    with pytest.raises(cosynth.InputError, match=said):
        cosynth.crosscheck(engines="sat", **options)


def test_the_two_bdd_libraries_agree():
    need_library("cudd")
    check = cosynth.crosscheck(random=3, engines="bdd", bdd_library=LIBRARIES)
    assert check.agree, check.disagreements
    assert {run.engine for run in check.runs} == {"bdd:cudd", "bdd:oxidd"}
