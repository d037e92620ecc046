"""Random designs. Yosys reads each loop as we wrote it, ABC proves it, and Verilator lints it."""

import os
import random
import re

import pytest
from benches import lint, proved, synthesise

import cosynth

CAMPAIGN = int(os.environ.get("COSYNTH_DESIGNS", "40"))


OPERANDS = "a b s r r q w a[1] b[2:1] r[2] up[1] up[0:1] b[a] r[a[0]+:2] 3 2'd1 -1 x"
BINARY = "+ - * & | ^ ~^ == != < <= > >= && || << >>"
UNARY = "~ ! - & | ^ ~&"


def expression(rng, depth):
    if depth == 0:
        return rng.choice(OPERANDS.split())
    a, b, c = (expression(rng, rng.randrange(depth)) for _ in range(3))
    binary, unary = rng.choice(BINARY.split()), rng.choice(UNARY.split())
    forms = [f"({a} {binary} {b})"] * 6 + [f"({a} ? {b} : {c})", f"({a} % 3)", f"({a} / 2)"]
    forms += [f"({unary}({a}))", f"$signed({a})", "{x, r[1:0]}", "{2{a}}", f"({a} >>> 1)"]
    return rng.choice(forms)


def arithmetic(seed):
    """The control must show a register, whose update mixes widths, signs and statements."""
    rng = random.Random(seed)
    e = [expression(rng, rng.randint(1, 2)) for _ in range(6)]
    update = rng.choice(
        [
            f"r <= {e[0]};",
            f"if ({e[0]}) r <= {e[1]}; else if ({e[2]}) r[1:0] <= {e[3]};",
            f"case (a) 0: r <= {e[0]}; 1, 2: r <= {e[1]}; default: r[2] <= {e[2]}; endcase",
            f"begin r <= {e[0]}; r[a[0]] <= {e[1]}; end",
            f"for (k = 0; k < 3; k = k + 1) if (b[k]) r[k] <= {e[0]};",
        ]
    )
    return f"""
module top (input clk, input x, input [1:0] a, input [3:0] b, input signed [2:0] s, input [0:2] up,
            input [2:0] controllable_c);
  reg [2:0] r = {rng.randrange(8)};
  reg signed [1:0] q = 0;
  integer k;
  wire [3:0] w = {re.sub(r"w", "b", e[4])};
  always @(posedge clk) {update}
  always @(posedge clk) q <= {e[5]};
  always @* assert (controllable_c == r);
endmodule
"""


def check_arithmetic(seed, folder):
    """Whether it was written with no gates."""
    (design := folder / "top.v").write_text(arithmetic(seed))
    assert synthesise(folder, design).verified, seed
    assert proved(folder, design), seed
    lint(folder)
    return not re.search(r"\bn1\b", (folder / "controller.v").read_text())


def resets(seed):
    """Registers with each kind of reset, and the flags that give a strategy latches of its own."""
    rng = random.Random(seed)
    registers, low = ["p", "q", "r"], rng.random() < 0.5
    active, edge = ("!rst", "negedge") if low else ("rst", "posedge")

    def formula(pool, depth):
        if depth == 0:
            return rng.choice(["", "!"]) + rng.choice(pool)
        left, operator = formula(pool, depth - 1), rng.choice("&|^")
        return f"({left} {operator} {formula(pool, rng.randrange(depth))})"

    lines = []
    for name in registers:
        update = formula(
            [*registers, "u", "h", "controllable_a", "controllable_b"], rng.randint(0, 2)
        )
        kind = rng.choice(["synchronous"] * 3 + ["asynchronous"] * 2 + ["none", "guarded"])
        edges = f" or {edge} rst" * (kind == "asynchronous")
        first = f"if ({active}) {name} <= {rng.getrandbits(1)}; else " * kind.endswith("ous")
        guard = f"if ({formula(['u', 'p'], 0)}) " * (kind == "guarded")
        lines.append(f"always @(posedge clk{edges}) {first}{guard}{name} <= {update};")
    for control in ("controllable_a", "controllable_b"):
        guard = f"if (!({active})) " * (rng.random() < 0.85)
        rule = f"{formula(registers, 0)} || {control} == {formula([*registers, 'u'], 1)}"
        lines.append(f"always @* {guard}assert ({rule});")
    options = rng.choice(
        [
            {},
            {},
            {"moore": True},
            {"prefer": "controllable_a=hold"},
            {"prefer": ["controllable_b=1", "controllable_a=hold"]},
            {"hidden": "h"},
            {"hidden": "h", "sense": "seen"},
            {"sense": "seen"},
        ]
    )
    text = f"""
module top (input clk, input rst, input u, input h, input controllable_a, input controllable_b,
            output seen);
  reg p, q, r;
  assign seen = r;
  {(chr(10) + "  ").join(lines)}
endmodule
"""
    return text, options | {"reset": active}


def check_reset(seed, folder):
    """Whether it got a controller."""
    text, options = resets(seed)
    (design := folder / "top.v").write_text(text)
    try:
        if synthesise(folder, design, **options).verdict != "realizable":
            return False
    except cosynth.InputError as error:
        assert str(error).startswith("--reset: "), seed
        return False
    flags = {name: value for name, value in options.items() if name != "prefer"}
    assert cosynth.verify(design, controller=folder / "controller.v", jobs=1, **flags), seed
    assert not re.search(r"reg .*=", (folder / "controller.v").read_text()), seed
    assert proved(folder, design), seed
    lint(folder)
    return True


def test_arithmetic_is_written_as_words(tmp_path):
    assert sum(check_arithmetic(seed, tmp_path) for seed in range(8)) >= 4


def test_controllers_start_from_any_value(tmp_path):
    assert sum(check_reset(seed, tmp_path) for seed in range(16)) >= 4


@pytest.mark.slow
def test_more_arithmetic(tmp_path):
    seeds = range(100, 100 + CAMPAIGN)
    assert sum(check_arithmetic(seed, tmp_path) for seed in seeds) >= CAMPAIGN // 2


@pytest.mark.slow
def test_more_resets(tmp_path):
    seeds = range(100, 100 + 2 * CAMPAIGN)
    assert sum(check_reset(seed, tmp_path) for seed in seeds) >= CAMPAIGN // 2
