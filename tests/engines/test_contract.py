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
