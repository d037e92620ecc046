"""Masks against exhaustive search, in both orders of play and from any winning start."""

import os
import random
from collections import Counter
from itertools import product

import numpy as np
import pytest
from liveness_support import LiveMachine, random_live_game
from support import Machine, random_game

import cosynth
from cosynth.runtime import masks, rules

CONFIGURATIONS = [
    {},
    {"engine": "bdd", "algorithm": "classic", "bdd_abstraction": True},
    {"engine": "sat", "algorithm": "global"},
    {"engine": "bdd", "algorithm": "back-and-forth", "bdd_sifting": "always"},
    {"engine": "hybrid", "algorithm": "incremental", "decomposition": "assumption"},
    {"engine": "sat", "algorithm": "classic"},
    {"engine": "bdd", "algorithm": "incremental", "bdd_library": "oxidd"},
]


def bits(number, count):
    return [number >> place & 1 for place in range(count)]


def latches(state):
    return {f"l{k}": bit for k, bit in enumerate(state)}


def inputs(row):
    return {f"u{k}": bit for k, bit in enumerate(row)}


class Judge:
    def __init__(self, text, moore, justice=None):
        self.machine = machine = LiveMachine(text) if justice else Machine(text)
        self.moore = moore
        self.winning = machine.winning(justice, moore) if justice else machine.winning(moore)
        self.rows = list(product((0, 1), repeat=len(machine.inputs) - len(machine.ours)))
        self.replies = [bits(k, len(machine.ours)) for k in range(2 ** len(machine.ours))]

    def mask(self, state, row):
        good, rows = self.winning | {"excused"}, self.rows if self.moore else [row]
        step = self.machine.step
        return [all(step(state, [*u, *c]) in good for u in rows) for c in self.replies]

    def broken(self, state):
        steps = (self.machine.step(state, [*u, *c]) for u in self.rows for c in self.replies)
        return all(after == "excused" for after in steps)


def play(shield, judge, state, rng, seen):
    for _ in range(8):
        row = rng.choice(judge.rows)
        asked, expected = () if judge.moore else (inputs(row),), judge.mask(state, row)
        mask = shield.mask(*asked)
        assert (mask.dtype, mask.tolist()) == (bool, expected)
        allowed, wish = np.flatnonzero(mask).tolist(), rng.randrange(len(mask))
        assert sorted(map(shield.index, shield.moves(*asked))) == allowed
        assert shield.allows(*asked, shield.move(wish)) == expected[wish]
        move = shield.index(shield.correct(*asked, wish))
        assert expected[move]
        assert (move ^ wish).bit_count() == min((k ^ wish).bit_count() for k in allowed)
        if move != wish:
            with pytest.raises(cosynth.InputError, match="forbids"):
                shield.step(inputs(row), wish)
        seen.update(masks=1, corrected=move != wish)
        state = judge.machine.step(state, [*row, *judge.replies[move]])
        assert bool(shield.step(inputs(row), move)) == (state == "excused")
        if state == "excused":
            assert shield.mask(*asked).all()
            return
        assert shield.state == latches(state)


def check(seed, moore, folder, seen, justice=None):
    text, rng = random_game(seed, named=seed % 2, echo=seed % 3 == 0), random.Random(seed)
    text = random_live_game(seed) if justice else text
    judge = Judge(text, moore, justice)
    lost = not judge.winning.issuperset(judge.machine.initial)
    options = CONFIGURATIONS[seed % len(CONFIGURATIONS)] | {"moore": moore, "jobs": 1}
    if justice:
        options = {"engine": ["auto", "sat"][seed % 3 == 0], "moore": moore, "justice": justice}
    for losing_starts in [False] * lost + [True] * (not judge.winning):
        with pytest.raises(cosynth.InputError, match="unrealizable"):
            cosynth.shield(text, allow_losing_starts=losing_starts, **options)
    if not judge.winning:
        return
    cosynth.shield(text, allow_losing_starts=lost or seed % 5 == 0, **options).save(folder / "s")
    shield, states = cosynth.Shield.load(folder / "s"), judge.machine.states
    seen.update(games=1, with_losing_starts=lost)
    for state in states:
        assert shield.wins(latches(state)) == (state in judge.winning), seed
        if state in judge.winning:
            assert bool(shield.reset(latches(state))) == judge.broken(state)
        else:
            with pytest.raises(cosynth.InputError, match="is losing"):
                shield.reset(latches(state))
    pairs = list(product(states, judge.rows))
    by_row = [latches(state) for state, _ in pairs], [inputs(row) for _, row in pairs]
    by_name = [{name: np.array([x[name] for x in rows]) for name in rows[0]} for rows in by_row]
    expected = [judge.mask(*pair) for pair in pairs]
    assert shield.masks(*by_row).tolist() == shield.masks(*by_name).tolist() == expected
    for draw in range(4 * (not all(map(judge.broken, judge.winning)))):
        start = shield.sample(draw)
        state = tuple(start.values())
        assert state in judge.winning
        assert shield.reset(start) == ()
        play(shield, judge, state, rng, seen)


@pytest.mark.parametrize("by_sat", [False, True])
@pytest.mark.parametrize("moore", [False, True])
def test_masks_agree_with_exhaustive_search(moore, by_sat, monkeypatch, tmp_path):
    if by_sat:
        monkeypatch.setattr(rules, "FEW", 0)
        monkeypatch.setattr(rules, "_CHEAP", 0)
        monkeypatch.setattr(rules, "_SMALL", 0)
        monkeypatch.setattr(rules, "_DRAWS", 0)
        monkeypatch.setattr(masks, "_AT_ONCE", 20)
    seen = Counter()
    for seed in range(14 + 14 * by_sat, 28 + 14 * by_sat):
        check(seed, moore, tmp_path, seen)
    assert seen["corrected"] > 10
    assert seen["with_losing_starts"] > 0


@pytest.mark.parametrize("justice", ["goal", "error"])
@pytest.mark.parametrize("moore", [False, True])
def test_with_goals_a_mask_keeps_the_game_winnable(moore, justice, tmp_path):
    seen = Counter()
    for seed in range(int(os.environ.get("COSYNTH_GAMES", 8))):
        check(seed, moore, tmp_path, seen, justice)
    print(dict(seen))
    assert seen["masks"] > 20


@pytest.mark.slow
@pytest.mark.parametrize("moore", [False, True])
def test_masks_on_many_games(moore, tmp_path):
    seen, games = Counter(), int(os.environ.get("COSYNTH_GAMES", 70))
    for seed in range(1000, 1000 + games):
        check(seed, moore, tmp_path, seen)
    print(dict(seen))
    assert seen["games"] > games / 3
