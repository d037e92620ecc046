"""The AIG, its encodings and its minimisers against truth tables."""

import importlib.util
import random

import pytest
from support import need

from cosynth.aiger.logic import cover
from cosynth.aiger.logic.aig import Aig
from cosynth.aiger.logic.sat import BACKENDS, Sat
from cosynth.aiger.logic.sweep import sweep
from cosynth.check.queries import satisfy
from cosynth.deliver.logic_optimisation import optimise_logic
from cosynth.engines.sat.skolem import learn_functions

ALL = 2**64 - 1
COLUMNS = {2 * i + 2: sum(1 << row for row in range(64) if row >> i & 1) for i in range(6)}


def circuit(seed):
    """An AIG, and the truth table of each literal worked out on the side."""
    rng, aig = random.Random(seed), Aig()
    tables = [(aig.variable(), column) for column in COLUMNS.values()]
    for _ in range(40):
        (a, x), (b, y), (c, z) = (
            (lit ^ n, t ^ ALL * n)
            for lit, t in rng.choices(tables[-12:], k=3)
            for n in [rng.getrandbits(1)]
        )
        tables.append(
            rng.choice(
                [
                    (aig.and_(a, b), x & y),
                    (aig.ite(a, b, c), x & y | ~x & z),
                    (aig.xor(a, b), x ^ y),
                ]
            )
        )
    return aig, dict(tables)


def evaluate(aig, lits):
    return [word & ALL for word in aig.simulate(list(lits), COLUMNS)]


@pytest.mark.parametrize("rewrite", [lambda aig, lits: lits, sweep, optimise_logic])
def test_rewriting_keeps_functions(rewrite):
    for seed in range(40):
        aig, tables = circuit(seed)
        assert evaluate(aig, rewrite(aig, list(tables))) == list(tables.values())


@pytest.mark.parametrize("backend", BACKENDS)
def test_backends_give_models_and_cores(backend):
    for seed in range(15):
        aig, tables = circuit(seed)
        sat = Sat(aig, backend)
        for lit, table in reversed(tables.items()):
            assert sat.solve([lit]) == bool(table) == (satisfy(aig, lit) is not None)
            if table:
                point = sat.values(COLUMNS)
                assert not sat.solve([lit ^ 1], point)
                assert not evaluate(aig, [aig.conj(sat.minimal_core([lit ^ 1], point))])[0] & ~table


def test_an_empty_core_means_every_state():
    aig = Aig()
    x, y = aig.variable(), aig.variable()
    sat = Sat(aig)
    for clause in ([x, y], [y], [y ^ 1]):
        sat.add(clause)
    assert not sat.solve(given=[x])
    assert sat.core([x]) == []


def test_learnt_functions_satisfy_the_relation_wherever_it_can_be():
    for seed in range(60):
        aig, tables = circuit(seed)
        allowed = list(tables)[-3]
        possible = aig.disj(aig.compose(allowed, {2: a, 4: b}) for a in (0, 1) for b in (0, 1))
        functions = learn_functions(aig, [2, 4], allowed, 1, "minisat22")
        assert not {2, 4}.intersection(aig.support(functions.values()))
        assert evaluate(aig, [aig.compose(allowed, functions)]) == evaluate(aig, [possible])


def test_covers_keep_their_function():
    for seed in range(100):
        rng, (aig, _) = random.Random(seed), circuit(0)
        cubes = [
            tuple(v ^ rng.getrandbits(1) for v in rng.sample(list(COLUMNS), 3)) for _ in range(9)
        ]
        plain, factored = aig.disj(map(aig.conj, cubes)), cover.factor(aig, cover.minimise(cubes))
        assert evaluate(aig, [factored]) == evaluate(aig, [plain])


def test_espresso_merges_cubes():
    need(importlib.util.find_spec("pyeda"), "the extra [espresso]")
    assert cover.minimise([(2, 4, 6), (2, 4, 7), (2, 5, 6), (2, 5, 7)]) == [(2,)]


def test_primes_from_a_bdd_cover_a_function_exactly_or_are_declined():
    aig = Aig()
    a, b = ([aig.variable() for _ in range(30)] for _ in range(2))
    tree = aig.ite(a[0], aig.or_(a[1], a[2]), aig.ite(a[1], 1, a[3]))
    cubes = list(cover.by_bdd(aig, tree))
    assert [a[1]] in cubes
    assert not Sat(aig).solve([aig.xor(tree, aig.disj(map(aig.conj, cubes)))])
    rng = random.Random(0)
    tangle = aig.disj(aig.and_(rng.choice(a), rng.choice(b)) for _ in range(150))
    assert cover.by_bdd(aig, aig.xor(tangle, aig.conj(a))) is None
