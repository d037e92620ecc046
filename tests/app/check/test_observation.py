"""Hidden inputs: what a controller may read, and the certificate of a loss."""

import json
import random
from dataclasses import replace
from itertools import product

import pytest
from damage import flipped
from knowledge_sets import KnowledgeSets, sensing_game
from support import Machine

import cosynth
from cosynth.aiger.formats import reader, writer

# The control must repeat the hidden input of the step before, which the output `echo` shows.
DELAY = (
    "aag 6 2 1 1 3 1\n2\n4\n6 2\n6\n13\n8 4 7\n10 5 6\n12 9 11\n"
    "i0 secret\ni1 controllable_c\nl0 last\no0 echo\n"
)


def leaks(game, solution):
    """Whether two plays that look the same get different controls, by trying all pairs."""
    size, controls = len(game.machine.latches), game.machine.inputs[len(game.inputs[0]) :]
    todo = list(product(solution.initial, repeat=2))
    seen = set(todo)
    while todo:
        states = todo.pop()
        for inputs in product(game.inputs, repeat=2):
            plays = list(zip(states, inputs, strict=True))
            if len({game.observation(state[:size], u) for state, u in plays}) > 1:
                continue
            after = tuple(solution.step(*play) for play in plays)
            if "excused" in after:
                continue
            if len({solution.evaluate(controls, u, state) for state, u in plays}) > 1:
                return True
            if after not in seen:
                seen.add(after)
                todo.append(after)
    return False


def test_solutions_that_saw_everything_hold_exactly_if_they_did_not_look():
    outcomes = []
    for seed in range(60):
        text, hidden, sensed = sensing_game(seed)
        solution = cosynth.solve(text, synthesize=True, optimize=0, engine="sat", jobs=1).solution
        if solution:
            game = KnowledgeSets(text, hidden, sensed)
            outcomes.append(
                cosynth.verify(text, solution, hidden=hidden, sense=sensed, jobs=1).holds
            )
            assert game.realizable or not outcomes[-1], seed
            # In the step that breaks a constraint, the checker is the stricter of the two.
            if outcomes[-1] or not game.machine.constraints:
                assert outcomes[-1] != leaks(game, Machine(solution)), seed
    assert min(outcomes.count(True), outcomes.count(False)) > 5


def test_a_controller_may_read_a_sensed_output_and_no_register():
    reading = "aag 1 1 0 1 0\n2\n2\ni0 {}\no0 c\n".format
    assert cosynth.verify(DELAY, controller=reading("last")).holds
    assert cosynth.verify(DELAY, controller=reading("echo"), hidden="secret", sense="echo").holds
    for name in ("last", "secret"):
        verification = cosynth.verify(DELAY, controller=reading(name), hidden="secret")
        assert (verification.holds, name in verification.message) == (False, True)
    with pytest.raises(cosynth.InputError, match="'echo' is no"):
        cosynth.verify(DELAY, controller=reading("echo"), hidden="secret")


def test_a_region_proves_nothing_if_its_strategy_looks(tmp_path):
    cosynth.solve(DELAY, certificate=tmp_path / "r.aag", jobs=1)
    assert cosynth.verify(
        DELAY, certificate=tmp_path / "r.aag", hidden="secret", sense="echo"
    ).holds
    with pytest.raises(cosynth.InputError, match="sees everything"):
        cosynth.verify(DELAY, certificate=tmp_path / "r.aag", hidden="secret")


def test_no_damaged_certificate_shows_a_loss_that_is_none(tmp_path):
    path, won = tmp_path / "proof.aag", 0
    for seed in range(1, 60, 2):
        (text, hidden, sensed), rng = sensing_game(seed), random.Random(seed)
        flags = {"hidden": hidden, "sense": sensed, "jobs": 1}
        cosynth.solve(text, certificate=path, engine="sat", **flags)
        if not (proof := reader.read(path)).comment.startswith("cosynth-counterstrategy 3"):
            continue
        assert cosynth.verify(text, certificate=path, **flags).holds, seed
        for _ in range(10):
            other = writer.to_text(flipped(reader.parse(text.encode()), rng))
            if KnowledgeSets(other, hidden, sensed).realizable:
                won += 1
                for given in (proof, flipped(proof, rng)):
                    assert not cosynth.verify(other, certificate=writer.to_text(given), **flags)
    assert won > 5


@pytest.mark.parametrize(
    "damage", [{"tracked": [9]}, {"tracked": [0, 0]}, {"states": [0, 2]}, {"states": None}]
)
def test_a_damaged_list_of_states_is_refused(damage, tmp_path):
    cosynth.solve(DELAY, certificate=tmp_path / "lost.aag", hidden="secret", jobs=1)
    proof = reader.read(tmp_path / "lost.aag")
    mark, header = proof.comment.split("\n")[:2]
    proof = replace(proof, comment=f"{mark}\n{json.dumps(json.loads(header) | damage)}")
    with pytest.raises(cosynth.InputError, match="damaged"):
        cosynth.verify(DELAY, certificate=writer.to_text(proof), hidden="secret")
    with pytest.raises(cosynth.InputError, match="pass --hidden"):
        cosynth.verify(DELAY, certificate=tmp_path / "lost.aag")
