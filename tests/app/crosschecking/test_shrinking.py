"""The shrinker and the random games, with the exhaustive judges in place of any engine."""

import pytest
from liveness_support import LiveMachine, read
from support import Machine

from cosynth.crosschecking import games
from cosynth.crosschecking.shrinking import shrink


@pytest.mark.parametrize("kind", games.KINDS)
def test_shrinking_starts_from_the_same_game(kind):
    for seed in range(2 if kind in ("arbiter", "buffer", "server") else 6):
        text, reading = games.KINDS[kind](seed), ("goal", "error")[seed % 2]
        same = next(shrink(read(text, reading), lambda _: False))
        if kind == "goals":
            assert LiveMachine(same).winning("goal") == LiveMachine(text).winning(reading)
        else:
            assert Machine(same).winning() == Machine(text).winning()


def test_what_makes_a_game_interesting_is_all_that_is_left():
    def needs_the_input(text):
        machine = Machine(text)
        return machine.realizable() and not machine.realizable(moore=True)

    texts = list(filter(needs_the_input, map(games.protocol, range(30))))
    assert len(texts) >= 3
    for text in texts:
        steps = list(shrink(read(text, None), needs_the_input))
        assert all(map(needs_the_input, steps))
        last = Machine(steps[-1])
        assert (len(last.inputs), len(last.ours), len(last.latches)) == (2, 1, 0)


def test_odd_assumptions_excuse_what_they_should():
    machines = [Machine(games.odd_assumptions(seed)) for seed in range(40)]
    for seed, machine in enumerate(machines):
        if seed % 10 in (0, 2, 3, 4, 5, 7):  # no first step keeps these
            assert machine.realizable(), seed
    assert not all(machine.realizable() for machine in machines)
