"""`--hidden` and `--sense`, against a search over explicit sets of states."""

import os
import random
from collections import Counter
from itertools import product

import pytest
from knowledge_sets import KnowledgeSets, Solution, sensing_game
from support import ALGORITHMS, Machine, cli, shared

import cosynth
from cosynth.aiger.transform.subsets import MAX_STATES

GAMES = int(os.environ.get("COSYNTH_GAMES", "40"))


def compare(seeds, engine, tmp_path):
    """Returns how often each route gave the answer."""
    proof, alone, routes = tmp_path / "proof.aag", tmp_path / "alone.aag", Counter()
    for seed in seeds:
        text, hidden, sensed = sensing_game(seed)
        moore, events = seed % 5 == 0, []
        flags = {"hidden": hidden, "sense": sensed, "moore": moore, "jobs": 1}
        result = cosynth.solve(
            text,
            engine=engine,
            algorithm=ALGORITHMS[seed % 4],
            simplify=seed % 3 > 0,
            optimize=int(seed % 8 == 1),
            synthesize=True,
            certificate=proof,
            controller=alone,
            observer=events.append,
            **flags,
        )
        judge = KnowledgeSets(text, hidden, sensed, moore)
        assert (result.verdict == "realizable") == judge.realizable, seed
        routes[str(result.verdict), any("tracking" in event.text for event in events)] += 1
        assert cosynth.verify(text, certificate=proof, **flags), seed
        if judge.realizable:
            judge.check(Solution(result.solution))
            assert cosynth.verify(text, result.solution, certificate=proof, **flags), seed
            assert cosynth.verify(text, controller=alone, **flags), seed
    return routes


@pytest.mark.parametrize("engine", ["bdd", "sat"])
def test_verdicts_controllers_and_proofs_agree_with_exhaustive_search(engine, tmp_path):
    routes = compare(range(GAMES), engine, tmp_path)
    print(dict(routes))
    assert len(routes) == 4, routes
