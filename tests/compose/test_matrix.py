"""Every engine, algorithm and simplification against exhaustive search, on seeded random games."""

import random
from collections import Counter
from functools import cache

import pytest
from support import ALGORITHMS, Machine, random_game, shared, tool

import cosynth
from cosynth.aiger import components, specification
from cosynth.aiger.formats import reader
from cosynth.aiger.simplify import flatten
from cosynth.compose import synthesis
from cosynth.crosschecking.games import arbiter, automata, deadline, paired_clients, protocol
from cosynth.engines import tuned
from cosynth.engines.bdd.libraries import manager, oxidd
from cosynth.engines.registry import has_cudd
from cosynth.engines.sat import engine as sat_engine
from cosynth.engines.sat import skolem
from cosynth.engines.sat.antichain_search import AntichainSearch
from cosynth.requests.configuration import Configuration
from cosynth.solving import deciding, portfolio

ENGINES = {
    "bdd": {"engine": "bdd"},
    "bdd-static": {"engine": "bdd", "bdd_sifting": "never", "bdd_order": "affinity"},
    "sat": {"engine": "sat"},
    "sat-forward": {"engine": "sat", "sat_search": "forward"},
    "sat-backward": {"engine": "sat", "sat_search": "backward"},
    "qbf": {"engine": "qbf"},
    "hybrid": {"engine": "hybrid", "hybrid_budget": 1e-5},
    "mixed": {"engine": "sat"},
    "explicit": {"engine": "explicit"},
    "auto": {},
    "oxidd": {"engine": "bdd", "bdd_library": "oxidd"},
    "abstraction": {"engine": "bdd", "bdd_abstraction": True},
}
SEEDS = 30


@cache
def truth(text):
    machine = Machine(text)
    return machine.realizable(), machine.winning()


def check(seed, save, /, watched=False, family=None, **options):
    text = family(seed) if family else random_game(seed, watched)
    spec = save(text)
    certificate = spec.with_name("certificate.aag")
    result = cosynth.solve(
        spec, synthesize=True, certificate=certificate, **{"optimize": 0} | options
    )
    realizable, region = truth(text)
    assert result.verdict == ("realizable" if realizable else "unrealizable"), seed
    assert cosynth.verify(spec, certificate=certificate).holds, seed
    if realizable:
        assert Machine(result.solution).realizable(), seed
        assert cosynth.verify(
            spec, save(result.solution, "s.aag"), certificate=certificate
        ).holds, seed
        found = Machine(result.region).true_on()
        exact = not options.get("simplify", True) and options.get("sat_search") != "forward"
        assert found == region if exact else found <= region, seed
    return result


@pytest.mark.parametrize("simplify", [True, False])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", ENGINES)
@pytest.mark.parametrize(
    "seeds", [range(6), pytest.param(range(6, SEEDS), marks=pytest.mark.slow)], ids=["few", "more"]
)
def test_verdict_controller_and_certificate(seeds, name, algorithm, simplify, save, plugins):
    if name in ("qbf", "mixed"):
        tool("depqbf")
    first = SEEDS * list(ENGINES).index(name)
    for seed in (first + number for number in seeds):
        options = ENGINES[name] | {
            "decomposition": ("deep", "assumption", "paper")[seed % 3],
            "jobs": 1 + seed % 2,
        }
        if name == "mixed":
            rng, names = random.Random(seed), ["bdd", "sat", "qbf", "explicit"]
            options |= {
                "assign": lambda _, r=rng, n=names: r.choice(n),
                "aggregate_engine": rng.choice(names),
            }
        check(seed, save, algorithm=algorithm, simplify=simplify, **options)


@pytest.mark.parametrize("first", range(1000, 1600, 200))
def test_default_flags(first, save):
    for seed in range(first, first + 40):
        check(seed, save)


@pytest.mark.parametrize("jobs", [1, 2, 5])
def test_the_default_portfolio(jobs, save, monkeypatch):
    """Games this small are settled before any worker starts, unless that is switched off."""
    monkeypatch.setattr(deciding, "_EASY_GATES", -1)
    families = None, protocol, paired_clients
    seeds = range(20 * jobs, 20 * jobs + 15)
    results = [check(seed, save, family=families[seed % 3], jobs=jobs) for seed in seeds]
    assert all(len(result.attempts) >= min(jobs, 2) for result in results)


@pytest.mark.parametrize("seed", range(6))
def test_each_row_of_the_portfolio_alone(seed, save, monkeypatch):
    monkeypatch.setattr(deciding, "_EASY_GATES", -1)
    rows = [
        Configuration(engine=engine, algorithm=algorithm, bdd_order=order, bdd_sifting=sifting)
        for _, engine, algorithm, order, sifting, *_ in portfolio._TABLE
    ]
    for number, row in enumerate(dict.fromkeys([*rows, *portfolio._SPARE])):
        monkeypatch.setattr(deciding, "portfolio", lambda *_, row=row: [portfolio.Entry(row)])
        result = check(100 * seed + number, save, family=(None, protocol, paired_clients)[seed % 3])
        assert (result.engine, result.algorithm) == row.names


def test_the_order_by_components(save, monkeypatch):
    monkeypatch.setattr(components, "_REPEATED", 3)
    for seed in range(12):
        text = arbiter(seed)
        game = specification.interpret(reader.parse(text.encode())).game
        parts = components.components(game).parts
        assert [len(set(part) & set(game.controllable)) for part in parts] == [1, 1, 1]
        options = {"engine": "bdd", "algorithm": ALGORITHMS[seed % 4], "bdd_order": "components"}
        check(seed, save, family=arbiter, **options)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("depth", [0, 20])
def test_the_bdd_paths_meant_for_large_games(algorithm, depth, save, monkeypatch):
    monkeypatch.setattr(tuned, "CLUSTER", 1)
    monkeypatch.setattr(tuned, "FIRST_TRIAL", 1)
    monkeypatch.setattr(tuned, "FUSE_FROM", 2)
    monkeypatch.setattr(tuned, "SWELLING", 3)
    monkeypatch.setattr(tuned, "SWOLLEN", 0)
    monkeypatch.setattr(tuned, "HAND_OVER", 5)
    monkeypatch.setattr(tuned, "SIFT_FROM", 1)
    monkeypatch.setattr(tuned, "SMALL_REGION", 0)
    monkeypatch.setattr(tuned, "PEEK_FROM", 0)
    monkeypatch.setattr(oxidd, "_WALKED", 3)
    monkeypatch.setattr(oxidd, "_GARBAGE", 10)
    monkeypatch.setattr(tuned, "LARGE_ASSUMPTION", -1)
    monkeypatch.setattr(manager, "_FIRST_SIFT", 1)
    monkeypatch.setattr(manager, "_TRUSTED_SIFT", 1)
    monkeypatch.setattr(tuned, "REACHABLE_DEPTH", depth)
    results = []
    for seed in range(100 * depth, 100 * depth + SEEDS):
        options = {"engine": "bdd", "algorithm": algorithm, "simplify": seed % 4 > 0, "jobs": 1}
        options["bdd_library"] = "oxidd" if seed % 3 == 0 else "auto"
        options["seed"] = seed if seed % 2 else None
        results.append(check(seed, save, watched=True, **options))
    paths = {"siftings", "fused_schedules", "schedule_trials", *["moves_to_oxidd"] * has_cudd()}
    assert counted(results).keys() >= {*paths, "swollen_products"}


def counted(results):
    return sum((Counter(result.statistics) for result in results), Counter())


@pytest.mark.parametrize("library", ["auto", "oxidd"])
def test_a_long_fixpoint_moves_between_libraries_at_any_round(library, save, monkeypatch):
    results = []
    for seed in range(48):
        monkeypatch.setattr(tuned, "HAND_OVER", 5 * (seed % 5))
        options = {"engine": "bdd", "bdd_library": library, "algorithm": ALGORITHMS[seed // 2 % 4]}
        results.append(check(seed, save, family=deadline, jobs=1, **options))
    verdicts = Counter(r.verdict for r in results)
    assert min(verdicts["realizable"], verdicts["unrealizable"]) >= 5
    assert ("moves_to_oxidd" in counted(results)) == (library == "auto" and has_cudd())


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_engines_that_stop_early_pass_on_what_they_found(algorithm, save, monkeypatch):
    monkeypatch.setattr(tuned, "TURN", 1)
    monkeypatch.setattr(synthesis, "_BRIEF", 1e-7)
    monkeypatch.setattr(synthesis, "_NEARLY_ALL", 0.5)
    results = [
        check(seed, save, family=family, algorithm=algorithm, jobs=1, seed=0, **options)
        for seed in range(12)
        for family in (deadline, protocol, None)
        for options in [{"engine": "hybrid", "hybrid_budget": 10 ** -(2.5 + seed % 3)}]
    ]
    paths = ["hand_overs", "sets_handed_over", *["left_open"] * (algorithm != "classic")]
    assert counted(results).keys() >= set(paths)


class Antichains(sat_engine.SatEngine):
    def searches(self, losses):
        search = AntichainSearch(losses)
        search.shares = 10**9
        return [search, self.backward(losses)]


def test_antichains(save):
    options = {"engine": Antichains, "jobs": 1}
    results = [
        check(seed, save, family=family, algorithm=ALGORITHMS[seed % 8 // 2], **options)
        for seed in range(60)
        for family in (automata, None)
    ]
    assert 20 <= sum(result.verdict == "realizable" for result in results) <= 100


@pytest.mark.parametrize("name", ["bdd", "oxidd", "sat", "sat-forward", "sat-backward"])
def test_assumptions_guards_and_echoes(name, save, monkeypatch):
    monkeypatch.setattr(tuned, "HAND_OVER", 5)
    won = 0
    for seed in range(60):
        monkeypatch.setattr(tuned, "SMALL_REGION", 100 * (seed % 2))
        monkeypatch.setattr(tuned, "LARGE_ASSUMPTION", 500 * (seed % 7 > 2))
        options = ENGINES[name] | {
            "algorithm": ALGORITHMS[seed % 4],
            "decomposition": ("deep", "assumption", "assumption")[seed % 3],
            "simplify": seed % 5 > 0,
        }
        won += check(seed, save, family=protocol, jobs=1, **options).verdict == "realizable"
    assert 10 <= won <= 50


@pytest.mark.parametrize("name", ["bdd", "sat", "auto"])
def test_silence_changes_no_verdict(name, save):
    results = [
        check(
            seed,
            save,
            family=paired_clients,
            silence=True,
            algorithm=ALGORITHMS[seed % 4],
            **options,
        )
        for seed in range(16)
        for options in [ENGINES[name] | {"simplify": seed % 5 > 0, "jobs": 1 + seed % 3 // 2}]
    ]
    assert 3 <= sum(result.verdict == "realizable" for result in results) <= 13


def test_the_sat_paths_meant_for_large_games(save, monkeypatch):
    monkeypatch.setattr(skolem, "decision_list", lambda *_: None)
    monkeypatch.setattr(tuned, "LEARNING_WORK", 0)
    monkeypatch.setattr(tuned, "FREE_GATES", 0)
    monkeypatch.setattr(tuned, "GATES_PER_CUBE", 3)
    for seed in range(80):
        options = {"engine": "sat", "sat_search": "backward", "algorithm": "classic", "jobs": 1}
        check(seed, save, family=(None, protocol)[seed % 2], **options)


def test_flattening_by_a_bdd_before_workers_are_forked(save, monkeypatch):
    monkeypatch.setattr(flatten, "_FOR_BDDS", 0)
    for seed in range(120):
        check(seed, save, engine="bdd", bdd_library="oxidd", algorithm="classic", jobs=1)


@pytest.mark.slow
def test_optimised_controllers(save):
    for seed in range(150):
        check(seed, save, optimize=1, simplify=seed % 4 > 0)


def test_many_games_are_lost_only_as_a_whole(save):
    results = [
        cosynth.solve(
            save(random_game(seed)), engine="sat", algorithm="global", simplify=False, jobs=1
        )
        for seed in range(200)
    ]
    clashes = [r for r in results if r.verdict == "unrealizable" and r.lost_subgame is None]
    assert all(g.verdict == "realizable" for r in clashes for g in r.subgames)
    assert len(clashes) >= 30
    assert sum(r.verdict == "realizable" for r in results) >= 50


def test_a_schedule_that_makes_a_small_set_vast_is_replaced():
    spec = shared("benchmarks/suite/mult_matrix/mult_bool_matrix_dyn_3_9.aag")
    options = {"simplify": False, "decomposition": "paper", "jobs": 1}
    result = cosynth.solve(spec, engine="bdd", algorithm="global", **options)
    assert result.verdict == "realizable"
    assert result.statistics["reschedules"]
