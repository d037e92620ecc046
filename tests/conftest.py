import os
import signal
import sys
from contextlib import suppress
from importlib import import_module

import pytest
from support import ROOT, hard_game

PLUGINS = """[cosynth.engines]
explicit = explicit_engine:ExplicitEngine
liar = faulty_engines:Liar
shrinker = faulty_engines:Shrinker
crasher = faulty_engines:Crasher
"""


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Once here, and not in each of many thousand workers.
    for module in ("engine", "libraries.oxidd", "libraries.cudd"):
        with suppress(ImportError):
            import_module(f"cosynth.engines.bdd.{module}")


@pytest.fixture
def save(tmp_path):
    def save(content, name="game.aag"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def hard(save):
    return save(hard_game(), "hard.aag")


@pytest.fixture
def plugins(tmp_path, monkeypatch):
    """Install the example engine and the faulty ones through real entry points."""
    info = tmp_path / "site" / "test_engines-1.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: test-engines\nVersion: 1\n")
    (info / "entry_points.txt").write_text(PLUGINS)
    folders = [str(info.parent), str(ROOT / "tests"), str(ROOT / "examples" / "explicit")]
    monkeypatch.setattr(sys, "path", folders + sys.path)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(folders))
