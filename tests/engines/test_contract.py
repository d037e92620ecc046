import pytest
from explicit_engine import ExplicitEngine
from support import tool

from cosynth.engines import Settings
from cosynth.engines.bdd import library
from cosynth.engines.bdd.engine import BddEngine
from cosynth.engines.contract import EngineContract
from cosynth.engines.qbf.engine import QbfEngine
from cosynth.engines.sat.engine import SatEngine


class TestBddRelation(EngineContract):
    engine, settings = BddEngine, Settings(bdd_sifting="always", bdd_order="affinity")


class TestBddComposition(EngineContract):
    engine, settings = BddEngine, Settings(bdd_sifting="never")


class TestBddWithoutCudd(EngineContract):
    engine = BddEngine

    @pytest.fixture(autouse=True)
    def _no_cudd(self, monkeypatch):
        monkeypatch.setattr(library, "HAS_CUDD", False)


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
