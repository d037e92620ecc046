"""Controllers and shields, step by step, against exhaustive search."""

import random
from itertools import product

import pytest
from support import ROOT, Machine, random_game

import cosynth
from cosynth.runtime import rules

ARBITER = ROOT / "examples" / "arbiter.aag"


def names(machine):
    theirs = len(machine.inputs) - len(machine.ours)
    return [f"u{k}" for k in range(theirs)], [f"controllable_c{k}" for k in machine.ours]


def free_values(machine, state):
    return {f"l{k}": state[k] for k, (lit, _, reset) in enumerate(machine.latches) if reset == lit}


@pytest.mark.parametrize("engine", ["bdd", "sat"])
@pytest.mark.parametrize("games", [10, pytest.param(70, marks=pytest.mark.slow)])
def test_no_play_takes_a_controller_into_the_error(engine, games):
    played = 0
    for seed in range(games):
        machine, rng = Machine(random_game(seed)), random.Random(seed)
        controller = cosynth.solve(
            random_game(seed), engine=engine, synthesize=True, optimize=0
        ).controller
        assert (controller is not None) == machine.realizable()
        theirs, ours = names(machine)
        for state in machine.initial * 8 if controller else ():
            controller.reset(free_values(machine, state))
            for _ in range(12):
                move = [rng.getrandbits(1) for _ in theirs]
                reply = controller.step(dict(zip(theirs, move, strict=True)))
                assert list(reply) == ours
                state = machine.step(state, [*move, *reply.values()])
                assert state != "error", seed
                played += 1
                if state == "excused":
                    break
    assert played > 15 * games


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "few"), [("bdd", 10), ("sat", 10), ("sat", 0)])
def test_a_shield_allows_exactly_the_winning_moves(engine, few, monkeypatch, tmp_path):
    monkeypatch.setattr(rules, "FEW", few)
    corrected = excused = 0
    for seed in range(80):
        machine, rng = Machine(random_game(seed)), random.Random(seed)
        if not machine.realizable():
            with pytest.raises(cosynth.InputError, match="unrealizable"):
                cosynth.shield(random_game(seed), engine=engine)
            continue
        cosynth.shield(random_game(seed), engine=engine).save(tmp_path / "shield.json.gz")
        shield, good = (
            cosynth.Shield.load(tmp_path / "shield.json.gz"),
            machine.winning() | {"excused"},
        )
        theirs, ours = names(machine)
        replies = list(product((0, 1), repeat=len(ours)))
        for state in machine.initial:
            shield.reset(free_values(machine, state))
            for _ in range(15):
                move = [rng.getrandbits(1) for _ in theirs]
                inputs = dict(zip(theirs, move, strict=True))
                allowed = {r for r in replies if machine.step(state, [*move, *r]) in good}
                assert sorted(tuple(m.values()) for m in shield.moves(inputs)) == sorted(allowed)
                for reply in rng.sample(replies, len(replies)):
                    controls = dict(zip(ours, reply, strict=True))
                    assert shield.allows(inputs, controls) == (reply in allowed)
                    mended = shield.correct(inputs, controls)
                    distance = {r: sum(map(int.__ne__, r, reply)) for r in allowed}
                    assert distance[tuple(mended.values())] == min(distance.values())
                    corrected += mended != controls
                state = machine.step(state, [*move, *mended.values()])
                assert shield.step(inputs, mended) == (("c0",) if state == "excused" else ())
                if state == "excused":
                    excused += 1
                    assert len(list(shield.moves(inputs))) == len(replies)
                    break
    assert corrected > 200
    assert excused > 2


def test_buses_are_integers_and_mistakes_are_named():
    controller = cosynth.solve(ARBITER, synthesize=True).controller
    by_bus = [controller.step({"request": 3}) for _ in range(3)]
    controller.reset()
    assert by_bus == [controller.step({"request[0]": True, "request[1]": 1}) for _ in range(3)]
    for values, said in (
        ({"request[0]": 1}, r"no value .* 'request\[1\]'"),
        ({"request": 0, "reqest": 1}, "no input 'reqest'"),
        ({"request": 4}, "takes 0 to 3"),
        ({"request": "1"}, "takes 0 to 3"),
        ({"request": 0, "request[0]": 1}, "two values"),
    ):
        with pytest.raises(cosynth.InputError, match=said):
            controller.step(values)


def test_an_uninitialised_latch_needs_a_value():
    game = "aag 5 1 1 1 3\n2\n4 4 4\n11\n6 2 5\n8 3 4\n10 7 9\ni0 controllable_c\nl0 mode\n"
    controller = cosynth.solve(game, synthesize=True).controller
    with pytest.raises(cosynth.InputError, match="'mode' has no initial value"):
        controller.step({})
    for mode in (0, 1):
        controller.reset({"mode": mode})
        assert controller.step({}) == {"controllable_c": mode}


def test_a_forbidden_step_is_refused_and_changes_nothing():
    shield = cosynth.shield(ARBITER)
    shield.step({"request": 1}, {"controllable_grant": 0})
    with pytest.raises(cosynth.InputError, match="forbids"):
        shield.step({"request": 0}, {"controllable_grant": 0})
    assert shield.state == {"waiting[0]": 1, "waiting[1]": 0}
    assert (shield.wins({"waiting": 1}), shield.wins({"waiting": 3})) == (True, False)


def test_damaged_and_later_shields_are_refused(save):
    with pytest.raises(cosynth.InputError, match="not a saved shield"):
        cosynth.Shield.load(ARBITER)
    with pytest.raises(cosynth.InputError, match="we read versions 1 to 2"):
        cosynth.Shield.load(save('{"format": "cosynth-shield", "version": 3}'))


def test_py_aiger_steps_the_controller_alike():
    controller = cosynth.solve(ARBITER, synthesize=True).controller
    moves = [{"request[0]": bool(k & 1), "request[1]": bool(k & 2)} for k in (3, 3, 1, 2, 0, 3)]
    theirs = [outputs for outputs, _ in controller.to_aiger().simulate(moves)]
    assert theirs == [controller.step(move) for move in moves]
