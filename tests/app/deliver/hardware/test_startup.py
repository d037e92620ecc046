"""Controllers that start with any value in their registers, and are reset at any time."""

import re
from itertools import product

import pytest
from benches import lint, proved, run, simulate, synthesise
from support import ROOT, Machine, cli, shared

import cosynth
from cosynth.deliver.hardware import obligations

PORTS = "input clk, input rst, input x, input y, input controllable_c"


@pytest.fixture
def design(save):
    return lambda body, ports=PORTS: save(f"module top ({ports});\n{body}\nendmodule\n", "top.v")


@pytest.fixture
def proofs(monkeypatch):
    """The outcome of each proof about registers that the reset leaves alone."""
    outcomes, real = [], obligations.copies_suffice

    def spy(*args, exact):
        outcomes.append((exact, real(*args, exact=exact)))
        return outcomes[-1][1]

    monkeypatch.setattr(obligations, "copies_suffice", spy)
    return outcomes


def text(folder):
    return (folder / "controller.v").read_text()


def test_a_register_may_be_unknown_until_it_is_written(proofs, tmp_path):
    hazard = shared("benchmarks/designs/hazard.sv")
    assert synthesise(tmp_path, hazard, reset="rst", optimize=1).verified
    assert proofs == [(True, True)]
    assert len(text(tmp_path).splitlines()) <= 50
    assert "controllable_stall = !rst && (mem_busy || raw);" in text(tmp_path)
    assert proved(tmp_path, hazard)
    assert simulate(tmp_path, [hazard.read_text()], "rst")[0] == 0  # no x gets out


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (
            "reg r = 0; always @(posedge clk) r <= !r;"
            "always @* assert (rst || controllable_c == r);",
            "needs 'r'",
        ),
        (
            "reg r = 1; always @(posedge clk) r <= !rst; always @* assert (controllable_c == r);",
            "know the state",
        ),
        (  # the flag rises one cycle before the data are written
            "reg v, w; reg [1:0] d; always @(posedge clk) begin"
            " v <= !rst && (v || x); if (v) d <= {x, y}; end "
            "always @* assert (rst || !v || controllable_c == ^d);",
            "needs 'd'",
        ),
        (  # the old value comes out only after five cycles
            "reg [2:0] n; reg d; always @(posedge clk) begin n <= rst ? 0 : n + 1; d <= d; end "
            "always @* assert (rst || controllable_c == (n == 5 && d));",
            "needs 'd'",
        ),
    ],
)
def test_an_unsafe_reset_is_refused(body, said, design, tmp_path):
    with pytest.raises(cosynth.InputError, match=said):
        synthesise(tmp_path, design(body), reset="rst")
    assert not (tmp_path / "controller.v").exists()


def test_a_strategy_may_read_an_unknown_register_where_any_move_will_do(design, proofs, tmp_path):
    spec = design(
        "reg v, d; always @(posedge clk) begin v <= !rst && (v || x); if (x) d <= y; end "
        "always @* assert (rst || !v || controllable_c == d);"
    )
    assert synthesise(tmp_path, spec, reset="rst").verified
    assert proofs == [(True, False), (False, True)]
    assert proved(tmp_path, spec)
    assert simulate(tmp_path, [spec.read_text()], "rst")[0] == 0


def test_a_later_reset_may_need_the_state(design, tmp_path):
    spec = design(
        "reg r, on = 0; always @(posedge clk) begin r <= !rst && x; on <= 1; end "
        "always @* assert (!on || controllable_c == r);"
    )
    assert synthesise(tmp_path, spec, reset="rst").verified
    assert proved(tmp_path, spec)


@pytest.mark.parametrize(
    ("events", "branches", "printed"),
    [
        ("posedge rst", "if (rst) r <= 1;", "posedge clk or posedge rst"),
        ("posedge both", "if (both) r <= 0;", "posedge clk or posedge clear"),
        ("posedge rst or posedge y", "if (rst) r <= 0; else if (y) r <= 1;", "posedge rst or"),
    ],
)
def test_copies_follow_an_asynchronous_reset(events, branches, printed, design, tmp_path):
    spec = design(
        f"reg r; wire both = rst || y; always @(posedge clk or {events}) {branches} else r <= x;"
        "always @* assume (!(rst && y)); always @* assert (rst || controllable_c == r);"
    )
    assert synthesise(tmp_path, spec, reset="rst").warnings == ()
    assert printed in text(tmp_path)
    # The bench's pulses overlap `y`, and simulators and hardware differ on a set that outlasts one.
    pulses = "posedge y" not in events
    assert pulses or "across a clock edge" in text(tmp_path)
    assert simulate(tmp_path, [spec.read_text()], "rst", pulses=pulses)[0] == 0
    lint(tmp_path)


@pytest.mark.parametrize("options", [{}, {"hidden": "y"}, {"moore": True}])
@pytest.mark.parametrize("value", [0, 1])
def test_so_they_do_with_initial_values(options, value, design, tmp_path):
    spec = design(
        f"reg r = {value}; always @(posedge clk or posedge rst) if (rst) r <= {value}; else r <= x;"
        "always @* assert (rst || controllable_c == r);"
    )
    assert synthesise(tmp_path, spec, **options).verified
    assert simulate(tmp_path, [spec.read_text()], "rst", pulses=True)[0] == 0


def test_a_pulse_that_the_proof_does_not_cover_is_named(design, tmp_path):
    spec = design(
        "reg a, b; always @(posedge clk or posedge rst) if (rst) a <= 0; else a <= x;"
        "always @(posedge clk) b <= !rst && x;"
        "always @* assert (rst || a == b && controllable_c == a);"
    )
    synthesise(tmp_path, spec, reset="rst")
    assert "only a reset that lasts across a clock edge" in text(tmp_path)
    synthesise(tmp_path, shared("cases/reported/asynchronous_reset.v"), reset="!rst_n")
    assert "across a clock edge" not in text(tmp_path)


def test_a_reset_that_a_control_drives_gets_a_warning(design, tmp_path):
    spec = design(
        "reg r = 0; always @(posedge clk or posedge controllable_c) if (controllable_c) r <= 0;"
        "else r <= x; always @* assert (controllable_c == y && controllable_d == r);",
        PORTS + ", input controllable_d",
    )
    assert any("at the clock edge only" in w for w in synthesise(tmp_path, spec).warnings)


def test_a_register_that_may_be_undefined_gets_that_warning_too(design, tmp_path):
    spec = design(
        "reg r = 0; always @(posedge clk or posedge rst) if (rst) r <= 0; else r <= y ? 1'bx : x;"
        "always @* assert (controllable_c == r);"
    )
    assert any("at the clock edge only" in w for w in synthesise(tmp_path, spec).warnings)
    run(tmp_path, "iverilog", "-g2012", spec, "controller.v", "loop.v")


def test_a_register_is_copied_whole_though_a_part_is_read(design, tmp_path):
    spec = design(
        "reg [3:0] n; always @(posedge clk or posedge rst) if (rst) n <= 0; else n <= n + x;"
        "always @* assert (controllable_c == n[1]);"
    )
    synthesise(tmp_path, spec, reset="rst")
    assert "else n <= n + {3'd0, x};" in text(tmp_path)
    assert simulate(tmp_path, [spec.read_text()], "rst", pulses=True)[0] == 0


def test_aiger_gets_a_reset_port_that_loads_the_initial_values(tmp_path):
    flags = "--controller", tmp_path / "c.v", "--reset", "!rst_n", "--clock", "ck", "--module", "m"
    assert cli("solve", ROOT / "examples" / "arbiter.aag", *flags, "--verify").returncode == 0
    written = (tmp_path / "c.v").read_text()
    assert re.search(
        r"module m .*always @\(posedge ck\)\s+if \(!rst_n\) waiting <= 2'd0", written, re.S
    )
    run(tmp_path, "iverilog", "c.v")


def test_the_reset_cannot_be_hidden(design, tmp_path):
    spec = design("always @* assert (controllable_c == x);")
    with pytest.raises(cosynth.InputError, match="'rst' is hidden"):
        synthesise(tmp_path, spec, reset="rst", hidden="rst")


# A strategy's own latches

CALM = """
  reg [1:0] level;
  always @(posedge clk) level <= rst ? 1 : level + (controllable_c && x) - (!controllable_c && y);
  always @* if (!rst) assert (level != 3 || !controllable_c);
  always @* if (!rst) assert (level != 0 || controllable_c);
"""


def test_own_latches_are_reset_and_the_preference_is_kept(design, tmp_path):
    """From every start of the registers, and under all short inputs, the AIGER controller changes
    its output only when it must, and does as the Python controller does."""
    options = {"reset": "rst", "prefer": "controllable_c=hold", "synthesize": True, "jobs": 1}
    result = cosynth.solve(design(CALM), controller=tmp_path / "c.aag", verify=True, **options)
    machine, changes = Machine((tmp_path / "c.aag").read_text()), 0
    assert len(machine.initial) == len(machine.states)
    steps = [(0, 1, 0), (0, 0, 1), (1, 1, 1)]
    for state, inputs in product(machine.states, product(steps, repeat=4)):
        level = last = 0
        result.controller.reset({"level": 0})
        for rst, x, y in [(1, 0, 0), *inputs]:
            (c,) = machine.evaluate(machine.outputs, (0, rst, x, y), state)
            state = machine.evaluate([f for _, f, _ in machine.latches], (0, rst, x, y), state)
            assert result.controller.step({"rst": rst, "x": x, "y": y}) == {"controllable_c": c}
            assert rst or c == {0: 1, 3: 0}.get(level, last)
            changes += c != last
            level, last = 1 if rst else level + (c and x) - (not c and y), c
    assert changes


def test_turns_are_taken_from_the_reset_on(tmp_path):
    arbiter, options = shared("benchmarks/designs/arbiter.sv"), {"algorithm": "lazy"}
    assert synthesise(tmp_path, arbiter, reset="!rst_n", param=["N=16", "MAXWAIT=16"], **options)
    assert re.search(r"if \(!rst_n\) (\w+) <= 4'd0;\s+else \1 <= \1 \+ 4'd1;", text(tmp_path))
    assert len(text(tmp_path).splitlines()) < 100
    lint(tmp_path)


def test_a_hidden_input_has_no_port_and_a_sensed_output_has_one(tmp_path):
    lift = shared("benchmarks/designs/lift.sv")
    options = {"reset": "rst", "param": "FLOORS=2", "hidden": "motor_jam", "sense": "floor"}
    assert synthesise(tmp_path, lift, **options).verified
    ports = re.findall(r"input wire (?:\S+ )?(\w+)", text(tmp_path))
    assert ports == ["clk", "rst", "button", "obstacle", "floor"]
    control = (tmp_path / "loop.v").read_text().partition("controller control")[2]
    assert ".floor(floor)" in control
    assert "motor_jam" not in control
    assert simulate(tmp_path, [lift.read_text()], "rst")[0] == 0
    lint(tmp_path)


def test_knowledge_that_outlasts_a_reset_is_refused(design, tmp_path):
    spec = design(
        "reg t = 0, h = 0; always @(posedge clk) begin t <= t ^ x; h <= y; end "
        "always @* assert (rst || controllable_c == t);"
    )
    assert synthesise(tmp_path, spec, hidden="y").verified
    with pytest.raises(cosynth.InputError, match="remember 't' through a later rst"):
        synthesise(tmp_path, spec, hidden="y", reset="rst")


LIVE = """
module top (input clk, rst, input [1:0] req, input [1:0] controllable_gnt);
  always @* if (!rst) assert (controllable_gnt != 3);
  for (genvar k = 0; k < 2; k++) begin : g
    assert property (@(posedge clk) disable iff (rst) req[k] |-> s_eventually controllable_gnt[k]);
  end
endmodule
"""


def test_a_controller_for_goals_makes_progress_after_each_reset(save, tmp_path):
    spec = save(LIVE, "top.sv")
    assert synthesise(tmp_path, spec, reset="rst").verified
    assert "Keeps again and again" in text(tmp_path)
    waiting = """
module top (input clk, rst, input [1:0] req, input [1:0] controllable_gnt);
  integer a = 0, b = 0;
  always @(posedge clk) a <= rst || controllable_gnt[0] ? 0 : a + (a || req[0]);
  always @(posedge clk) b <= rst || controllable_gnt[1] ? 0 : b + (b || req[1]);
  always @* if (!rst) assert (controllable_gnt != 3 && a < 6 && b < 6);
endmodule
"""
    failed, held = simulate(tmp_path, [waiting], "rst")
    assert (failed, held > 200) == (0, True)


def test_progress_that_is_owed_during_the_reset_is_refused(save, tmp_path):
    """Nothing excuses the reset here, so a controller that rests under it would starve both."""
    spec = save(LIVE.replace(" disable iff (rst)", ""), "top.sv")
    with pytest.raises(cosynth.InputError, match="--reset"):
        synthesise(tmp_path, spec, reset="rst")


def test_a_synchronised_reset_is_copied_with_its_synchroniser(design, tmp_path):
    spec = design(
        "reg first, ready; reg signed [2:0] n;"
        "always @(posedge clk or posedge rst) if (rst) {ready, first} <= 0;"
        " else {ready, first} <= {first, 1'b1};"
        "always @(posedge clk or negedge ready) if (!ready) n <= 1; else n <= n < -1 ? 0 : n + x;"
        "always @* assert (!ready || controllable_c == ^n);"
    )
    assert synthesise(tmp_path, spec, reset="rst").verified
    assert "always @(posedge clk or negedge ready)\n    if (!ready) n <= 3'd1;" in text(tmp_path)
    assert "$signed(n) < $signed(3'd7)" in text(tmp_path)
    assert simulate(tmp_path, [spec.read_text()], "rst", pulses=True)[0] == 0
    lint(tmp_path)
