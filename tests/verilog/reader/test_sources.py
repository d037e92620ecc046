"""Files, macros, file lists and parameters."""

import gzip
import itertools
import subprocess
import sys

import pytest
from support import ROOT, cli

import cosynth

PARTS = {
    "a_top.sv": "module top(input x); part p(x); always @* assert (pack::K == `ONE); endmodule",
    "b_part.sv": "module part(input x); `ifndef LATE always @* assert (x); `endif endmodule",
    "c_pack.sv": "`default_nettype none\npackage pack; localparam K = 1; endpackage",
    "d_macros.sv": '`timescale 1ns/1ps\n`include "macros.svh"',
}


def test_the_order_of_the_files_does_not_matter(save, verdict):
    save("`define ONE 1\n`define LATE\n", "macros.svh")
    for first, *rest in itertools.permutations([save(PARTS[name], name) for name in PARTS]):
        assert verdict(first, source=[*rest, first]) == "realizable"


def test_macros_folders_and_lists_on_the_command_line(design, save, tmp_path, monkeypatch):
    (tmp_path / "headers").mkdir()
    (tmp_path / "lists").mkdir()
    save("`define A 2", "headers/a.vh")
    save("module part; always @* assert (`A + `B + `C == 6); endmodule", "lists/the part.sv")
    save("// all of it\n+incdir+../headers\n+define+B=3+D  -f more.f\n", "lists/all.f")
    save('# one more\n"$PART" /* and */ -DC', "lists/more.f")
    monkeypatch.setenv("PART", "the part.sv")
    spec = design("part p();", before='`include "a.vh"\n')
    part = "--source", tmp_path / "lists" / "the part.sv", "-I", tmp_path / "headers"
    runs = [
        ("-f", tmp_path / "lists" / "all.f"),
        (*part, "-DB=3", "-D", "C"),
        (*part, "-DB", "-DC"),
    ]
    done = [cli("solve", spec, "--engine", "sat", "--jobs", 1, "-q", *flags) for flags in runs]
    assert [run.returncode for run in done] == [0, 0, 1]
    assert not any("leaked" in run.stderr for run in done)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("\n-y lib", "list.f:2: expected a file"),
        ("-I", "list.f:1: expected a file"),
        ('"a.sv', "list.f:1: no closing quotation"),
        ("-f list.f", "names itself"),
        ("none.sv", "none.sv: No such file"),
        ("+incdir+none", "no such folder"),
        ("+define+1x", "-D needs NAME"),
    ],
)
def test_a_bad_list_is_refused(text, said, design, save):
    with pytest.raises(cosynth.InputError, match=said):
        cosynth.solve(design("always @* assert (x);"), file_list=save(text, "list.f"))


def test_a_listed_file_is_not_overwritten(design, save):
    part = save("module part; endmodule", "part.v")
    spec = design("part p(); always @* assert (1);")
    with pytest.raises(cosynth.InputError):
        cosynth.solve(spec, file_list=save("part.v", "list.f"), controller=part)
    assert part.read_text() == "module part; endmodule"


def test_aiger_takes_no_macros_and_does_not_load_slang():
    game = ROOT / "examples" / "arbiter.aag"
    with pytest.raises(cosynth.InputError, match=r"need a \.v or \.sv file"):
        cosynth.solve(game, define="A")
    script = "import sys, cosynth; cosynth.solve(sys.argv[1], jobs=1); print(*sys.modules)"
    assert "slang" not in subprocess.check_output(
        [sys.executable, "-P", "-c", script, game], text=True
    )


def test_names_and_parameters_stay_data(save, verdict):
    text = "module top #(parameter P = 0) (input wire x); always @* assert (P < 0); endmodule"
    spec = save(text, '-a b;"c" #$(d)*.v')
    assert verdict(spec, param={"P": -1}) == "realizable"
    assert verdict(spec, param="P=4'hf", top="top") == "unrealizable"
    bad = [("param", "P=1)); //"), ("top", "top; shell"), ("param", "P;=1"), ("param", "Q=1")]
    for option, value in [*bad, ("top", "none"), ("define", "A=1\nmodule")]:
        with pytest.raises(cosynth.InputError):
            cosynth.solve(spec, **{option: value})


@pytest.mark.parametrize("kind", ["", "string"])
def test_a_parameter_may_be_a_string(kind, save, verdict):
    text = f'module top #(parameter {kind} S = "a"); always @* assert (S == "b c"); endmodule'
    assert verdict(save(text, "top.sv"), param='S="b c"') == "realizable"
    assert verdict(save(text, "top.sv")) == "unrealizable"


def test_a_verilog_file_may_use_later_keywords_as_names(design, verdict):
    body = "wire bit = x, logic = !bit; // bit\nalways @* assert (controllable_c == logic);"
    assert verdict(design(body, name="old.v")) == "realizable"
    assert verdict(design("logic l; always_comb l = x; assert property (l);", name="new.v")) == (
        "unrealizable"
    )


TEXT = "module top(input x); // caf\xe9\nalways @* assert ($past(x /* \xe9 */));\nendmodule"


@pytest.mark.parametrize(
    "data",
    [
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("latin-1"),
        gzip.compress(TEXT.encode(), mtime=0),
    ],
    ids=["cr", "crlf", "utf-16", "latin-1", "gzip"],
)
@pytest.mark.parametrize("included", [False, True])
def test_text_as_people_save_it_reads_the_same(data, included, save):
    spec, said = save(data, "top.v"), []
    if included:
        spec = save('`include "top.v"', "outer.v")
    assert cosynth.solve(spec, jobs=1, observer=said.append).verdict == "unrealizable"
    assert ("note", "errors: top.v:2") in said
