from dataclasses import replace

import pytest
from explicit_engine import ExplicitEngine
from support import LIBRARIES, need_library, tool

from cosynth.engines import Settings
from cosynth.engines.bdd.engine import BddEngine
from cosynth.engines.contract import EngineContract
from cosynth.engines.qbf.engine import QbfEngine
from cosynth.engines.sat.engine import SatEngine


@pytest.mark.parametrize("library", LIBRARIES)
class Bdd(EngineContract):
    engine = BddEngine

    @pytest.fixture(autouse=True)
    def _library(self, library):
        need_library(library)
        self.settings = replace(self.settings, bdd_library=library)


class TestBddRelation(Bdd):
    settings = Settings(bdd_sifting="always", bdd_order="affinity")


class TestBddComposition(Bdd):
    settings = Settings(bdd_sifting="never")


class TestBddAbstraction(Bdd):
    settings = Settings(bdd_abstraction=True)


class TestSat(EngineContract):
    engine = SatEngine


class TestSatForward(EngineContract):
    engine, settings = SatEngine, Settings(sat_search="forward")


class TestSatBackward(EngineContract):
    engine, settings = SatEngine, Settings(sat_search="backward")


class TestQbf(EngineContract):
    engine, seeds = QbfEngine, 10

    @pytest.fixture(autouse=True)
    def _depqbf(self):
        tool("depqbf")


class TestExplicit(EngineContract):
    engine = ExplicitEngine


def forgets_the_fifth(self, variables, a):
    variables = list(variables)
    return ExplicitEngine.forall(self, variables[:4] if len(variables) == 5 else variables, a)


def one_by_one(self, a, functions):
    if len(functions) < 7:
        return ExplicitEngine.compose(self, a, functions)
    for variable, function in functions.items():
        a = ExplicitEngine.compose(self, a, {variable: function})
    return a


FAULTS = {
    "forall": forgets_the_fifth,
    "exists": lambda self, variables, a: ExplicitEngine.exists(self, list(variables)[:8], a),
    "compose": one_by_one,
    "is_empty": lambda self, a: a.bit_count() < 2,
    "support": lambda self, a: set(sorted(ExplicitEngine.support(self, a))[:10]),
    "conj": lambda self, a, b: a & b & 2**2048 - 1,
    "choose": lambda self, variables, *sets: ExplicitEngine.choose(self, variables[:4], *sets),
    "meets_initial": lambda self, states: bool(states & 1),
}


@pytest.mark.parametrize("method", FAULTS)
def test_the_contract_catches_a_fault(method):
    class Contract(EngineContract):
        engine = type("Faulty", (ExplicitEngine,), {method: FAULTS[method]})

    def run_all():
        for name in vars(EngineContract):
            if name.startswith("test_"):
                getattr(Contract(), name)()

    with pytest.raises(AssertionError):
        run_all()
