"""Each method of the solver's model checker alone, against exhaustive search."""

from dataclasses import replace

import pytest
from support import Machine

from cosynth.aiger import specification
from cosynth.aiger.formats import reader
from cosynth.aiger.logic.sat import Sat
from cosynth.crosschecking.games import buffer, tangle
from cosynth.engines.model_checking import abc, induction, simulation
from cosynth.engines.model_checking.prover import ModelChecker
from cosynth.engines.model_checking.system import Invariant, System, Trace

SEEDS = range(0, 240, 4)  # those with no control


def system_of(text):
    spec = specification.interpret(reader.parse(text.encode()))
    game = spec.game.over([*spec.latches, *spec.inputs])
    game = replace(game, uncontrollable=tuple(spec.inputs), controllable=())
    return spec, System(game, spec.assumptions, list(spec.properties.values()))


def confirm(text, spec, system, found):
    machine, aig = Machine(text), system.game.aig
    if isinstance(found, Trace):
        state = tuple(found.steps[0].get(x, 0) for x in spec.latches)
        assert state in machine.initial
        for values in found.steps:
            state = machine.step(state, [values.get(u, 0) for u in spec.inputs])
        assert state == "error"
    else:
        region = aig.conj(found.lemmas)
        fails = aig.disj([*system.bad, aig.compose(region, system.game.next) ^ 1])
        assert not Sat(aig).solve([region, *system.constraints, fails])
        assert not Sat(aig).solve([region ^ 1, *system.game.initial])
    assert machine.realizable() == isinstance(found, Invariant)


@pytest.mark.parametrize(
    ("method", "kind", "least"),
    [
        ("simulation", Trace, 15),
        ("bounded", Trace, 15),
        ("ic3", Trace, 15),
        ("ic3", Invariant, 5),
        ("induction", Invariant, 5),
        ("correspondence", Invariant, 2),
    ],
)
def test_each_method_alone(method, kind, least, monkeypatch):
    run = abc.run
    allowed = {"ic3": abc.IC3, "bounded": abc.BOUNDED}.get(method)
    monkeypatch.setattr(abc, "run", lambda *given: run(*given) if given[3] == allowed else None)
    for owner, name, key, nothing in (
        (simulation, "failure", "simulation", None),
        (simulation, "correspondences", "correspondence", []),
        (induction, "preimages", "induction", []),
    ):
        if method != key:
            monkeypatch.setattr(owner, name, lambda *_, nothing=nothing: nothing)
    decided = 0
    for text in map(tangle, SEEDS):
        if Machine(text).realizable() != (kind is Invariant):
            continue
        spec, system = system_of(text)
        checker = ModelChecker(system)
        if (found := checker.check(5)) is not None:
            confirm(text, spec, system, found)
            decided += kind is Trace or bool(checker.proved)
    assert decided >= least


def test_what_abc_says_is_checked(monkeypatch):
    text = buffer(0).replace("controllable_", "free_")
    _, system = system_of(text)
    assert not Machine(text).realizable()
    monkeypatch.setattr(simulation, "failure", lambda *_: None)
    monkeypatch.setattr(abc, "run", lambda *_: [latch ^ 1 for latch in system.game.next])
    assert ModelChecker(system).check(1) is None
