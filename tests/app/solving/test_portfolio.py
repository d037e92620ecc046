import pytest
from support import ROOT, Machine, random_game, shared

import cosynth
from cosynth.aiger import specification
from cosynth.requests.configuration import Configuration
from cosynth.solving.portfolio import portfolio
from cosynth.solving.problem import Problem


@pytest.fixture
def problem():
    return Problem(specification.load(ROOT / "examples" / "arbiter.aag"), True)


@pytest.mark.parametrize("jobs", [8, 32])
def test_more_cores_get_configurations_that_differ(jobs, problem):
    entries = portfolio(problem, Configuration(), jobs, 10**6)
    assert len({entry.configuration for entry in entries}) == jobs
    assert len(portfolio(problem, Configuration(), jobs, 4000)) == 6


def test_what_the_user_fixed_stays_fixed(problem):
    given = Configuration(engine="bdd", bdd_order="depth", bdd_library="oxidd")
    chosen = [entry.configuration for entry in portfolio(problem, given, 16, 10**6)]
    assert {(c.engine, c.bdd_order, c.bdd_library) for c in chosen} == {("bdd", "depth", "oxidd")}


def test_the_default_finds_and_proves_a_loss_among_many_clients():
    result = cosynth.solve(shared("benchmarks/suite/amba/amba8b6y.aag"), verify=True, timeout=120)
    assert (result.verdict, result.verified) == ("unrealizable", True)
    assert "--silence" in result.rerun


def test_a_full_portfolio_answers_rightly():
    for seed in range(10):
        text = random_game(seed)
        result = cosynth.solve(text, algorithm="global", jobs=12, memory_limit=10**5, verify=True)
        assert (result.verdict == "realizable") == Machine(text).realizable()


@pytest.mark.parametrize(
    ("game", "repeated"),
    [("amba10c6n", True), ("genbuf12c30n", True), ("moving_obstacle_8x8_0glitches", False)],
)
def test_only_components_of_several_variables_get_a_core(game, repeated):
    (path,) = shared("benchmarks/competition").rglob(f"{game}.aag")
    entries = portfolio(Problem(specification.load(path), True), Configuration())
    assert any(entry.configuration.bdd_order == "components" for entry in entries) == repeated
