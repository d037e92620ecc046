"""Designs whose verdict shows how they were read."""

import pytest
from support import SHARED, shared

import cosynth

FOLDERS = [SHARED / "cases" / name for name in ("verilog", "misread")]
CASES = sorted(f"{folder.name}/{path.name}" for folder in FOLDERS for path in folder.glob("*.*v"))


@pytest.mark.parametrize("name", CASES or ["verilog/arbiter.sv"])
def test_a_case_gives_the_answer_on_its_first_line(name, monkeypatch):
    path = shared(f"cases/{name}")
    monkeypatch.chdir(path.parent)
    answers, *words = path.read_text().split(":")[0].removeprefix("//").split()
    options = {}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        several = flag in ("--controllable", "--source")
        options[flag[2:]] = [*options.get(flag[2:], ()), value] if several else value
    try:
        found = cosynth.solve(path, jobs=1, **options).verdict
    except cosynth.InputError as error:
        assert str(error).startswith(f"{path}:")
        found = "refused"
    assert found in answers.split("|")


def test_the_arbiter_is_lost_at_a_wait_of_two(verdict):
    path = shared("cases/verilog/arbiter.sv")
    found = [verdict(path, reset="!rst_n", param={"MAXWAIT": wait}) for wait in (2, 3)]
    assert found == ["unrealizable", "realizable"]


UNDEFINED_LOSES = [
    "wire u = 1'bx; always @* assert (!u);",
    "wire u = x ? 1'bx : 1'b0; always @* assert (!u);",
    "wire u; always @* assert (u == controllable_c);",
    "wire u; always @* assert (u || !u);",
    "wire u; always @* assert (u !== 1'b1);",
    "wire u; always @* assert (!$isunknown(u));",
    "wire u; always @* if (u) assert (x);",
    "wire u; reg r; always @* begin r = 0; if (u) r = 1; assert (!r); end",
    "wire u; reg r; always @* case (u) 0: r = 0; 1: r = 1; endcase always @* assert (!r);",
    "reg u, r; always @* begin u = 'x; casex (u) 0: r = 0; 1: r = x; endcase assert (!r); end",
    "wire [2:0] w = 0; always @* assert (!w[{x, x}]);",
    "wire [1:0] w = 0; wire u; always @* assert (!w[u]);",
    "wire [1:0] q = 2'd0 / {x, y}; always @* assert (q == 0);",
    "reg m[0:2]; initial begin m[0] = 0; m[1] = 0; m[2] = 0; end always @* assert (!m[{x, x}]);",
    "reg r = 0; always @(posedge clk) r <= x ? 1'bx : 0; always @* assert (!r);",
    "wire u = 1'bx; always @* begin assume (u); assert (x); end",
    "wire u; always @* begin if (u) assume (x); assert (x); end",
    "wire u; assume property (@(posedge clk) u |-> x); always @* assert (x);",
    "wire u; assert property (@(posedge clk) disable iff (u) x);",
    "always @(posedge clk) assert (controllable_c == $past(x));",
    "reg on = 0; wire u; always @(posedge clk) begin on <= 1; if (on) assert (!$past(u)); end",
    "reg r; always_comb unique case (1'b1) x: r = 0; y: r = 0; endcase always_comb assert (!r);",
    "reg m[2] = '{0, 0}; always @(posedge clk) if (x) m[0] <= 1; always @(posedge clk) m[0] <= 0;"
    "always @* assert (!m[0]);",
    "function f(input a); if (a) f = 1; endfunction always @* assert (f(x));",
]
UNDEFINED_WINS = [
    "wire u = controllable_c ? 1'bx : 0; always @* assert (!u);",
    "wire u; always @* assert (!(u && controllable_c));",
    "wire u; always @* assert ((u ? x : x) == controllable_c);",
    "always @* assert (!$isunknown(x) && y !== 1'bx);",
    "reg r = 0; always @(posedge clk) r <= 1'bx; always @* assert (r == controllable_c);",
    "reg r; always_comb unique case (1'b1) x: r = 0; y: r = 0; endcase "
    "always_comb if (x || y) assert (!r);",
]


@pytest.mark.parametrize("body", UNDEFINED_LOSES + UNDEFINED_WINS)
def test_an_undefined_value_never_helps(body, design, verdict):
    expected = "realizable" if body in UNDEFINED_WINS else "unrealizable"
    assert verdict(design(body), verify=True) == expected


# Each holds as it is, and fails once `#` is replaced by `!`.
STARTED = "reg on = 0, was = 0; always @(posedge clk) begin on <= 1; was <= x; end "
FACTS = [
    "bit b; int n; always @(posedge clk) begin b <= b; n <= n; end always @* assert (#(!b && !n));",
    "reg a = 1; reg b = a; initial assert (#b);",
    "initial assume (x); always @* if ($initstate) assert (#x);",
    "bit b; assign b = 1; initial assert (#b);",
    "localparam P = 1'bx; always @* assert (#(P === 1'bx && $isunknown(P)));",
    "function f(input a); assert (#a); f = a; endfunction always @* if (x) void'(f(x));",
    "reg r; always @(posedge clk, posedge x, posedge y) if (x) r <= 1; else if (y) r <= 0; "
    "always @* if (x) assert (#r);",
    "reg r; always @* r = 1; always @* assert (#r);",
    "final assert (#(x || !x));",
    "reg r = 0; always @(posedge clk) begin r = 1; assert (#r); r = 0; end",
    "reg r = 0; always @(posedge clk) begin r <= 1; assert (#(!r)); r <= 0; end",
    "reg r = 0; always @(posedge clk) begin r <= 0; r = 1; end always @* assert (#(!r));",
    "reg r = 0; always @(posedge clk) r <= #1 0; always @* assert (#(!r));".replace("#1", "`D"),
    "reg r = 0; always @(posedge clk iff 1'b0) r <= 1; always @* assert (#(!r));",
    "reg r = 0; always @($global_clock) r <= !r; always @(posedge clk) if (!$initstate) "
    "assert (#(r != $past(r)));",
    STARTED + "always @(posedge clk) if (on) assert (#($past(x) == was));",
    STARTED + "always @(posedge clk) if (on) assert (#($rose(x) == (x && !was)));",
    STARTED + "always @(posedge clk) if (on) assert (#($fell({y, x}) == (!x && was)));",
    STARTED + "always @(posedge clk) if (on) assert (#($stable(x) == (x == was)));",
    STARTED + "always @(posedge clk) if (on) assert (#($changed(x) == (x != was)));",
    STARTED + "always @(posedge clk) if ($past(on)) assert (#($past(x, 2) == $past(was)));",
    STARTED + "always @(posedge clk) if (on && y) assert (#($past(x) == was));",
    "reg g = 0, s = 0; always @(posedge clk) begin if (y) {s, g} <= {1'b1, x}; "
    "if (s) assert (#($past(x, 1, y) == g)); end",
    "reg r = 0; always @(posedge clk) begin r = 1; assert (#(!$sampled(r))); r = 0; end",
    "reg [1:0] r = 0; integer i; always @(posedge clk) begin r <= {x, y}; if (!$initstate) "
    "for (i = 0; i < 2; i++) assert (#($past({x, y} >> i) == r >> i)); end",
    "wire [1:0] w = {x, 1'b1}; always @(posedge clk) for (int i = 0; i < 1; i++) "
    "assert property (#w[i]);",
    "reg r; always @(posedge clk or negedge x) if (!x) r <= 1; else r <= y; "
    "always @* if (!x) assert (#r);",
    "reg r; always @(posedge clk or posedge x) r <= x ? 1 : y; always @* if (x) assert (#r);",
    "reg r; always @(posedge clk, posedge x) if (x) r <= y; else r <= 0; "
    "always @(posedge clk) if (!$initstate && $rose(x)) assert (#(r == y));",
    "wire [2:0] w; assign w = {w[1:0], x}; always @* assert (#(w[2] == x));",
    "reg a, b, c; always @* begin a = x; c = b; end always @* b = a; always @* assert (#(c == x));",
    "reg t, r; always @* begin r = 0; if (x) t = y; if (x) r = t; end "
    "always @* assert (#(r <= y));",
    "reg r; always @* if (x) r = y; else if (!x) r = y; always @* assert (#(r == y));",
    "reg r; always @(x or y) r <= x & y; always @* assert (#(r <= x));",
    "integer i; reg [1:0] a, b; always @* for (i = 0; i < 2; i++) a[i] = x; "
    "always @* for (i = 0; i < 2; i++) b[i] = x; always @* assert (#(a == b));",
    "wire w; assign w = x; assign w = x; always @* assert (#(w == x));",
    "wire a, b, c; supply1 one; nand (a, x, y, one); not (b, a); xor (c, b, x & y); "
    "always @* assert (#(!c));",
    "reg m[2] = '{0, 0}; always @(posedge clk) if (x) m[0] <= 1; always @(posedge clk) "
    "if (!x) m[0] <= 0; always @(posedge clk) if (!$initstate) assert (#(m[0] == $past(x)));",
    "task check(input a); assert (#a); endtask always @* if (x) check(x);",
    "function bit ok(input a); assert (#a); return 1; endfunction wire w = x && ok(x);",
    "reg seen; always @* begin seen = 0; assume (x) seen = 1; assert (#seen); end",
    "let same(a, b) = a == b; always @* assert (#same(x, x));",
    "default disable iff (!x); if (1) begin : g assert property (@(posedge clk) #x); end",
    "default clocking @(posedge clk); endclocking assert property (x |=> #$past(x));",
    "clocking c @(posedge clk); endclocking default clocking c; assert property (@c x |-> #x);",
    "sequence s; x ##1 y; endsequence assert property (@(posedge clk) s.triggered |-> #y);",
    "checker k(a, event e); assert property (@e #a); endchecker k one(x || !x, posedge clk);",
    "always @* restrict (x); assert (#x);",
    "wire [3:0] k = $anyconst; always @(posedge clk) if (!$initstate) assert (#$stable(k));",
    "rand const reg [1:0] k; always @(posedge clk) if (!$initstate) assert (#$stable(k));",
]


@pytest.mark.parametrize("body", FACTS)
def test_a_construct_means_what_the_standard_says(body, design, verdict):
    def read(sign):
        text = body.replace("##", "@@").replace("#", sign).replace("@@", "##").replace("`D", "#1")
        return verdict(design(text))

    assert (read(""), read("!")) == ("realizable", "unrealizable")


@pytest.mark.parametrize(
    "source",
    ["(* anyseq *) wire [1:0] k;", "wire [1:0] k = $anyseq;", "(* anyconst *) reg [1:0] k;"],
)
def test_the_environment_chooses_every_bit_of_a_free_value(source, design, verdict):
    assert verdict(design(f"{source} always @* assert (k != 2);")) == "unrealizable"


def test_instances_of_one_module_have_their_own_state_and_properties(design, verdict):
    before = """interface bus; logic v; modport out(output v); modport in(input .seen(v));
    endinterface
    module flop(input clk, d, bus.out b); initial b.v = 0; always @(posedge clk) b.v <= d; endmodule
    module low(bus.in b); always @* assert (!b.seen); endmodule
    module pass(input [1:0] a, output signed [1:0] o); assign o = a; endmodule """
    body = """bus b[2](); flop f[2](clk, {controllable_c, x}, b); low l(b[`K]);
    wire [3:0] w; pass p({x, y}, w); always @* assert (w == {x, x, x, y});"""
    found = [verdict(design(body, before=before), define=f"K={k}") for k in (0, 1)]
    assert found == ["realizable", "unrealizable"]


def test_an_output_can_be_the_error(design):
    spec = design("assign bad = x ^ controllable_c;", "input x, input controllable_c, output bad")
    assert cosynth.solve(spec, error="bad", verify=True).verdict == "realizable"


@pytest.mark.parametrize(
    ("call", "text", "words"),
    [
        ('$readmemh("m.txt", m)', "a // one\n/* two\n*/ B_\n@3 4\n@2 c", "abc4"),
        ('$readmemb("m.txt", m)', "1 10\r\n11 100 101", "1234"),
        ('$readmemh("m.txt", m, 2)', "7 8", "0078"),
        ("$readmemh(NAME, m, 3, 1)", "7 8 9 a", "0987"),
    ],
)
def test_a_memory_is_filled_from_a_file_beside_the_design(call, text, words, design, save, verdict):
    save(text, "m.txt")
    body = f"""localparam NAME = "m.txt"; reg [3:0] m [3:0] = '{{default: 0}}; initial {call};
    always @* assert ({{m[0], m[1], m[2], m[3]}} == 16'h{words});"""
    assert verdict(design(body)) == "realizable"
    assert verdict(design(body.replace("==", "!="))) == "unrealizable"
