"""The search for short formulas: its wins against exhaustive search, and what its text reads."""

import random
from itertools import product

import pytest
from support import Machine, cli, random_game

import cosynth
from cosynth.compose.cegis import learner, local_search
from cosynth.errors import InputError

CHECKING = "default clocking @(posedge clk); endclocking\n  default disable iff (rst);"
FIFO = f"""module fifo #(parameter int DEPTH = 3, W = 2) (
    input logic clk, rst, put, get, controllable_ready, controllable_valid,
    input logic [W-1:0] data);
  logic [$clog2(DEPTH+1)-1:0] level, shadow;
  wire push = put && controllable_ready, pop = get && controllable_valid;
  wire full = level == DEPTH;
  always_ff @(posedge clk) level <= rst ? 0 : level + push - pop;
  always_ff @(posedge clk) shadow <= rst ? 0 : shadow + push - pop;
  {CHECKING}
  room: assert property (controllable_ready |-> !full && shadow != DEPTH);
  some: assert property (controllable_valid |-> level != 0 && shadow != 0);
  MORE
endmodule
"""
EAGER = """takes: assert property (!full |-> controllable_ready);
  gives: assert property (level != 0 |-> controllable_valid);"""
ARBITER = f"""module arbiter #(parameter int N = 3) (
    input logic clk, rst, input logic [N-1:0] request, controllable_grant);
  {CHECKING}
  one: assert property ($onehot0(controllable_grant));
  asked: assert property ((controllable_grant & ~request) == 0);
  busy: assert property (request != 0 |-> controllable_grant != 0);
  for (genvar i = 0; i < N; i++) begin : g
    held: assume property (request[i] && !controllable_grant[i] |=> request[i]);
    served: assert property (request[i] |-> WITHIN controllable_grant[i]);
  end
endmodule
"""
ECHO = f"""module echo(input logic clk, rst, a, controllable_b);
  {CHECKING}
  high: assert property (a |=> controllable_b);
  low: assert property (!a |=> !controllable_b);
endmodule
"""


@pytest.fixture
def search(save, tmp_path):
    """Returns the result for a design, and the lines that its checked patch adds."""

    def run(text, **flags):
        patch = tmp_path / "added.diff"
        patch.unlink(missing_ok=True)
        flags = {"algorithm": "cegis", "reset": "rst", "jobs": 1, "timeout": 120} | flags
        result = cosynth.solve(save(text, "design.sv"), patch=patch, verify=True, **flags)
        lines = patch.read_text().splitlines() if patch.exists() else []
        added = (line[1:] for line in lines if line.startswith("+") and "input " not in line)
        return result, "\n".join(line for line in added if not line.strip().startswith(("+", "/")))

    return run


def generated(seed):
    """A design with two controls and three registers, and whether exhaustive search wins it."""
    rng, names = random.Random(seed), ["u", "v", "controllable_a", "controllable_b", "x", "y", "z"]

    def term(choices):
        return [(name, rng.random() < 0.5) for name in rng.sample(choices, rng.choice([2, 3]))]

    updates = [[term(names), term(names)] for _ in "xyz"]
    errors = [[(rng.choice(names[2:]), rng.random() < 0.5), *term(names)] for _ in range(4)]

    def holds(conjunction, values):
        return all(values[names.index(name)] == sign for name, sign in conjunction)

    def answers(values):
        after = tuple(any(holds(t, values) for t in update) for update in updates)
        return after in winning and not any(holds(t, values) for t in errors)

    pairs, winning = list(product([False, True], repeat=2)), set(product([False, True], repeat=3))
    for _ in range(8):
        winning = {s for s in winning if all(any(answers(u + c + s) for c in pairs) for u in pairs)}

    def text(conjunction):
        return " && ".join("!" * (not sign) + name for name, sign in conjunction)

    lines = [f"module top(input logic clk, {', '.join(names[:4])});", "logic x = 0, y = 0, z = 0;"]
    for name, update in zip("xyz", updates, strict=True):
        lines.append(f"always_ff @(posedge clk) {name} <= {' || '.join(map(text, update))};")
    lines += (f"assert property (@(posedge clk) !({text(error)}));" for error in errors)
    return "\n".join([*lines, "endmodule\n"]), (False,) * 3 in winning


SEEDS = [range(4), pytest.param(range(4, 28), marks=pytest.mark.slow)]


@pytest.mark.parametrize("seeds", SEEDS, ids=["few", "more"])
def test_generated_designs_agree_with_exhaustive_search(seeds, search):
    for seed in seeds:
        text, is_won = generated(seed)
        result, _ = search(text, reset=None, timeout=120 if is_won else 0.5)
        assert result.verdict == ("realizable" if is_won else "unknown"), seed


@pytest.mark.parametrize("seeds", SEEDS, ids=["few", "more"])
def test_circuits_agree_with_exhaustive_search(seeds, save):
    for seed in seeds:
        is_won = Machine(text := random_game(seed)).realizable()
        flags = {"synthesize": True, "verify": True, "timeout": 120 if is_won else 0.3}
        result = cosynth.solve(save(text), algorithm="cegis", jobs=1, **flags)
        assert result.verdict == ("realizable" if is_won else "unknown"), seed
        assert not is_won or Machine(result.solution).realizable(), seed


@pytest.mark.parametrize("alone", ["sat", "local search"])
def test_each_way_to_fill_a_sketch_works_alone(alone, search, monkeypatch):
    if alone == "sat":
        monkeypatch.setattr(local_search.LocalSearch, "advance", lambda _: None)
    else:
        monkeypatch.setattr(learner.Learner, "solve", lambda *_: None)
    result, added = search(FIFO.replace("MORE", EAGER))
    assert result.statistics["local_moves" if alone != "sat" else "rounds"] > 0
    assert (result.verdict, result.delivered.flip_flops) == ("realizable", 0)
    assert "data" not in added


def test_round_robin_is_one_loop_for_any_number_of_clients(search):
    result, added = search(ARBITER.replace("WITHIN", "##[0:N-1]"), param={"N": 6})
    assert (result.verdict, result.delivered.flip_flops) == ("realizable", 3)
    assert "i < N" in added


def test_goals_are_met(search):
    result, _ = search(ARBITER.replace("WITHIN", "s_eventually"))
    assert (result.verdict, result.algorithm, result.verified) == ("realizable", "cegis", True)
    assert result.bound >= 2


def test_a_flag_is_added_where_the_design_keeps_no_state(search):
    result, _ = search(ECHO)
    assert (result.verdict, result.delivered.flip_flops) == ("realizable", 1)


def test_never_read_rules_out_what_depends_on_a_signal_too(search):
    result, added = search(FIFO.replace("MORE", EAGER), never_read="lev*", algorithm="auto")
    assert result.verdict == "realizable"
    assert "shadow" in added
    assert "level" not in added
    assert "full" not in added


def test_never_read_gives_no_verdict_but_that_of_its_own_search(search):
    result, added = search(ECHO, never_read="a", algorithm="auto", timeout=1.5)
    assert (result.verdict, result.decided, added) == ("unknown", None, "")


def test_nothing_hidden_is_read(search):
    more = "noisy: assert property (data[0] && !full |-> controllable_ready);"
    result, added = search(FIFO.replace("MORE", more), hidden="data")
    assert result.verdict == "realizable"
    assert "data" not in added


def test_a_controller_that_moves_first_reads_no_input(search):
    more = "takes: assert property (put && !full |-> controllable_ready);"
    result, added = search(FIFO.replace("MORE", more), moore=True)
    assert result.verdict == "realizable"
    assert "put" not in added


def test_covers_are_kept_reachable_or_named(search):
    more = "both: cover property (push && pop);\n  never: cover property (push && full);"
    result, added = search(FIFO.replace("MORE", more))
    assert "1'b0" not in added
    assert [w for w in result.warnings if "formulas" in w] == [
        "the formulas are not shown to reach the cover 'never'"
    ]


def test_a_preferred_move_is_made_wherever_it_is_safe(search, save):
    result, added = search(FIFO.replace("MORE", ""), prefer="controllable_*=1")
    assert not [warning for warning in result.warnings if "formulas" in warning]
    logic = "\n".join(line for line in added.splitlines() if "assign" in line)
    closed = FIFO.replace(", controllable_ready, controllable_valid", "")
    closed = closed.replace("  wire push", "  wire controllable_ready, controllable_valid, push")
    closed = closed.replace("valid, push", "valid;\n  wire push").replace("MORE", logic + EAGER)
    assert cosynth.solve(save(closed, "closed.sv"), reset="rst", jobs=1).verdict == "realizable"


def test_holes_in_generate_blocks_share_one_formula(search):
    text = f"""module top(input logic clk, rst, input logic [2:0] a, b);
  {CHECKING}
  for (genvar i = 0; i < 3; i++) begin : g
    wire mine = a[i] && !b[i];
    wire go = 0;
    assert property (go == mine);
  end
endmodule
"""
    result, added = search(text, hole="g[0].go")
    assert result.verdict == "realizable"
    assert "go = mine" in added


def test_the_default_delivers_formulas_and_still_finds_losses(search):
    won, _ = search(FIFO.replace("MORE", EAGER), algorithm="auto", jobs=2)
    assert won.algorithm == "cegis"
    lost, _ = search(
        FIFO.replace("MORE", "assert property (controllable_valid);"), algorithm="auto"
    )
    assert lost.verdict == "unrealizable"


def test_an_exhausted_search_says_so(save):
    done = cli("solve", save("aag 1 1 0 1 0\n2\n2\n"), "--algorithm", "cegis", "-j1")
    assert (done.returncode, done.stdout) == (3, "UNKNOWN\n")
    assert "no short formulas" in done.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"engine": "bdd"}, "cannot honour --engine bdd"),
        ({"assign": "0=sat"}, "cannot honour --assign"),
        ({"liveness": "fixpoint"}, "cannot honour --liveness"),
        ({"algorithm": "lazy", "never_read": "a"}, "not --algorithm lazy"),
        ({"never_read": "nothing"}, "matches no signal"),
    ],
)
def test_flags_that_cannot_be_honoured_are_refused(flags, message, search):
    with pytest.raises(InputError, match=message):
        search(ECHO, **flags)


def test_a_patch_reads_a_register_that_no_property_does(search):
    text = f"""module pulse(input logic clk, rst, controllable_tick);
  logic [3:0] left;
  always_ff @(posedge clk) left <= rst || controllable_tick ? 4'd11 : left - 1'b1;
  {CHECKING}
  rare: assert property (controllable_tick |=> !controllable_tick[*11]);
  often: assert property (##[0:11] controllable_tick);
endmodule
"""
    result, added = search(text)
    assert (result.verified, result.delivered.flip_flops) == (True, 0)
    assert "left == 0" in added


def test_formulas_do_not_repeat_the_arithmetic_of_a_checker(search):
    text = f"""module odd(input logic clk, rst, controllable_y, input logic [2:0] a, b);
  {CHECKING}
  assert property (controllable_y == (3'(a * b) == 3'd7));
  assume property (b == 3'd1);
endmodule
"""
    result, added = search(text)
    assert result.verified
    assert "*" not in added
