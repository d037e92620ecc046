"""Monitors against the standard's semantics. SVA_SEEDS=FIRST:LAST sets the slow campaign's size."""

import os
import random
from collections import Counter

import pytest
from sva_semantics import TOP, Word, holds, lengths, random_property, random_sequence, text
from sva_support import Illegal, Refused, Watched


def random_letters(rng, count):
    """Each trace has its own odds, so that long runs of one value occur."""
    odds = {name: rng.choice([0.1, 0.5, 0.5, 0.9]) for name in "abcd"} | {"off": 0.1}
    return tuple(frozenset(s for s in odds if rng.random() < odds[s]) for _ in range(count))


def every_attempt_holds(formula, word, enabled, disabled):
    if disabled:
        formula = "accept_on", ("bool", "off"), formula
    return all(
        holds(formula, suffix)
        for suffix in word.suffixes()
        if (letter := suffix.take(1)[0]) != TOP
        if (not enabled or enabled in letter) and not (disabled and "off" in letter)
    )


def judge(seed):
    rng = random.Random(seed)
    formula = random_property(rng, rng.choice([0, 1, 1, 2, 2, 3]))
    if seed % 8 == 0:  # few would need a recurring signal otherwise
        formula = "s_eventually", rng.randrange(3), None, formula
    enabled, disabled = rng.choice([None, "d"]), rng.random() < 0.3
    source = "disable iff (off) " * disabled + text(formula)
    try:
        monitor = Watched(source, enabled=enabled, kind=rng.choice(["assert", "assume"]))
    except Illegal:
        return ["illegal"]
    except Refused as reason:
        assert "from some time on" in str(reason) or "monitor" in str(reason)
        return ["refused"]
    seen = ["safety" if monitor.recurs is None else "liveness"]
    seen += {name.partition("[")[0] for name in monitor.names}
    for _ in range(6):
        letters = random_letters(rng, 12)
        step = monitor.first_failure(letters)
        expected = {len(letters): True} if step is None else {step: True, step + 1: False}
        for count, open_ in expected.items():
            word = Word(letters[:count], (TOP,))
            assert every_attempt_holds(formula, word, enabled, disabled) == open_, (seed, source)
        seen.append("failed later" if step else "failed at once" if step == 0 else "open")
        stem, loop = letters[: rng.randrange(4)], letters[-rng.randint(1, 3) :]
        accepted = monitor.accepts(stem, loop)
        word = Word(stem, loop)
        assert every_attempt_holds(formula, word, enabled, disabled) == accepted, (seed, source)
        if not accepted and monitor.first_failure(word.take(40)) is None:
            seen.append("starved")
    holds.cache_clear()
    lengths.cache_clear()
    return seen


def campaign(seeds):
    seen = Counter(outcome for seed in seeds for outcome in judge(seed))
    print(dict(seen))
    for outcome in ("safety", "liveness", "failed later", "open", "starved", "count", "marked"):
        assert seen[outcome] > len(seeds) / 50, seen
    assert seen["refused"] < len(seeds) / 10


@pytest.mark.parametrize("first", [0, 150])
def test_monitors_agree_with_the_standard(first):
    campaign(range(first, first + 150))


@pytest.mark.slow
def test_many_more_monitors_agree_with_the_standard():
    campaign(range(*map(int, os.environ.get("SVA_SEEDS", "1000:3000").split(":"))))


def test_triggered_is_high_at_the_end_of_every_match():
    ends = 0
    for seed in range(150):
        rng = random.Random(seed)
        sequence = random_sequence(rng, 2)
        declaration = f"sequence s; {text(sequence)}; endsequence"
        try:
            monitor = Watched("!s.triggered", declarations=declaration)
        except Illegal:
            continue
        letters = random_letters(rng, 16)
        expected = {i + n - 1 for i in range(16) for n in lengths(sequence, letters[i:]) if n}
        found = {i for i, (fails, _, _) in enumerate(monitor.run(letters)) if fails}
        assert found == expected, declaration
        ends += len(found)
    assert ends > 300


@pytest.mark.parametrize("kind", ["assert", "assume"])
def test_an_undefined_value_never_helps_the_controller(kind):
    """Whatever `a` was, an assertion fails no later, and an assumption no sooner."""
    differences = 0
    for seed in range(100):
        rng = random.Random(seed)
        source = text(random_property(rng, rng.choice([1, 2])))
        try:
            exact, bounded = Watched(source), Watched(source, kind=kind, undefined=True)
        except (Illegal, Refused):
            continue
        for _ in range(6):
            letters = random_letters(rng, 8)
            blurred = [
                letter - {"a"} | {"x"} if rng.random() < 0.3 else letter for letter in letters
            ]
            steps = [exact.first_failure(letters), bounded.first_failure(blurred)]
            truly, found = (len(letters) if step is None else step for step in steps)
            assert found <= truly if kind == "assert" else found >= truly, source
            truth = exact.accepts(letters[:2], letters[2:4])
            verdict = bounded.accepts(blurred[:2], blurred[2:4])
            assert verdict <= truth if kind == "assert" else verdict >= truth, source
            differences += found != truly
    assert differences > 10
