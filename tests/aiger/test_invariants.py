"""Register correspondence, against a search over all states."""

import random
from itertools import product

from cosynth.aiger.invariants import Houdini
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig


def by_search(aig, functions, inputs, start, fact):
    """The coarsest classes that every legal step keeps, from a state where all agree."""
    signals = [FALSE, *(x ^ start[x] for x in functions)]
    after = [FALSE, *(f ^ start[x] for x, f in functions.items())]
    colours = [0] * len(signals)
    while True:
        keys = [(colour,) for colour in colours]
        for bits in product((0, 1), repeat=max(colours) + len(inputs)):
            values = {x & ~1: (0, *bits)[c] ^ x & 1 for x, c in zip(signals, colours, strict=True)}
            values |= zip(inputs, bits[max(colours) :], strict=True)
            legal, *words = (word & 1 for word in aig.simulate([fact, *after], values))
            keys = [(*key, w * legal) for key, w in zip(keys, words, strict=True)]
        finer = [list(dict.fromkeys(keys)).index(key) for key in keys]
        if finer == colours:
            pairs = ((x, signals[colours.index(c)]) for x, c in zip(signals, colours, strict=True))
            return {x & ~1: twin ^ x & 1 for x, twin in pairs if x != twin}
        colours = finer


def test_the_classes_are_the_coarsest_that_are_inductive():
    merged = 0
    for seed in range(150):
        rng, aig = random.Random(seed), Aig()
        inputs, latches = ([aig.variable() for _ in range(count)] for count in (2, 6))
        pool = [*inputs, *latches]
        for _ in range(5):
            pool.append(aig.and_(*(rng.choice(pool) ^ rng.randrange(2) for _ in range(2))))
        functions = {x: rng.choice(pool) ^ (rng.random() < 0.2) for x in latches}
        start = {x: int(rng.random() < 0.2) for x in latches}
        fact = rng.choice([TRUE, pool[-1] ^ 1])
        found = Houdini(aig, functions, [fact], 1000).equal_latches(dict(start))
        assert found == by_search(aig, functions, inputs, start, fact), seed
        merged += bool(found)
    assert merged > 50


def test_two_pipelines_are_matched_with_work_in_step_with_their_length():
    aig, stages = Aig(), 3000
    first, functions = aig.variable(), {}
    for _ in range(2):
        chain = [aig.variable() for _ in range(stages)]
        functions |= zip(chain, [first, *chain], strict=False)
    houdini = Houdini(aig, functions, (), 1000)
    equal = houdini.equal_latches(dict.fromkeys(functions, FALSE), work=50 * stages)
    assert equal == dict(zip(chain, functions, strict=False))
