"""Damaged answers. Nothing wrong may hold, and without a certificate all that is right must."""

import json
import random
from collections import Counter
from dataclasses import replace

import pytest
from liveness_support import LiveMachine, random_live_game, read
from support import decided

import cosynth
from cosynth.aiger.formats import reader, writer
from cosynth.check.circuits import check
from cosynth.check.liveness import by_bdds, by_sat, claims
from cosynth.check.system import Refuted, System
from cosynth.deliver import artifacts
from cosynth.deliver.certificates import certificate


def answers(seeds):
    for seed in seeds:
        text, reading, moore = random_live_game(seed), ("goal", "error")[seed % 2], seed % 5 == 0
        spec = read(text, reading, moore)
        method = {"engine": "sat", "liveness": "bounded"} if seed % 3 == 0 else {}
        if spec.game.goals:
            decision = decided(spec, True, **method)
            yield random.Random(seed), spec, decision.won, decision.proof()


def flipped(circuit, rng, candidates):
    """`circuit` with one operand of one of these gates negated."""
    lit, a, b = chosen = rng.choice(candidates)
    other = rng.choice([(lit, a ^ 1, b), (lit, a, b ^ 1)])
    return replace(circuit, gates=[other if gate == chosen else gate for gate in circuit.gates])


def test_damaged_solutions():
    seen = Counter()
    for rng, spec, won, proof in answers(range(300, 370)):
        if not won:
            continue
        solution = artifacts.solution(*spec.with_strategy(proof))
        ours = [gate for gate in solution.gates if gate not in spec.circuit.gates]
        for damaged in (solution, *(flipped(solution, rng, ours) for _ in range(3))):
            machine = LiveMachine(writer.to_text(damaged))
            right = machine.realizable(spec.roles.justice)
            plain = check(spec.circuit, spec.roles, damaged, None)
            assert plain.holds == right
            assert right or machine.refuted_by(plain.trace, spec.roles.justice)
            ranked = check(spec.circuit, spec.roles, damaged, certificate(spec, proof, False))
            assert ranked.holds if damaged is solution else ranked.holds <= right
            seen[right or plain.trace.split()[1][0]] += 1
    assert seen[True] and seen["j"] > 5 and seen["b"]


def test_certificates_for_a_changed_game():
    """The certificate stays, and the game changes. If the verdict does too, it must be refuted."""
    seen = Counter()
    for rng, spec, won, proof in answers(range(400, 470)):
        stored, roles = certificate(spec, proof), spec.roles
        for _ in range(4):
            changed = flipped(spec.circuit, rng, spec.circuit.gates)
            sets = [[x ^ (rng.random() < 0.3) for x in lits] for lits in changed.justice]
            fairness = [x ^ (rng.random() < 0.3) for x in changed.fairness]
            changed = replace(changed, justice=sets, fairness=fairness)
            truth = LiveMachine(writer.to_text(changed)).realizable(roles.justice, roles.moore)
            holds = check(changed, roles, None, stored).holds
            assert truth == won or not holds
            assert by_both_routes(changed, roles, stored, won) or not holds
            seen[won, truth] += 1
    assert len(seen) == 4


def by_both_routes(circuit, roles, stored, won):
    """Whether the rankings keep their rules. SAT and BDDs must say the same."""
    system = System(circuit, roles.errors)
    claim = (
        claims.read_win(system, roles, stored, False)
        if won
        else claims.read_loss(system, roles, stored)
    )
    every = range(len(claim.rankings) + 1)
    proved = list(by_bdds.prove(claim, every)) == list(every)
    try:
        list(by_sat.prove(claim, every))
    except Refuted:
        assert not proved
        return False
    assert proved
    return True


def test_damaged_certificates():
    seen = Counter()
    for rng, spec, won, proof in answers(range(500, 550)):
        stored = certificate(spec, proof)
        assert by_both_routes(spec.circuit, spec.roles, stored, won)
        mark, header, *text = stored.comment.split("\n", 2)
        inner = reader.parse(text[0].encode()) if won else stored
        for _ in range(3 * bool(inner.outputs)):
            outputs = list(inner.outputs)
            outputs[rng.randrange(len(outputs))] = rng.getrandbits(1)
            damaged = replace(inner, outputs=outputs)
            if won:
                damaged = replace(stored, comment=f"{mark}\n{header}\n{writer.to_text(damaged)}")
            seen[won, by_both_routes(spec.circuit, spec.roles, damaged, won)] += 1
    assert seen[True, False] > 5 and seen[False, False] > 5


# The control must be high, and low, again and again.
TOGGLE = "aag 1 1 0 0 0 0 0 2 0\n2\n1\n1\n2\n3\ni0 controllable_c\n"


@pytest.mark.parametrize(
    "change",
    [
        {"rankings": [[0]]},
        {"rankings": [[1], [0]]},
        {"rankings": [[-1], [0]]},
        {"rankings": [[], []]},
        {"rankings": None},
        {"memory": 10**12},
    ],
)
def test_a_wrong_header_is_refuted(change):
    spec = read(TOGGLE, "goal")
    stored = certificate(spec, decided(spec, True).proof())
    assert check(spec.circuit, spec.roles, None, stored)
    mark, header, text = stored.comment.split("\n", 2)
    stored.comment = "\n".join([mark, json.dumps(json.loads(header) | change), text])
    assert check(spec.circuit, spec.roles, None, stored).holds is False


def test_what_cannot_be_checked_is_refused():
    spec = read(TOGGLE, "goal")
    stored = certificate(spec, decided(spec, True).proof())
    later = replace(stored, comment=stored.comment.replace("strategy 1", "strategy 9"))
    with pytest.raises(cosynth.InputError, match="we read version 1"):
        check(spec.circuit, spec.roles, None, later)
    with pytest.raises(cosynth.InputError, match="no ranking"):
        check(spec.circuit, spec.roles, None, replace(stored, comment=""))


def test_a_strategy_that_looks_ahead_is_refuted():
    echo = "aag 5 2 0 0 3 0 0 1 0\n2\n4\n1\n10\n6 2 5\n8 3 4\n10 7 9\ni0 u\ni1 controllable_c\n"
    mealy, moore = read(echo, "goal"), read(echo, "goal", moore=True)
    win = certificate(mealy, decided(mealy, True).proof())
    loss = certificate(moore, decided(moore, True).proof())
    assert check(mealy.circuit, mealy.roles, None, win)
    assert check(moore.circuit, moore.roles, None, loss)
    assert check(moore.circuit, moore.roles, None, win).holds is False
    assert check(mealy.circuit, mealy.roles, None, loss).holds is False
