"""Each method of the model checker alone, against exhaustive search."""

from functools import cache

import pytest
from support import Machine

from cosynth.aiger import specification
from cosynth.aiger.formats import reader
from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import Aig
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.model_checking import (
    BoundedSearch,
    Invariant,
    Model,
    ModelChecker,
    Trace,
    abc,
    ic3,
    prover,
    simulation,
)
from cosynth.aiger.model_checking.induction import KInduction
from cosynth.aiger.symmetry import shapes
from cosynth.crosschecking.games import buffer, tangle
from cosynth.processes.programs import find_abc

SEEDS = range(0, 240, 4)  # those with no control


def model_of(text):
    spec = specification.interpret(reader.parse(text.encode()))
    game = spec.game.over([*spec.latches, *spec.inputs])
    bad = list(spec.properties.values())
    return spec, Model(game.aig, game.next, game.reset, spec.assumptions, bad)


@cache
def cases():
    return [(text, Machine(text), Machine(text).realizable()) for text in map(tangle, SEEDS)]


METHODS = {
    "simulation": lambda model: simulation.simulate(model, 50),
    "bounded search": lambda model: BoundedSearch(model).failure(20),
    "k-induction": lambda model: KInduction(model, 12).run(1, 1),
    "ic3": lambda model: ic3.search(model, 10**7),
    "abc": lambda model: abc.search(find_abc(), model, 5, rewrite=len(model.next) % 2),
    "together": lambda model: ModelChecker(model).check(1),
    "one step deep": lambda model: ModelChecker(model, max_depth=1).check(5),
}


@pytest.mark.parametrize("method", METHODS)
def test_each_method_alone(method):
    if method == "abc" and not find_abc():
        pytest.skip("no ABC")
    traces = proofs = 0
    for text, machine, safe in cases()[:: 1 + (method == "abc")]:
        spec, model = model_of(text)
        found = METHODS[method](model)
        if isinstance(found, Trace):
            state = tuple(found.steps[0].get(x, 0) for x in spec.latches)
            assert state in machine.initial
            for values in found.steps:
                state = machine.step(state, [values.get(u, 0) for u in spec.inputs])
            assert state == "error"
            traces += 1
        elif found is not None:
            assert safe
            assert method != "one step deep" or found == Invariant(found.lemmas, 1)
            proofs += 1
    assert traces >= 10
    assert proofs >= 3 or method in ("simulation", "bounded search")


def test_what_ic3_says_is_checked(monkeypatch):
    text = buffer(0).replace("controllable_", "free_")
    _, model = model_of(text)
    assert not Machine(text).realizable()
    monkeypatch.setattr(simulation, "simulate", lambda *_: None)
    monkeypatch.setattr(KInduction, "run", lambda *_: None)
    monkeypatch.setattr(ic3, "search", lambda *_: [latch ^ 1 for latch in model.next])
    assert ModelChecker(model).check(1) is None


def test_one_proof_is_renamed_for_signals_of_its_shape(monkeypatch):
    """Thirty rings of four latches, in each of which a single 1 goes round."""
    aig, functions, reset, bad = Aig(), {}, {}, []
    for _ in range(30):
        ring = [aig.variable() for _ in range(4)]
        functions |= zip(ring, [*ring[1:], ring[0]], strict=True)
        reset |= zip(ring, [1, 0, 0, 0], strict=True)
        bad.append(aig.or_(aig.conj(ring[:2]), aig.conj(ring[2:])))
    game, asked, search = Game(aig, functions, reset, (), (), aig.disj(bad)), [], ic3.search
    monkeypatch.setattr(ic3, "search", lambda m, work: asked.append(len(m.bad)) or search(m, work))
    monkeypatch.setattr(prover, "_PREIMAGES", 0)
    checker = ModelChecker(
        Model(aig, functions, reset, [], bad), (), shapes(game, bad), max_depth=1
    )
    region = aig.conj(checker.check(5).lemmas)
    assert asked == [1]
    leaves = aig.or_(game.error, aig.compose(region, functions) ^ 1)
    assert not Sat(aig).solve([region, leaves])
    assert aig.compose(region, reset) == 1
