"""Workers take turns here, so that every note is sure to arrive."""

import os
from dataclasses import replace

import pytest
from structured import automata, protocol
from support import Machine, random_game

import cosynth
from cosynth.engines.bdd import coach
from cosynth.engines.bdd.libraries.oxidd import Oxidd
from cosynth.engines.sat.losses import Losses
from cosynth.model.configuration import Configuration
from cosynth.portfolio import race
from cosynth.portfolio.sharing import Sharing
from cosynth.processes.board import Board
from cosynth.processes.workers import Worker, wait


def in_a_worker(job):
    worker = Worker(job)
    while worker.alive:
        wait([worker], 1)
        worker.receive()
    assert worker.error is None


def after(monkeypatch, *helpers):
    """Solve in this process, once each of `helpers` has finished and left its notes."""

    def decide(self, given, *_):
        with Board() as board:
            for configuration in (*helpers, given):
                contender = self.contender(configuration)
                game = contender.decomposition.reduced.game
                if game is self.problem.reduced.game:
                    whole = configuration.algorithm == "classic"
                    contender.exchange = Sharing(board, game.aig, True, whole)
                if configuration is not given:
                    in_a_worker(lambda send, c=contender: c.work(None, None, send))
            contender.work(None, None, contender.hear)
            return contender

    monkeypatch.setattr(race.Race, "decide", decide)


def spy(monkeypatch, owner, name):
    calls, method = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args: (calls.append(args[1]), method(*args))[1])
    return calls


def judged(text, **options):
    result = cosynth.solve(text, algorithm="classic", verify=True, optimize=0, **options)
    assert result.verified
    assert (result.verdict == "realizable") == Machine(text).realizable()


@pytest.mark.parametrize("search", ["auto", "forward", "backward"])
def test_sat_builds_on_the_losses_and_invariants_of_others(search, monkeypatch):
    parts = Configuration(engine="bdd", algorithm="global")
    after(monkeypatch, parts, replace(parts, engine="sat"), replace(parts, algorithm="classic"))
    lemmas = spy(monkeypatch, Losses, "adopt")
    for seed in range(20):
        for text in (random_game(seed, watched=True), protocol(seed), automata(seed)):
            judged(text, engine="sat", sat_search=search)
    assert sum(lemma.losing != 0 for lemma in lemmas) >= 10
    assert sum(lemma.invariant != 1 for lemma in lemmas) >= 5


def test_bdds_borrow_a_better_order(monkeypatch):
    monkeypatch.setattr(coach, "_TELL_FROM", 0)
    monkeypatch.setattr(coach, "_BORROW_FROM", 0)
    monkeypatch.setattr(coach, "_BETTER", 0.5)
    after(monkeypatch, Configuration(engine="bdd", algorithm="classic", bdd_order="affinity"))
    borrowed = spy(monkeypatch, Oxidd, "reorder")
    for seed in range(30):
        judged(protocol(seed), engine="bdd", bdd_library="oxidd")
    assert len(borrowed) >= 20


def test_a_board_gives_each_note_of_others_once_and_stops_at_a_torn_one():
    with Board() as board:
        board.post("mine")
        for k in range(3):
            in_a_worker(lambda _, k=k: board.post(k))
        assert list(board.news()) == [0, 1, 2]
        in_a_worker(lambda _: board.post("torn" * 50))
        file = board._file.fileno()
        os.ftruncate(file, os.fstat(file).st_size - 9)
        in_a_worker(lambda _: board.post("later"))
        assert list(board.news()) == []
