from itertools import product

import pytest
from support import Machine, random_game

import cosynth
from cosynth.aiger import specification
from cosynth.aiger.formats import reader
from cosynth.aiger.logic.aig import Aig
from cosynth.aiger.simplify import Reduced
from cosynth.compose.decomposition import decompose, split


def test_the_papers_first_example():
    aig = Aig()
    x1, x2, x3, x4 = (aig.variable() for _ in range(4))
    error = aig.and_(x1, aig.and_(x2, aig.and_(x3 ^ 1, x4)) ^ 1)
    assert set(split(aig, error)) == {aig.and_(x1, x) for x in (x2 ^ 1, x3, x4 ^ 1)}


@pytest.mark.parametrize("kind", ["paper", "deep"])
def test_the_errors_together_equal_the_original(kind):
    """Through error latches, the terms instead say one step earlier that the latch will rise."""
    looked_through = 0
    for seed in range(300):
        game = specification.interpret(reader.parse(random_game(seed).encode())).game
        aig, decomposition = game.aig, decompose(Reduced(game), kind)
        variables = [*game.next, *game.uncontrollable, *game.controllable]
        rows = list(product((0, 1), repeat=len(variables)))
        columns = {
            v: sum(row[i] << k for k, row in enumerate(rows)) for i, v in enumerate(variables)
        }
        barred = aig.disj(reduction.barred for reduction in decomposition.reduced.reductions)
        looked_through += barred != 0
        together = aig.disj([barred, *(g.error for g in decomposition.subgames)])
        original = aig.disj([game.error, barred, aig.compose(barred, game.next)])
        assert not aig.simulate([aig.xor(together, original)], columns)[0] & 2 ** len(rows) - 1, (
            seed
        )
        for g in decomposition.subgames:
            cone = decomposition.reduced.game.cone([g.error])
            assert {*g.next, *g.uncontrollable, *g.controllable} == set(cone)
    assert (looked_through > 10) == (kind == "deep")


def test_deep_splits_through_an_error_latch_and_drops_duplicates(save):
    # latch <- a & c | b & c | (c & a) & (a | b)
    text = "aag 11 3 1 1 7\n2\n4\n6\n8 23\n8\n"
    text += "10 2 6\n12 4 6\n14 3 5\n16 6 15\n18 16 2\n20 11 13\n22 20 19\n"
    counts = [
        len(cosynth.decompose(save(text), decomposition=k, simplify=False))
        for k in ("paper", "deep")
    ]
    assert counts == [1, 2]


def test_written_subgames_are_games_with_the_reported_verdicts(save, tmp_path):
    for seed in range(30):
        spec, folder = (
            save(random_game(seed).replace("controllable_", "ours_")),
            tmp_path / str(seed),
        )
        cosynth.decompose(spec, write=folder, controllable="ours_*")
        result = cosynth.solve(
            spec, engine="sat", algorithm="global", controllable="ours_*", jobs=1
        )
        for subgame, path in zip(result.subgames, sorted(folder.iterdir()), strict=True):
            if subgame.verdict:
                assert Machine(path.read_text()).realizable() == (subgame.verdict == "realizable")


def shared_control(count):
    """`count` rules that all want the same control high."""
    terms = [(2 * (count + 2 + k), 2 * k + 4, 3) for k in range(count)]
    lines = [f"aag {2 * count + 1} {count + 1} 0 {count} {count}", *range(2, 2 * count + 4, 2)]
    lines += [*(term[0] for term in terms), *("{} {} {}".format(*term) for term in terms)]
    return "\n".join([*map(str, lines), "i0 controllable_c", ""])


def test_incremental_copes_with_a_thousand_subgames(save):
    result = cosynth.solve(
        save(shared_control(1000)),
        engine="bdd",
        algorithm="incremental",
        simplify=False,
        verify=True,
    )
    assert (result.verdict, len(result.subgames)) == ("realizable", 1000)


def test_too_many_terms_are_grouped(save):
    assert len(cosynth.decompose(save(shared_control(3000)), simplify=False)) == 1000
