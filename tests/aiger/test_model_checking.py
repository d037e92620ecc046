"""Each method of the model checker alone, against exhaustive search."""

from functools import cache

import pytest
from support import Machine

from cosynth.aiger import specification
from cosynth.aiger.formats import reader
from cosynth.aiger.model_checking import (
    BoundedSearch,
    Invariant,
    Model,
    ModelChecker,
    Trace,
    abc,
    ic3,
    simulation,
)
from cosynth.aiger.model_checking.induction import KInduction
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
    "k-induction": lambda model: KInduction(model, 12).run(0.02, 0.02),
    "ic3": lambda model: ic3.search(model, 10**7),
    "abc": lambda model: abc.search(find_abc(), model, 5, rewrite=len(model.next) % 2),
    "together": lambda model: ModelChecker(model).check(5),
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
