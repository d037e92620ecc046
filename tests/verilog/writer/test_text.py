"""What a reviewer reads, and the recheck of what is printed."""

import re

import pytest
from benches import lint, proved, run, simulate, synthesise
from support import ROOT, random_game, shared

import cosynth
from cosynth.verilog.writer import text as printing
from cosynth.verilog.writer.words import formulas, source_expressions

DESIGNS = ROOT / "tests" / "designs"
BUFFER = ROOT / "examples" / "verilog" / "buffer.v"


def written(folder):
    return " ".join((folder / "controller.v").read_text().split())


@pytest.mark.parametrize(
    ("sources", "clock", "options"),
    [
        ([DESIGNS / "async_low.v"], "ck", {"reset": "!rst_n"}),
        ([BUFFER], "clk", {"reset": "rst", "param": {"CAPACITY": 4}, "module": "pump"}),
        ([DESIGNS / "memory.sv"], "clk", {}),
        ([DESIGNS / "two_files.v", DESIGNS / "counter.v"], "clk", {"clock": "tick"}),
        (["fifo.v"], "clk", {"param": "CAP=7"}),
        (["fifo_reset_only.v"], "clk", {}),
    ],
    ids=lambda value: str(value[0]).rpartition("/")[2] if isinstance(value, list) else "",
)
def test_the_closed_loop_is_proved_and_simulated(sources, clock, options, tmp_path):
    sources = [shared(f"cases/reported/{s}") if isinstance(s, str) else s for s in sources]
    result = synthesise(tmp_path, sources[0], source=sources[1:], **options)
    assert result.verified
    assert not [warning for warning in result.warnings if "controller.v" in warning]
    if "reset" in options:
        assert "first clock cycle" in written(tmp_path)
        assert not re.search(r"\breg [^;]*=", written(tmp_path))
    assert proved(tmp_path, *sources)
    reset = "rst" if "reset_only" in sources[0].name else options.get("reset")
    (tmp_path / "limits.vh").write_text((DESIGNS / "limits.vh").read_text())
    failed, held = simulate(tmp_path, [path.read_text() for path in sources], reset, clock)
    assert (failed, held > 200) == (0, True)


def test_the_loop_is_not_proved_without_its_assumption(tmp_path):
    synthesise(tmp_path, BUFFER, reset="rst", param="CAPACITY=4")
    loop = tmp_path / "loop.v"
    loop.write_text(loop.read_text().replace("`ifdef FORMAL", "`ifdef NEVER"))
    assert not proved(tmp_path, BUFFER)


def smallest_won():
    table, found = ROOT.parent / "shared/benchmarks/designs.tsv", {}
    for line in table.read_text().splitlines() if table.exists() else ():
        file, flags, status, *_ = line.split("\t")
        if status == "realizable":
            words = flags.split()
            found.setdefault(file, {"reset": words[1], "param": words[3::2]} if words else {})
    return found


@pytest.mark.slow
@pytest.mark.parametrize(("file", "options"), smallest_won().items(), ids=smallest_won())
def test_each_design_gets_verilog_that_is_rechecked(file, options, tmp_path):
    spec, paths = shared(f"benchmarks/{file}"), {"controller": tmp_path / "controller.v"}
    paths["certificate"] = tmp_path / "region.aag"
    assert cosynth.solve(spec, verify=True, optimize=0, **paths, **options).verified
    assert cosynth.verify(spec, **paths, **options)
    run(tmp_path, "iverilog", "controller.v")
    lint(tmp_path)


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        (
            "fifo",
            [
                "reg [2:0] wp;",
                "wire [2:0] count = wp - rp;",
                "assign controllable_m_valid = !rst && count != 3'd0;",
                "if (rst) wp <= 3'd0; else wp <= wp + {2'd0, push};",
            ],
        ),
        (
            "scoreboard",
            [
                "reg [15:0] left;",
                "assign controllable_issue = !rst && valid && !hazard && !port[takes];",
                "else if (left[3:2] != 2'd0) left[3:2] <= left[3:2] - 2'd1;",
            ],
        ),
    ],
)
def test_it_reads_as_the_design_does(name, lines, tmp_path):
    synthesise(tmp_path, shared(f"benchmarks/designs/{name}.sv"), reset="rst")
    assert [line for line in lines if line not in written(tmp_path)] == []
    assert "mem" not in written(tmp_path)


def test_a_bus_is_an_if_chain(save, tmp_path):
    spec = save(
        "module top (input [1:0] mode, input [7:0] a, b, input [7:0] controllable_y);"
        "always @* case (mode) 0: assert (controllable_y == a); 1: assert (controllable_y == b);"
        "default: assert (controllable_y == 0); endcase endmodule",
        "top.v",
    )
    synthesise(tmp_path, spec)
    assert re.search(
        r"assign controllable_y = [^;]+ \? \w+ : [^;]+ \? \w+ : \S+;", written(tmp_path)
    )


def test_the_header_says_what_was_asked(tmp_path):
    options = {"param": "CAPACITY=4", "define": "FAST=1", "prefer": "controllable_pop=hold"}
    synthesise(tmp_path, BUFFER, reset="rst", **options)
    header = written(tmp_path).partition("module controller")[0].replace("// ... ", "")
    for part in (
        "for module buffer of",
        "buffer.v",
        "Parameters: CAPACITY=4",
        "Flags: -D FAST=1 --reset rst --prefer controllable_pop=hold",
        "Keeps: no_overflow, no_underflow,",
        "Assumes: catches_up, reset_in_the_first_cycle",
    ):
        assert part in header


def test_the_users_text_stays_in_the_comment(save, tmp_path):
    words = "verilator lint_off nothing synopsys translate_off `undefined é " * 9
    game = (ROOT / "examples/arbiter.aag").read_text()
    spec = save(re.sub(r"(?m)^([ob]0) .*", lambda m: f"{m[1]} {words}\\", game), "a\nb.aag")
    assert cosynth.solve(spec, controller=tmp_path / "controller.v", verify=True).verified
    assert "translate_off" in written(tmp_path)
    run(tmp_path, "iverilog", "controller.v")
    run(tmp_path, "yosys", "-q", "-p", "read_verilog controller.v; synth -top controller")
    lint(tmp_path)


def test_a_register_that_must_be_watched_has_a_whole_port(save, tmp_path):
    spec = save(
        "module top (input clk, input controllable_c); reg [3:0] mode;"
        "always @(posedge clk) mode <= mode; always @* assert (controllable_c == mode[2]);"
        "endmodule",
        "top.v",
    )
    result = synthesise(tmp_path, spec)
    assert "input wire [3:0] mode" in written(tmp_path)
    assert ".mode(dut.mode)" in (tmp_path / "loop.v").read_text()
    assert "inside the design" in result.warnings[0]


def test_a_signed_port_stays_signed(tmp_path):
    spec = shared("cases/reported/awkward_ports.v")
    synthesise(tmp_path, spec, error="err")
    (tmp_path / "bench.v").write_text(
        "module bench; wire signed [7:0] wide; closed_loop loop (.x(-4'sd3));"
        'assign wide = loop.echo; initial #1 $display("%0d", wide); endmodule'
    )
    run(tmp_path, "iverilog", spec, "controller.v", "loop.v", "bench.v")
    assert run(tmp_path, "vvp", "a.out").strip() == "-3"


def test_a_falling_edge_is_kept(tmp_path):
    assert synthesise(tmp_path, DESIGNS / "falling.v").verified
    assert "always @(negedge clk)" in written(tmp_path)


def test_gates_are_the_fallback(monkeypatch, save, tmp_path):
    monkeypatch.setattr(formulas, "_EFFORT", 0)
    options, gates = {"controller": tmp_path / "c.v", "optimize": 0, "jobs": 1}, 0
    for seed in range(40):
        spec = save(random_game(seed, echo=True))
        if cosynth.solve(spec, verify=True, **options).verdict == "realizable":
            assert cosynth.verify(spec, controller=tmp_path / "c.v", jobs=1), seed
            gates += "wire n1" in (tmp_path / "c.v").read_text()
    assert gates


def test_a_misread_update_is_never_printed(monkeypatch, tmp_path):
    monkeypatch.setitem(source_expressions._ARITHMETIC, "Add", "-")
    spec = shared("cases/reported/fifo.v")
    assert synthesise(tmp_path, spec).verified
    assert proved(tmp_path, spec)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (b" + ", b" - ", "differs"),
        (b"= 4'd0;", b"= 4'd1;", "initial value"),
        (b"posedge", b"negedge", "clock"),
        (b"posedge clk", b"posedge clk or posedge rst", "differs"),
        (b"endmodule", b"", "cannot be read back"),
    ],
)
def test_what_is_printed_is_what_is_checked(old, new, said, monkeypatch, tmp_path):
    def misprint(*args):
        text = printing.module(*args)
        assert old in text
        return text.replace(old, new)

    monkeypatch.setattr("cosynth.verilog.writer.controller.module", misprint)
    with pytest.raises(cosynth.InternalError, match=said):
        synthesise(tmp_path, shared("cases/reported/fifo.v"))
    assert not (tmp_path / "controller.v").exists()
