"""`--prefer`, against the moves that an exhaustive search allows."""

import os
import random

import pytest
from knowledge_sets import KnowledgeSets, Solution, sensing_game
from support import ALGORITHMS, ROOT, Machine, cli, shared

import cosynth

GAMES = int(os.environ.get("COSYNTH_GAMES", "30"))


def random_preferences(rng, machine, hidden, moore):
    """As flags, and as a score that is higher for a better move."""
    theirs = len(machine.inputs) - len(machine.ours)
    values = ["0", "1", "1", "hold", "hold", *(f"controllable_c{k}" for k in machine.ours)]
    values += [f"u{k}" for k in range(theirs) if f"u{k}" not in hidden and not moore]
    values += [f"l{k}" for k in range(len(machine.latches)) if not hidden]
    chosen = [(rng.choice(machine.ours), rng.choice(values)) for _ in range(rng.randint(1, 3))]

    def score(state, inputs, move, previous):
        known = {"0": 0, "1": 1} | {f"l{k}": bit for k, bit in enumerate(state)}
        known |= {f"u{k}": bit for k, bit in enumerate(inputs)}
        known |= {f"controllable_c{k}": bit for k, bit in enumerate(move, theirs)}
        return tuple(move[k - theirs] == known.get(v, previous[k - theirs]) for k, v in chosen)

    return [f"controllable_c{k}={value}" for k, value in chosen], score


def compare(seeds, engine, hiding):
    """Returns the number of steps in which a preference decided the move."""
    choices = 0
    for seed in seeds:
        text, hidden, sensed = sensing_game(seed)
        hidden, sensed, moore = hidden * hiding, sensed * hiding, seed % 5 == 0
        prefer, score = random_preferences(random.Random(seed), Machine(text), hidden, moore)
        result = cosynth.solve(
            text,
            prefer=prefer,
            hidden=hidden,
            sense=sensed,
            moore=moore,
            engine=engine,
            algorithm=ALGORITHMS[seed % 4],
            optimize=int(seed % 3 == 0),
            synthesize=True,
            verify=True,
            jobs=1,
        )
        judge = KnowledgeSets(text, hidden, sensed, moore)
        assert (result.verdict == "realizable") == judge.realizable, seed
        assert not [warning for warning in result.warnings if "met only" in warning], seed
        if judge.realizable:
            print(seed, prefer)
            choices += judge.check(Solution(result.solution), score)
    return choices


@pytest.mark.parametrize("hiding", [False, True])
@pytest.mark.parametrize("engine", ["bdd", "sat"])
def test_the_best_winning_move_is_taken(engine, hiding):
    assert compare(range(GAMES), engine, hiding) > GAMES
