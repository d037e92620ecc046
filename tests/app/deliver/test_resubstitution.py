"""No check stands behind it here, so exhaustive search judges the resubstitution itself."""

from dataclasses import replace

from support import Machine, classic, random_game

from cosynth.aiger import specification
from cosynth.aiger.formats import reader, writer
from cosynth.crosschecking.games import protocol
from cosynth.deliver import artifacts
from cosynth.deliver.resubstitution import Resubstitution


def test_controllers_shrink_and_stay_safe():
    saved = 0
    for seed in range(200):
        text = protocol(seed) if seed % 4 == 0 else random_game(seed)
        spec = specification.interpret(reader.parse(text.encode()))
        game = spec.game
        answer = classic(game, "bdd")
        if not answer.won or spec.excused:
            continue
        win = answer.proof()
        search = Resubstitution(game, win.region, artifacts.closed_functions(spec, win), seed)
        before = search.size
        for sideways in (False, True, True):
            list(search.sweep(sideways))
        assert search.size <= before, seed
        saved += before - search.size
        win = replace(win, strategy=dict(zip(game.controllable, search.functions, strict=True)))
        assert Machine(writer.to_ascii(artifacts.solution(spec, win)).decode()).realizable(), seed
    assert saved >= 10
