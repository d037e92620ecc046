"""Random properties, and annex F of IEEE 1800 read clause by clause, with no code of cosynth.

A formula is a tuple that starts with its operator. A letter is the set of the signals that are
high, or TOP, which satisfies every condition, or BOTTOM, which satisfies none. A word is a lasso.
"""

from functools import cache
from typing import NamedTuple

TOP, BOTTOM = "top", "bottom"
# Steps of a word in which matches are looked for. A rare random sequence with nested repetitions
# stays open for longer: raise this before blaming a monitor that rejects a lasso.
HORIZON = 36
ONE, ZERO = ("bool", "1'b1"), ("bool", "1'b0")
ANY = ("repeat", ONE, 0, None)


class Word(NamedTuple):
    stem: tuple
    loop: tuple

    def take(self, count):
        return (self.stem + self.loop * count)[:count]

    def after(self, count):
        turn = max(count - len(self.stem), 0) % len(self.loop)
        return Word(self.stem[count:], self.loop[turn:] + self.loop[:turn])

    def suffixes(self):
        return [self.after(i) for i in range(len(self.stem) + len(self.loop))]

    def complement(self):
        return Word(*map(complement, self))


def complement(letters):
    return tuple({TOP: BOTTOM, BOTTOM: TOP}.get(letter, letter) for letter in letters)


def satisfies(letter, condition):
    if letter in (TOP, BOTTOM):
        return letter == TOP
    name = condition.lstrip("!")
    return (name in letter or name == ONE[1]) != (condition.count("!") % 2)


@cache
def lengths(formula, letters):
    """The lengths of the prefixes of `letters` that match a sequence."""
    match formula:
        case "bool", condition:
            return {1} if letters and satisfies(letters[0], condition) else set()
        case "concat", a, b:
            return {i + j for i in lengths(a, letters) for j in lengths(b, letters[i:])}
        case "fuse", a, b:
            ends = lengths(a, letters) - {0}
            return {i + j - 1 for i in ends for j in lengths(b, letters[i - 1 :]) if j}
        case "or", a, b:
            return lengths(a, letters) | lengths(b, letters)
        case "intersect", a, b:
            return lengths(a, letters) & lengths(b, letters)
        case "first_match", a:
            earlier = lengths(a, complement(letters))
            return {i for i in lengths(a, letters) if all(j >= i for j in earlier)}
        case "repeat", a, low, high:
            found, ends, count = set(), {0}, 0
            while ends and (high is None or count <= high):
                found |= ends if count >= low else set()
                ends = {i + j for i in ends for j in lengths(a, letters[i:])} - found
                count += 1
            return found
    return lengths(derived_sequence(formula), letters)


def derived_sequence(formula):
    match formula:
        case "lead", low, high, a:
            return "concat", ("repeat", ONE, low, high), a
        case "delay", a, 0, 0, b:
            return "fuse", a, b
        case "delay", a, 0, high, b:
            return "or", ("fuse", a, b), ("delay", a, 1, high, b)
        case "delay", a, low, high, b:
            return "concat", a, ("lead", low - 1, high and high - 1, b)
        case "goto", b, low, high:
            return "repeat", ("concat", ("repeat", ("bool", "!" + b[1]), 0, None), b), low, high
        case "occurs", b, low, high:
            return "concat", ("goto", b, low, high), ("repeat", ("bool", "!" + b[1]), 0, None)
        case "and", a, b:
            return "or", ("intersect", ("concat", a, ANY), b), ("intersect", a, ("concat", b, ANY))
        case "within", a, b:
            return "intersect", ("concat", ANY, ("concat", a, ANY)), b
        case "throughout", b, a:
            return "intersect", ("repeat", b, 0, None), a
    raise ValueError(formula)


@cache
def holds(formula, word):
    match formula:
        case "strong", a:
            return bool(lengths(a, word.take(HORIZON)) - {0})
        case "weak" | "sequence", a:
            return bool(lengths(a, word.take(HORIZON) + (TOP,) * HORIZON) - {0})
        case "not", p:
            return not holds(p, word.complement())
        case "|->", a, p:
            ends = lengths(a, word.complement().take(HORIZON)) - {0}
            return all(holds(p, word.after(end - 1)) for end in ends)
        case "and", p, q:
            return holds(p, word) and holds(q, word)
        case "or", p, q:
            return holds(p, word) or holds(q, word)
        case "nexttime", steps, p:
            return holds(p, word.after(steps))
        case "until", p, q:
            for suffix in word.suffixes():
                if holds(q, suffix) or not holds(p, suffix):
                    return holds(q, suffix)
            return True
        case "accept_on" | "sync_accept_on", (_, condition), p:
            letters = word.take(len(word.stem) + len(word.loop))
            aborts = [i for i, letter in enumerate(letters) if satisfies(letter, condition)]
            return holds(p, word) or any(holds(p, Word(letters[:i], (TOP,))) for i in aborts)
    return holds(derived_property(formula), word)


def derived_property(formula):
    match formula:
        case "|=>", a, p:
            return "|->", ("concat", a, ONE), p
        case "#-#" | "#=#" as operator, a, p:
            return "not", ("|->" if operator == "#-#" else "|=>", a, ("not", p))
        case "implies", p, q:
            return "or", ("not", p), q
        case "iff", p, q:
            return "and", ("implies", p, q), ("implies", q, p)
        case "if", b, p, q:
            return "and", ("|->", b, p), ("or", ("weak", b), q)
        case "reject_on" | "sync_reject_on", b, p:
            return "not", ("accept_on", b, ("not", p))
        case "s_nexttime", steps, p:
            return "not", ("nexttime", steps, ("not", p))
        case "always", low, None, p:
            return "nexttime", low, ("until", p, ("weak", ZERO))
        case "always" | "eventually" as operator, low, high, p:
            first, rest = ("nexttime", low, p), (operator, low + 1, high, p)
            return first if low == high else ("and" if operator == "always" else "or", first, rest)
        case "s_always", low, high, p:
            return "not", ("eventually", low, high, ("not", p))
        case "s_eventually", low, high, p:
            return "not", ("always", low, high, ("not", p))
        case "s_until", p, q:
            return "and", ("until", p, q), ("s_eventually", 0, None, q)
        case "until_with" | "s_until_with" as operator, p, q:
            return operator.removesuffix("_with"), p, ("and", p, q)
    raise ValueError(formula)


def text(formula):
    def bounds(low, high):
        return f"{low}:{'$' if high is None else high}"

    match formula:
        case "bool", condition:
            return condition
        case "sequence", a:
            return text(a)
        case "lead", low, high, a:
            return f"(##[{bounds(low, high)}] {text(a)})"
        case "delay", a, low, high, b:
            return f"({text(a)} ##[{bounds(low, high)}] {text(b)})"
        case "repeat" | "goto" | "occurs" as operator, a, low, high:
            sign = {"repeat": "*", "goto": "->", "occurs": "="}[operator]
            return f"({text(a)}[{sign}{bounds(low, high)}])"
        case "if", b, p, q:
            return f"(if ({text(b)}) {text(p)} else {text(q)})"
        case "nexttime" | "s_nexttime" as operator, steps, p:
            return f"({operator} [{steps}] {text(p)})"
        case operator, low, high, p:
            return f"({operator} [{bounds(low, high)}] {text(p)})"
        case operator, b, p if operator.endswith("_on"):
            return f"({operator} ({text(b)}) {text(p)})"
        case operator, a, b:
            return f"({text(a)} {operator} {text(b)})"
        case operator, a:
            return f"({operator} ({text(a)}))"


def random_condition(rng):
    return "bool", rng.choice(["a", "b", "c", "!a", "!b", "!c"] * 3 + [ONE[1], ONE[1], ZERO[1]])


def random_bounds(rng, endless=True):
    low = rng.choice([0, 0, 1, 1, 2])
    return low, rng.choice([low, low, low + 1, low + 2, low + 4, *[None] * 2 * endless])


def random_sequence(rng, depth):
    if depth <= 0:
        return random_condition(rng)
    a, b = (random_sequence(rng, depth - rng.choice([1, 1, 2])) for _ in range(2))
    low, high = random_bounds(rng)
    return rng.choice(
        [
            *[("delay", a, low, high, b)] * 4,
            ("lead", low, high, a),
            *[("repeat", a, low, high)] * 2,
            (rng.choice(["goto", "occurs"]), random_condition(rng), low, high),
            *[(rng.choice(["and", "or", "intersect", "within"]), a, b)] * 3,
            ("throughout", random_condition(rng), a),
            ("first_match", a),
        ]
    )


def connect(operator, p, q):
    """Between two sequences, the grammar takes `and` and `or` for operators of sequences."""
    if operator in ("and", "or") and p[0] == q[0] == "sequence":
        return "sequence", (operator, p[1], q[1])
    return operator, p, q


def random_property(rng, depth):
    sequence = random_sequence(rng, rng.choice([0, 1, 1, 2, 3 - min(depth, 1)]))
    if depth <= 0:
        return rng.choice(["sequence", "sequence", "weak", "strong"]), sequence
    p, q = (random_property(rng, depth - rng.choice([1, 1, 2])) for _ in range(2))
    aborts = ["accept_on", "reject_on", "sync_accept_on", "sync_reject_on"]
    return rng.choice(
        [
            *[(rng.choice(["|->", "|=>"]), sequence, p)] * 5,
            (rng.choice(["#-#", "#=#"]), sequence, p),
            ("not", p),
            *[connect(rng.choice(["and", "or", "implies", "iff"]), p, q)] * 2,
            *[(rng.choice(["until", "s_until", "until_with", "s_until_with"]), p, q)] * 2,
            ("if", random_condition(rng), p, q),
            (rng.choice(aborts), random_condition(rng), p),
            (rng.choice(["nexttime", "s_nexttime"]), rng.randrange(3), p),
            (rng.choice(["always", "s_eventually"]), *random_bounds(rng), p),
            (rng.choice(["always", "s_eventually"]), 0, None, p),
            (rng.choice(["s_always", "eventually"]), *random_bounds(rng, endless=False), p),
        ]
    )
