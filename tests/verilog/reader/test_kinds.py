"""Every kind of node that pyslang has, and every property of one, has been decided on."""

import re
import tomllib
from operator import attrgetter
from pathlib import Path

import pytest
from pyslang import ast
from support import ROOT

import cosynth

DECIDED = tomllib.loads(Path(__file__).with_name("decisions.toml").read_text())
NODES = ast.Symbol, ast.Expression, ast.Statement, ast.TimingControl, ast.AssertionExpr
CLASS = "class c; int n; endclass c o, p; "
# For each kind that is refused, a design that has it. slang's errors leave the invalid ones.
SAMPLES = {
    "Invalid": "initial none = x;",
    "ErrorType": "none v;",
    "PatternCase": "always @* case (x) matches 1'b1: ; endcase",
    "DisableFork": "initial disable fork;",
    "Wait": "initial wait (x);",
    "WaitFork": "initial wait fork;",
    "WaitOrder": "event e; initial wait_order (e);",
    "EventTrigger": "event e; initial -> e;",
    "ProceduralAssign": "reg r; initial assign r = x;",
    "ProceduralDeassign": "reg r; initial release r;",
    "RandCase": "initial randcase 1: ; endcase",
    "RandSequence": "initial randsequence () a : { }; endsequence",
    "ProceduralChecker": "checker k; endchecker always @(posedge clk) k one();",
    "NullLiteral": "chandle h; wire w = h == null;",
    "CHandleType": "chandle g, h; initial g = h;",
    "NewArray": "int a []; initial a = new [2];",
    "DynamicArrayType": "int a []; wire w = a[0];",
    "NewClass": CLASS + "initial o = new;",
    "CopyClass": CLASS + "initial o = new p;",
    "ClassType": CLASS + "wire w = o.n;",
    "TaggedUnion": "union tagged packed { bit a, b; } u; initial u = tagged a x;",
    "NetAlias": "wire a, b; alias a = b;",
    "UninstantiatedDef": "none one();",
    "ClockVar": "clocking c @(posedge clk); input x; endclocking wire w = c.x;",
    "FloatingType": "real r; initial r = x;",
    "QueueType": "int q [$]; initial q.push_back(1);",
    "AssociativeArrayType": "int a [int]; initial a[0] = 1;",
    "UnpackedUnionType": "union { bit a, b; } u; wire w = u.a;",
    "StringType": 'string s; wire w = s == "a";',
    "EventType": "event e; always @e assert (x);",
    "VirtualInterfaceType": "interface i; bit b; endinterface virtual i v; wire w = v.b;",
    "Primitive": "wire w; nmos (w, x, y);",
    "RepeatedEvent": "reg r; always @(posedge clk) r <= repeat (2) @(posedge clk) x;",
    "CycleDelay": "default clocking @(posedge clk); endclocking initial ##1 assert (x);",
    "Interconnect": "interconnect w; module m(input a); endmodule m one(w);",
    "UserDefined": "nettype logic n; n w;",
    **{kind: f"{kind.lower()} w;" for kind in "WAnd WOr TriAnd TriOr Tri0 Tri1 TriReg".split()},  # noqa: SIM905
    "Expect": "initial expect (@(posedge clk) x);",
    "Program": "program p; endprogram",
    "BothEdges": "always @(edge clk) assert (x);",
    "JoinAll": "initial fork join",
    "JoinAny": "initial fork join_any",
    "JoinNone": "always fork @(posedge clk) assert (x); join_none",
    "AbsoluteTolerance": "wire w = x inside {[1 +/- 1]};",
    "RelativeTolerance": "wire w = x inside {[1 +%- 1]};",
    "DPIImport": 'import "DPI-C" function int f(); wire w = f();',
}


@pytest.mark.parametrize("name", DECIDED["enums"])
def test_every_kind_is_decided_on(name):
    decided = " ".join(DECIDED["enums"][name].values()).split()
    assert sorted(decided) == sorted(attrgetter(name)(ast).__members__)


def test_every_property_of_a_node_is_decided_on():
    unread, of_scopes = (DECIDED["classes"][key].split() for key in ("unread", "of_scopes"))
    offered = {
        name: {key for key, value in vars(kind).items() if isinstance(value, property)}
        for name, kind in vars(ast).items()
        if isinstance(kind, type) and issubclass(kind, NODES) and not issubclass(kind, ast.Type)
        if name not in unread
    }
    decided = {name: set(text.split()) - {"/"} for name, text in DECIDED["properties"].items()}
    assert {name: own for name, keys in offered.items() if (own := keys - {*of_scopes})} == decided


def test_a_property_that_is_said_to_be_read_is():
    paths = [path for name in ("reader", "sva") for path in (ROOT / "verilog" / name).rglob("*.py")]
    used = set(re.findall(r'[."](\w+)', "".join(path.read_text() for path in paths)))
    read = {name for text in DECIDED["properties"].values() for name in text.split("/")[0].split()}
    assert read <= used


@pytest.mark.parametrize(
    "kind",
    sorted({kind for row in DECIDED["enums"].values() for kind in row.get("refused", "").split()}),
)
def test_a_kind_that_is_said_to_be_refused_is(kind, design):
    with pytest.raises(cosynth.InputError, match=r"design\.sv:2: ") as caught:
        cosynth.solve(design(SAMPLES[kind] + "\nalways @* assert (x);"))
    assert "syntax error" not in str(caught.value)
