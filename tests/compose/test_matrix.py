"""Every engine, algorithm and simplification against exhaustive search, on seeded random games."""

import random
from functools import cache

import pytest
from structured import arbiter, automata, protocol
from support import ALGORITHMS, Machine, random_game, tool

import cosynth
from cosynth.aiger.simplify import flatten
from cosynth.engines.bdd import engine, sets
from cosynth.engines.bdd.libraries import manager, oxidd
from cosynth.engines.bdd.transition import product, reachability, relation, schedules
from cosynth.engines.sat import backward, skolem
from cosynth.engines.sat import engine as sat_engine
from cosynth.engines.sat.antichain_search import AntichainSearch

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
def test_verdict_controller_and_certificate(name, algorithm, simplify, save, plugins):
    if name in ("qbf", "mixed"):
        tool("depqbf")
    first = SEEDS * list(ENGINES).index(name)
    for seed in range(first, first + SEEDS):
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
    for seed in range(first, first + 200):
        check(seed, save)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("depth", [0, 20])
def test_the_bdd_paths_meant_for_large_games(algorithm, depth, save, monkeypatch):
    monkeypatch.setattr(schedules, "_CLUSTER", 1)
    monkeypatch.setattr(product, "_FIRST_TRIAL", 1)
    monkeypatch.setattr(product, "_FUSE_FROM", 2)
    monkeypatch.setattr(engine, "_HAND_OVER", 5)
    monkeypatch.setattr(sets, "_SIFT_FROM", 1)
    monkeypatch.setattr(relation, "_SMALL_REGION", 0)
    monkeypatch.setattr(engine, "_PEEK_FROM", 0)
    monkeypatch.setattr(oxidd, "_WALKED", 3)
    monkeypatch.setattr(oxidd, "_GARBAGE", 10)
    monkeypatch.setattr(relation, "_LARGE_ASSUMPTION", -1)
    monkeypatch.setattr(manager, "_FIRST_SIFT", 1)
    monkeypatch.setattr(manager, "_TRUSTED_SIFT", 1)
    monkeypatch.setattr(reachability, "_MAX_DEPTH", depth)
    for seed in range(100 * depth, 100 * depth + SEEDS):
        options = {"engine": "bdd", "algorithm": algorithm, "simplify": seed % 4 > 0, "jobs": 1}
        options["bdd_library"] = "oxidd" if seed % 3 == 0 else "auto"
        check(seed, save, watched=True, **options | {"seed": seed if seed % 2 else None})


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
    monkeypatch.setattr(engine, "_HAND_OVER", 5)
    won = 0
    for seed in range(60):
        monkeypatch.setattr(relation, "_SMALL_REGION", 100 * (seed % 2))
        monkeypatch.setattr(relation, "_LARGE_ASSUMPTION", 500 * (seed % 7 > 2))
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
        check(seed, save, family=arbiter, silence=True, algorithm=ALGORITHMS[seed % 4], **options)
        for seed in range(16)
        for options in [ENGINES[name] | {"simplify": seed % 5 > 0, "jobs": 1 + seed % 3 // 2}]
    ]
    assert 3 <= sum(result.verdict == "realizable" for result in results) <= 13


def test_the_sat_paths_meant_for_large_games(save, monkeypatch):
    monkeypatch.setattr(skolem, "decision_list", lambda *_: None)
    monkeypatch.setattr(sat_engine, "_LEARNING_WORK", 0)
    monkeypatch.setattr(backward, "_FREE_GATES", 0)
    monkeypatch.setattr(backward, "_GATES_PER_CUBE", 3)
    for seed in range(80):
        options = {"engine": "sat", "sat_search": "backward", "algorithm": "classic", "jobs": 1}
        check(seed, save, family=(None, protocol)[seed % 2], **options)


def test_flattening_by_a_bdd_before_workers_are_forked(save, monkeypatch):
    monkeypatch.setattr(flatten, "_FOR_BDDS", 0)
    for seed in range(120):
        check(seed, save, engine="bdd", bdd_library="oxidd", algorithm="classic", jobs=1)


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
