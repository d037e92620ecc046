import subprocess

import pytest
from pyslang import ast
from support import tool

from cosynth.verilog.patch.edits import Edit, Files
from cosynth.verilog.reader.elaboration import Elaboration
from cosynth.verilog.reader.read import read_design
from cosynth.verilog.reader.sources import Sources

TEXT = """// Müller
`define B b
module m(input a, b, output y);
  /* größer */ restrict (a); assert (y); assign y = a & `B; endmodule"""


def right_side(design):
    assign = next(m for m in design.top.body if isinstance(m, ast.ContinuousAssignSymbol))
    return assign.assignment.right


@pytest.mark.parametrize(
    ("name", "encoding", "newline"),
    [
        ("m.sv", "utf-8", "\n"),
        ("m.sv", "utf-8", "\r"),
        ('a folder/"é\t\\.sv', "latin-1", "\r\n"),
        ("m.sv", "utf-8-sig", "\r\n"),
        ("m.sv", "utf-16", "\r\n"),
    ],
)
@pytest.mark.parametrize("included", [False, True])
def test_patch_changes_the_edited_bytes_alone(
    name, encoding, newline, included, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    file = tmp_path / (name.replace('"', "").replace("\\", "") if included else name)
    file.parent.mkdir(exist_ok=True)
    file.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    (tmp_path / "top.sv").write_text(f'`include "{file.relative_to(tmp_path)}"\n')
    design = Elaboration(Sources(["top.sv" if included else file]))
    files = Files(design)
    span = files.span(right_side(design))
    assert files.text(span) == "a & `B"
    patch = files.patch([Edit(span, "a\n | b")])
    edited = read_design(patch.sources).design.elaborated
    assert str(right_side(edited).syntax).split() == ["a", "|", "b"]
    subprocess.run([tool("patch"), "-p0"], input=patch.diff, check=True)
    expected = TEXT.replace("a & `B", "a\n | b").replace("\n", newline)
    assert file.read_bytes() == expected.encode(encoding)


def test_a_file_outside_the_folder_gets_a_warning_that_works(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    (tmp_path / "m.sv").write_text(TEXT)
    monkeypatch.chdir(tmp_path / "here")
    files = Files(design := Elaboration(Sources(["../m.sv"])))
    patch = files.patch([Edit(files.span(right_side(design)), "b")])
    assert "patch -d / -p0" in patch.warnings[0]
    subprocess.run([tool("patch"), "-d", "/", "-p0"], input=patch.diff, check=True)
    assert (tmp_path / "m.sv").read_text() == TEXT.replace("a & `B", "b")
