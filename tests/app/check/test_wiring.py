"""`verify --controller` on Verilog designs: what is judged is what a simulator would run."""

import random
import re

import pytest
from benches import run
from support import ROOT, shared

import cosynth


def judged(spec, controller, **flags):
    try:
        return (
            "holds" if cosynth.verify(spec, controller=controller, jobs=1, **flags) else "refuted"
        )
    except cosynth.InputError:
        return "refused"


def case(name):
    return shared(f"cases/wiring/{name}")


@pytest.mark.parametrize(
    ("spec", "controller", "result"),
    [
        ("async_register.sv", "reads_register.v", "refuted"),
        ("async_register_shown.sv", "reads_register.v", "holds"),
        ("delay.sv", "half_clock.v", "refused"),
        ("delay.sv", "unknown_clock.v", "refused"),
        ("delay.aag", "data_as_clock.v", "refused"),
        ("delay.sv", "two_outputs.v", "refuted"),
        ("delay.aag", "two_outputs.v", "refuted"),
        ("delay.sv", "right_only_in_formal.v", "refuted"),
        ("delay.aag", "right_only_in_formal.v", "refuted"),
        ("offset_bus.sv", "narrow_port.v", "refused"),
    ],
)
def test_controllers_that_once_passed_or_failed_wrongly(spec, controller, result):
    assert judged(case(spec), case(controller)) == result


def written(folder, spec, **flags):
    """The text of the controller, which has passed both `--verify` and `verify`."""
    path, loop = folder / "controller.v", folder / "loop.sv" if spec.suffix == ".sv" else None
    cosynth.solve(spec, controller=path, closed_loop=loop, verify=True, optimize=0, jobs=1, **flags)
    assert judged(spec, path, **flags) == "holds"
    return path.read_text()


@pytest.mark.parametrize("name", ["register_at_port.sv", "clashing_names.aag"])
def test_a_right_controller_passes_its_own_check(name, tmp_path):
    assert "module controller" in written(tmp_path, case(name))


def test_no_loop_runs_through_an_asynchronous_reset(save, tmp_path):
    written(tmp_path, case("control_resets_its_input.sv"))
    design = """module top (input clk, u, controllable_d, controllable_e); reg r;
      always @(posedge clk or posedge controllable_d) if (controllable_d) r <= 0; else r <= u;
      always @* assert (controllable_d == u && controllable_e == r); endmodule"""
    with pytest.raises(cosynth.InputError, match="'r' while an asynchronous reset"):
        written(tmp_path, save(design, "top.sv"))
    by_hand = "module m (input r, output controllable_d); assign controllable_d = r; endmodule"
    assert judged(case("control_resets_its_input.sv"), by_hand) == "refused"


def test_every_register_is_reset_as_the_designs_are(tmp_path):
    text = written(tmp_path, case("all_asynchronous.sv"), reset="!rst_n")
    assert set(re.findall(r"always @\((.*)\)", text)) == {"posedge clk or negedge rst_n"}


def test_verilator_compiles_the_loop_of_a_design_with_unpacked_ports(tmp_path):
    written(tmp_path, spec := case("unpacked_ports.sv"), reset="rst")
    run(tmp_path, "verilator", "--lint-only", str(spec), "controller.v", "loop.sv")


def test_a_control_in_an_interface_is_wired(tmp_path):
    written(tmp_path, case("interface_at_top.sv"), reset="rst", controllable="b.controllable_ready")


KEEPS_UP = """module d (input clk, input [1:0] u, input [1:0] c);
  inner i (clk, u, c); always @* assert (c[0] == i.p); endmodule
module inner (input clk, input [1:0] u, c); reg p = 0, q = 0; wire w = 0;
  always @(posedge clk) {p, q} <= u; always @* assert (w == q || c[1]); endmodule"""


@pytest.mark.parametrize(
    "flags",
    [
        {"controllable": "c"},
        {"controllable": "c[0]", "hole": "i.w"},
        {"controllable": "c[0]", "hole": "i.q"},
        {"controllable": "c", "clock": "tick"},
        {"controllable": "c", "moore": True},
    ],
    ids=str,
)
def test_parts_of_ports_holes_and_other_clock_names(flags, save):
    spec = save(KEEPS_UP, "d.sv")
    path = spec.with_name("c.v")
    cosynth.solve(spec, controller=path, optimize=0, jobs=1, **flags)
    assert judged(spec, path, **flags) == "holds"
    flags = {name: value for name, value in flags.items() if name != "clock"}
    assert judged(spec, path, **flags) == "holds"
    assert judged(spec, path.read_text().replace("p  = 1'b0", "p  = 1'b1"), **flags) == "refuted"


def test_no_closed_loop_is_written_that_leaves_a_control_unconnected(save, tmp_path):
    with pytest.raises(cosynth.InputError, match="inside the design"):
        written(tmp_path, save(KEEPS_UP, "d.sv"), controllable="c", hole="i.w")


def test_macros_do_not_pass_between_a_design_and_its_controller(save):
    design = "module d (input u, controllable_c); always @* assert (controllable_c == u); endmodule"
    spec = save(f"`define RIGHT\n{design}", "d.sv")
    text = "module m (input u, output c);\n`ifdef RIGHT\nassign c = u;\n`endif\nendmodule"
    assert (judged(spec, text), judged(spec, text, define="RIGHT")) == ("refuted", "holds")


def test_the_controllers_of_the_last_release_still_hold():
    folder = ROOT / "tests" / "released" / "b393129"
    for name, flags in ("reset", {"reset": "!rst_n"}), ("tapped", {}), ("renamed", {}):
        assert judged(folder / "design.sv", folder / f"{name}.v", **flags) == "holds", name


DESIGN = """module top (input clk, rst, input [4:1] u, input [1:0] controllable_c,
    output reg half = 0);
  reg r = 0; reg [1:0] p = 0;
  always @(posedge clk or posedge rst) if (rst) r <= 0; else r <= u[4];
  always @(posedge clk) begin p <= u[2:1]; half <= !half; end
  wire fine = controllable_c == (p ^ r);
`ifdef FORMAL
  always @* assert (fine);
`endif
endmodule"""
CONTROLLER = """module mine (input clk, rst, half, r, input {bus} u, output {out} {name}{more});
  reg [1:0] p = 0; reg own = 0; wire [3:0] v = u;
  always @({edge}) p <= {taken};
  always @(posedge clk {clears}) if (rst) own <= 0; else own <= v[3];
  {guard} assign {name} = p ^ {shown}; {otherwise}
endmodule"""
# The first of each is right. Others are right too, or only in some combinations.
CHOICES = {
    "bus": ["[4:1]", "[3:0]", "[0:3]", "[1:0]", "[2:1]", "[5:0]"],
    "out": ["[1:0]", "[0:1]", "[2:1]", "", "[2:0]"],
    "name": ["controllable_c", "c"],
    "more": ["", ", output reg [1:0] controllable_c = 0", ", output reg [1:0] c = 0"],
    "edge": ["posedge clk", "negedge clk", "posedge half", "posedge rst"],
    "taken": ["v[1:0]", "u[2:1]", "v[2:1]", "u"],
    "clears": ["or posedge rst", ""],
    "shown": ["r", "own", "(own && !rst)", "half"],
    "guard": ["", "\n`ifdef FORMAL\n", "\n`ifndef FORMAL\n"],
}


def mutants(count):
    right = {key: values[0] for key, values in CHOICES.items()}
    chosen = [right | {key: value} for key, values in CHOICES.items() for value in values[1:]]
    rng = random.Random(0)
    for _ in range(count):
        chosen.append(
            right | {key: rng.choice(CHOICES[key]) for key in rng.sample(list(CHOICES), 3)}
        )
    for words in right, *chosen:
        if not words["more"].endswith(f" {words['name']} = 0"):
            yield CONTROLLER.format(**words, otherwise="\n`endif\n" * bool(words["guard"]))


def simulates_well(folder, text):
    """Whether Icarus sees no failure when each port is on its namesake, as a user would put it."""
    output = "controllable_c" if "controllable_c" in text else "c"
    (folder / "bench.v").write_text(f"""{DESIGN}\n{text}
module bench;
  reg clk = 0, rst = 0; reg [4:1] u = 0; wire [1:0] c; wire half; integer failed = 0;
  top dut (clk, rst, u, c, half);
  mine control (.clk(clk), .rst(rst), .half(half), .r(dut.r), .u(u), .{output}(c));
  initial begin
    repeat (400) begin
      u = $random; rst = $random % 4 == 0;
      #1 failed += dut.fine !== 1; clk = 1; #1 u = $random; #1 clk = 0; #1;
    end
    $display("%0d", failed);
  end
endmodule""")
    run(folder, "iverilog", "-g2012", "bench.v")
    return run(folder, "vvp", "a.out").split()[-1] == "0"


@pytest.mark.parametrize("count", [12, pytest.param(100, marks=pytest.mark.slow)])
def test_mutated_wirings_are_judged_as_icarus_runs_them(count, save, tmp_path):
    spec, results = save(DESIGN, "top.sv"), []
    for text in mutants(count):
        results.append(judged(spec, text))
        if results[-1] != "refused":
            assert (results[-1] == "holds") == simulates_well(tmp_path, text), text
    assert min(map(results.count, ("holds", "refuted", "refused"))) >= 5


@pytest.mark.parametrize(
    ("name", "preference", "moves"),
    [
        ("enum_control.sv", "controllable_cmd=ACT", {"cmd[0]": 1, "cmd[1]": 0}),
        ("enum_control.sv", "controllable_cmd=p::RD", {"cmd[0]": 0, "cmd[1]": 1}),
        ("struct_control.sv", "controllable_c.stall=0", {"c[2]": 0}),
        ("struct_control.sv", "controllable_c.stall=1", {"c[2]": 1}),
        ("struct_control.sv", "controllable_c.sel=1", {"c[0]": 1, "c[1]": 0}),
    ],
)
def test_a_preference_may_name_a_literal_or_a_member(name, preference, moves):
    flags = {"reset": "rst", "synthesize": True, "optimize": 0, "jobs": 1}
    controller = cosynth.solve(case(name), prefer=[preference], **flags).controller
    controller.step({"rst": 1, "req": 0})
    made = controller.step({"rst": 0, "req": 0})
    assert {bit: made[f"controllable_{bit}"] for bit in moves} == moves


SECRET = """module d (input clk, u, secret, input controllable_c, output seen);
  reg p = 0, q = 0; assign seen = q;
  always @(negedge clk) {p, q} <= {u, secret};
  always @* assert (controllable_c == (p ^ q));
  a: assert property (@(negedge clk) u |-> s_eventually (controllable_c || p == q));
endmodule"""


@pytest.mark.parametrize(
    ("port", "flags", "result"),
    [
        ("seen", {"hidden": "secret", "sense": "seen"}, "holds"),
        ("q", {"hidden": "secret", "sense": "seen"}, "refuted"),
        ("seen", {"hidden": "secret"}, "refuted"),
        ("q", {}, "holds"),
    ],
)
def test_a_controller_with_goals_reads_only_what_it_may(port, flags, result, save):
    text = f"""module m (input clk, u, {port}, output c); reg own = 0;
      always @(negedge clk) own <= u; assign c = own ^ {port}; endmodule"""
    assert judged(save(SECRET, "d.sv"), text, **flags) == result
