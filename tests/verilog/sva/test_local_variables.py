"""Random properties with local variables, against a direct evaluation of each attempt."""

import random

import pytest
from designs.simulation import run_circuit

import cosynth
from cosynth.aiger.formats.source import Held
from cosynth.verilog.reader.read import read_design
from cosynth.verilog.reader.sources import Sources

STEPS = 14
# Expressions as Verilog, and as functions of a step's inputs and the variables.
CONDITIONS = {
    "a": lambda s, v: s["a"],
    "!b": lambda s, v: not s["b"],
    "1": lambda s, v: True,
    "d != u": lambda s, v: s["d"] != v["u"],
    "d >= v": lambda s, v: s["d"] >= v["v"],
    "u[0] || a": lambda s, v: v["u"] & 1 or s["a"],
    "u != v": lambda s, v: v["u"] != v["v"],
}
ITEMS = {
    "u = d": lambda s, v: v | {"u": s["d"]},
    "v = d": lambda s, v: v | {"v": s["d"]},
    "u++": lambda s, v: v | {"u": (v["u"] + 1) % 4},
    "v = u ^ d": lambda s, v: v | {"v": v["u"] ^ s["d"]},
}


def sequence(rng, depth, assigns=True):
    """The text, and a function from a trace, a start and values to each end with its values.

    Past its end a trace meets every condition, so a match that ends there is still open.
    """
    kind = rng.choice(["##", "##", "*", "or", "item", "first", "and"]) if depth else "condition"
    if kind == "condition" or (kind == "item" and not assigns):
        text = rng.choice(list(CONDITIONS))
        test = CONDITIONS[text]
        return f"({text})", lambda w, i, v: [(i, v)] * bool(i >= len(w) or test(w[i], v))
    left, first = sequence(rng, depth - 1, assigns and kind not in ("first", "and"))
    if kind == "item":
        text = rng.choice(list(ITEMS))
        return f"({left}, {text})", lambda w, i, v: [
            (j, ITEMS[text](w[j], u) if j < len(w) else u) for j, u in first(w, i, v)
        ]
    if kind == "first":
        return f"(first_match({left}))", lambda w, i, v: sorted(first(w, i, v), key=end)[:1]
    low = rng.randint(kind == "*", 2)
    high = rng.choice([low, low + 1, "$"])

    def repeated(w, i, v):
        found, ends = [], [(i - 1, v)]
        for times in range(1, (STEPS if high == "$" else high) + 1):
            ends = distinct(w, (match for j, u in ends for match in first(w, j + 1, u)))
            found += ends * (times >= low)
        return distinct(w, found)

    if kind == "*":
        return f"({left}[*{low}:{high}])", repeated
    right, second = sequence(rng, depth - 1, assigns and kind != "and")
    if kind == "or":
        return f"({left} or {right})", lambda w, i, v: first(w, i, v) + second(w, i, v)
    if kind == "and":
        return f"({left} and {right})", lambda w, i, v: distinct(
            w, ((max(j, k), v) for j, _ in first(w, i, v) for k, _ in second(w, i, v))
        )

    def delayed(w, i, v):
        delays = range(low, (max(low, len(w) - i) if high == "$" else high) + 1)
        starts = distinct(w, ((j + k, u) for j, u in first(w, i, v) for k in delays))
        return distinct(w, (match for j, u in starts for match in second(w, j, u)))

    return f"({left} ##[{low}:{high}] {right})", delayed


def end(match):
    return match[0]


def distinct(trace, matches):
    return list({(min(j, len(trace)), *v.values()): (j, v) for j, v in matches}.values())


def fails(antecedent, consequent, trace):
    return any(
        j < len(trace) and not consequent(trace, j, values)
        for i, step in enumerate(trace)
        for j, values in antecedent(trace, i, {"u": step["d"], "v": 1})
    )


def compare(seed):
    """How many of the random traces failed."""
    rng = random.Random(seed)
    (left, antecedent), (right, consequent) = sequence(rng, 2), sequence(rng, 2)
    gated = rng.random() < 0.3
    text = f"""module m(input clk, a, b, e, input [1:0] d);
        property p; logic [1:0] u = d, v = 1; {left} |-> {right}; endproperty
        assert property (@(posedge clk {"iff e" * gated}) p); endmodule"""
    try:
        circuit = read_design(Sources([Held(text.encode(), "m.sv")]))
    except cosynth.InputError as error:
        assert "too large" in str(error), text
        return 0
    failed = 0
    for _ in range(4):
        steps = [{n: rng.getrandbits(n.width) for n in circuit.design.inputs} for _ in range(STEPS)]
        trace = []
        for step, [bad] in zip(steps, run_circuit(circuit, steps, [circuit.bad]), strict=True):
            named = {net.name: value for net, value in step.items()}
            trace += [named] * (named["e"] or not gated)
            assert bad == str(int(fails(antecedent, consequent, trace))), (text, trace)
            if bad == "1":
                failed += 1
                break
    return failed


@pytest.mark.parametrize("seeds", [range(25), pytest.param(range(25, 150), marks=pytest.mark.slow)])
def test_a_monitor_fails_when_an_attempt_does(seeds):
    assert sum(map(compare, seeds)) > len(seeds) / 2
