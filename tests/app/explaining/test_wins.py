"""Honest wins and others, against exhaustive search."""

import os
import random
from itertools import product

import pytest
from support import Machine, shared

import cosynth

SEEDS = int(os.environ.get("EXPLAIN_SEEDS", "40"))


def guarded_game(seed):
    """Inputs x, y, rst and one control. Most assertions and assumptions share a guard."""
    rng, gates = random.Random(seed), []
    x, y, rst, c, *latches, late = range(2, 18, 2)

    def and_(a, b):
        gates.append((18 + 2 * len(gates), a, b))
        return gates[-1][0]

    def pick(*pool):
        return rng.choice(pool) ^ rng.getrandbits(1)

    guard = rng.choice([1, rst ^ 1, rst ^ 1, y, late])
    updates = [pick(c, and_(c, pick(x, y))), pick(x, and_(pick(x), pick(y, *latches)))]
    updates.append(and_(pick(x, c, *latches), pick(y, *latches)))
    updates = [and_(rst ^ 1, f) for f in updates]
    errors = [and_(guard, and_(pick(x, latches[1]), pick(x, y, c, *latches)))]
    errors += [and_(rng.choice([guard, 1]), and_(pick(c), pick(*latches)))] * rng.getrandbits(1)
    assumed = [
        and_(guard, and_(pick(latches[0], latches[0], c, y), pick(x, x, *latches))) ^ 1
        for _ in range(rng.randint(1, 2))
    ]
    rows = [x, y, rst, c, *zip([*latches, late], [*updates, y], strict=True), *errors, *assumed]
    lines = [" ".join(map(str, r)) if isinstance(r, tuple) else str(r) for r in [*rows, *gates]]
    names = [
        "i0 x",
        "i1 y",
        "i2 z",
        "i3 controllable_c",
        *(f"b{k} p{k}" for k in range(len(errors))),
    ]
    header = f"aag {gates[-1][0] // 2} 4 4 0 {len(gates)} {len(errors)} {len(assumed)}"
    return "\n".join([header, *lines, *names, ""])


class Judge(Machine):
    """The manual's definition, one valuation at a time. The control is the last input."""

    moves = tuple(product((0, 1), repeat=3))

    def __init__(self, text):
        super().__init__(text)
        self.table = {}
        for s, u, c in product(self.states, self.moves, (0, 1)):
            parts = self.errors, self.constraints, [latch[1] for latch in self.latches]
            errors, assumed, after = (self.evaluate(lits, (*u, c), s) for lits in parts)
            self.table[s, u, c] = not any(errors), assumed, after

    def swayed(self, index):
        reads = self.gates | {latch[0]: latch[1:2] for latch in self.latches}
        seen, stack = set(), [self.constraints[index]]
        while stack:
            if (lit := stack.pop() & ~1) not in seen:
                seen.add(lit)
                stack += reads.get(lit, ())
        return self.inputs[-1] in seen

    def guards(self, u, swayed):
        now = [self.table[s, u, c] for s in self.states for c in (0, 1)]
        then = [
            self.table[s, v, c] for s in {r[2] for r in now} for v in self.moves for c in (0, 1)
        ]
        return any(all(r[0] and r[1][k] for r in rows) for k in swayed for rows in (now, then))

    def keeps(self, chosen, states, s, u, c):
        _, assumed, after = self.table[s, u, c]
        return all(assumed[k] for k in chosen) and after in states

    def viable(self, chosen, moves):
        states = set(self.states)
        while dead := {
            s
            for s in states
            if not any(self.keeps(chosen, states, s, u, c) for u in moves[s] for c in (0, 1))
        }:
            states -= dead
        return states

    def wins_sparing(self, chosen, spared, moore):
        swayed = [k for k in chosen if self.swayed(k)]
        binding = [k for k in chosen if k not in swayed]
        every = dict.fromkeys(self.states, self.moves)
        plain, bound = (
            [u for u in self.moves if not self.guards(u, swayed)],
            self.viable(binding, every),
        )
        unguarded = {
            s: plain if any(self.keeps(binding, bound, s, u, 0) for u in plain) else self.moves
            for s in self.states
        }
        kept = [*binding, *spared]
        levels = [(moves, self.viable(kept, moves)) for moves in (unguarded, every)]

        def spares(s, u, c):
            for moves, states in levels:
                options = moves[s] if moore else [u]
                good = [any(self.keeps(kept, states, s, v, d) for v in options) for d in (0, 1)]
                if any(good) and not good[c]:
                    return False
            return True

        def fine(s, u, c):
            safe, assumed, after = self.table[s, u, c]
            excused = not all(assumed[k] for k in chosen)
            return spares(s, u, c) and (excused or (safe and after in region))

        def holds(s):
            if moore:
                return any(all(fine(s, u, c) for u in self.moves) for c in (0, 1))
            return all(any(fine(s, u, c) for c in (0, 1)) for u in self.moves)

        region = set(self.states)
        while lost := {s for s in region if not holds(s)}:
            region -= lost
        return region.issuperset(self.initial)


@pytest.mark.parametrize(
    ("engine", "moore"),
    [("auto", False), pytest.param("sat", False, marks=pytest.mark.slow), ("auto", True)],
)
def test_a_win_by_breaking_agrees_with_exhaustive_search(engine, moore):
    answers, seed = [], 0
    while len(answers) < SEEDS // 2:
        text = guarded_game(seed := seed + 1)
        unassumed = Machine(text)
        unassumed.constraints = []
        if unassumed.realizable(moore) or not Machine(text).realizable(moore):
            continue
        judge = Judge(text)
        found = cosynth.explain(text, engine=engine, moore=moore, jobs=1)
        every = range(len(judge.constraints))
        enough = [k for k in every if f"c{k}" in found.needed_assumptions or not judge.swayed(k)]
        honest = any(judge.wins_sparing(chosen, chosen, moore) for chosen in (enough, every))
        assert found.wins_by_breaking == (not honest), seed
        broken = [int(name[1:]) for name in found.broken_assumptions]
        assert honest or not judge.wins_sparing(enough, broken, moore), seed
        answers.append(honest)
    assert min(answers.count(True), answers.count(False)) >= 3


@pytest.mark.parametrize(
    ("path", "reset", "broken"),
    [
        ("cases/reported/wins_by_breaking.v", "rst", ("q_low",)),
        ("benchmarks/designs/fifo.sv", "rst", ()),
        ("benchmarks/designs/arbiter.sv", "!rst_n", ()),
    ],
)
def test_the_reported_wins(path, reset, broken):
    found = cosynth.explain(shared(path), reset=reset)
    assert (found.verdict, found.broken_assumptions) == ("realizable", broken)
    assert found.wins_by_breaking == bool(broken) == ("making an assumption fail" in str(found))


CHEAT = """module m(input clk, rst, en, boom, controllable_c);
  reg q = 0, bad = 0, en_q = 0;
  always @(posedge clk) begin
    q <= !rst && controllable_c; bad <= !rst && boom; en_q <= en;
  end
  always @({when}) if ({guard}) begin q_low: assume (!q); ok: assert (!bad); end
  {more}
endmodule
"""


@pytest.mark.parametrize(
    ("when", "guard", "more"),
    [
        ("*", "en", ""),
        ("*", "en_q && !rst", ""),
        ("posedge clk", "!rst", ""),
        ("*", "!rst", "always @* assert (!(controllable_c && !boom));"),
    ],
)
def test_no_guard_hides_a_win_by_breaking(when, guard, more, tmp_path):
    (tmp_path / "m.sv").write_text(CHEAT.format(when=when, guard=guard, more=more))
    assert cosynth.explain(tmp_path / "m.sv").broken_assumptions == ("q_low",)


HONEST = {
    "back pressure": """
  reg [1:0] level; reg ready;
  always @(posedge clk) begin
    level <= rst ? 0 : level + a - (b && level != 0); ready <= !rst && controllable_c;
  end
  always @* if (!rst) begin
    polite: assume (!a || ready);
    assert (level <= 2);
    assert (level != 0 || a || controllable_c);
  end""",
    "a request is held": """
  reg waiting, granted;
  always @(posedge clk) begin
    waiting <= !rst && a && !granted; granted <= !rst && controllable_c;
  end
  always @* if (!rst) begin
    polite: assume (!waiting || a);
    assert (!granted || a);
    assert (!waiting || granted);
  end""",
}


@pytest.mark.parametrize("kind", HONEST)
def test_a_handshake_is_no_breaking(kind, tmp_path):
    text = f"module m(input clk, rst, a, b, controllable_c);{HONEST[kind]}\nendmodule\n"
    (tmp_path / "m.sv").write_text(text)
    found = cosynth.explain(tmp_path / "m.sv", reset="rst")
    assert "polite" in found.needed_assumptions
    assert found.wins_by_breaking is False
