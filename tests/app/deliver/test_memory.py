"""Strategies with latches of their own, from the proof to every file."""

from dataclasses import replace

import pytest
from support import Machine, classic, random_game

import cosynth
from cosynth.aiger.formats import files
from cosynth.aiger.logic.aig import FALSE, TRUE
from cosynth.aiger.transform.views import View
from cosynth.deliver.answer import Delivery
from cosynth.requests.solve import SolveRequest
from cosynth.results.result import Final, Result, Verdict
from cosynth.solving.problem import Problem


def from_copies(game, win):
    """The same strategy, reading copies of the latches that start at 0, which it keeps itself."""
    aig = game.aig
    copies = {x: aig.variable() for x in game.next if game.reset.get(x) == FALSE}
    closed = win.closed(aig)
    strategy = dict(zip(closed, aig.substitute(list(closed.values()), copies), strict=True))
    updates = aig.substitute([game.next[x] for x in copies], copies)
    equal = aig.conj(aig.xor(x, copy) ^ TRUE for x, copy in copies.items())
    memory = dict(zip(copies.values(), updates, strict=True))
    return replace(
        win, region=aig.and_(win.region, equal), strategy=strategy, hints=(), memory=memory
    )


@pytest.mark.parametrize("moore", [False, True])
def test_a_strategy_with_latches_reaches_every_file(moore, tmp_path):
    binary, proof, alone = (tmp_path / name for name in ("s.aig", "proof.aag", "alone.aag"))
    with_latches = 0
    for seed in range(24):
        text = random_game(seed, echo=seed % 2)
        if not Machine(text).realizable(moore):
            continue
        request = SolveRequest(
            text,
            moore=moore,
            output=binary,
            certificate=proof,
            controller=alone,
            synthesize=True,
            verify=True,
            optimize=int(seed < 3),
            jobs=1,
        )
        view = View(request.read(print))
        problem = Problem(view.spec, simplified=False)
        reduced = problem.reduced
        win = classic(reduced.game).proof()
        win = reduced.lift(from_copies(reduced.game, win))
        won = Result(Verdict.REALIZABLE, "sat", "classic")
        said = []
        Delivery(request, view, problem, (), float("inf"), said.append).deliver(won, win)
        result, written = [message for message in said if isinstance(message, Final)][-1]
        files.write(written)
        solution = Machine(result.solution)
        with_latches += len(solution.latches) > len(Machine(text).latches)
        assert result.verified, seed
        assert result.controller_gates == len(solution.gates) - len(Machine(text).gates), seed
        if len(solution.latches) < 10:
            assert solution.realizable(), seed
        assert cosynth.verify(text, binary, certificate=proof, moore=moore, jobs=1), seed
        assert cosynth.verify(text, controller=alone, moore=moore, jobs=1), seed
    assert with_latches > 5
