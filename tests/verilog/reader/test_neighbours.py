"""Pairs of designs that differ in one detail which a reader could overlook."""

import pytest

import cosynth

PORTS = "input logic clk, x, y, z, input logic [1:0] d"
CLOCKED = "always @(posedge clk) "
GATED = "always @(posedge clk iff z) "
DEFAULT = "default clocking @(posedge clk); endclocking "
# `q` is `x` at the latest edge with `z`, and `on` says that there was one.
TICKED = "logic q = 0, on = 0; " + GATED + "{on, q} <= {1'b1, x}; "
PIPE = DEFAULT + "logic [1:0] q1, q2; " + CLOCKED + "{q2, q1} <= {q1, d}; "
# `kept` is `d` at the latest `start`, until `done`.
SLOT = (
    DEFAULT + "logic busy = 0; logic [1:0] kept; wire start = x && !busy, done = y && busy; "
    "always @(posedge clk) if (start) {busy, kept} <= {1'b1, d}; else if (done) busy <= 0; "
)
STATES = "typedef enum logic [1:0] {A = 2, B = 0, C = 1} st; st s; assign s = st'(d); "


def local(text, variables="logic [1:0] v;", kind="assert"):
    return f"property p; {variables} {text}; endproperty {kind} property (p);"


# Each holds with the first text between « and », and fails with the second.
PAIRS = [
    # `iff` on a clock
    TICKED + "assert property (@(posedge clk« iff z¦») x |=> q); assert property (x && z |=> q);",
    TICKED + "always @(posedge clk« iff z¦») assert property (x |=> q);",
    TICKED + "default clocking @(posedge clk« iff z¦»); endclocking assert property (x |=> q);",
    TICKED + "clocking c @(posedge clk« iff z¦»); endclocking assert property (@c x |=> q);",
    TICKED + "clocking c @(posedge clk« iff z¦»); property p; x |=> q; endproperty endclocking "
    "assert property (c.p);",
    TICKED + "checker k(a, b, event e); assert property (@e a |=> b); endchecker "
    "k one(x, q, posedge clk« iff z¦»);",
    TICKED + "assert property (@(posedge clk« iff z¦») on |-> q == $past(x));",
    TICKED + CLOCKED + "if (on) assert (q == $past(x, 1, , @(posedge clk« iff z¦»)));",
    TICKED + GATED + "assert ($rose(x) == (x && «!q¦!q && on»));",
    TICKED + GATED + "assert ($changed(x) == («!on || ¦»x != q));",
    TICKED + "default clocking @(posedge clk« iff z¦»); endclocking wire p = $past(x); "
    "always @* if (on) assert (p == q);",
    TICKED + "sequence s; x ##1 1; endsequence "
    "assert property (@(posedge clk« iff z¦») s.triggered |-> q);",
    "logic gone = 0; " + CLOCKED + "gone <= y || gone && !z; "
    "assert property (@(posedge clk iff z) disable iff (y«¦ && z») 1 |=> !gone);",
    "assume property (@(posedge clk«¦ iff z») x); assert property (@(posedge clk) x);",
    "logic r = 0; always @(posedge clk iff z or posedge y) if (y) r <= 0; else r <= 1; "
    "assert property (@(posedge clk) y ##1 !«z¦x» |=> !r);",
    TICKED + local("@(posedge clk« iff z¦») (1, v = x) |=> q == v"),
    TICKED + "property p(c = $inferred_clock); @c x |=> q && $past(x); endproperty "
    "always @(posedge clk« iff z¦») assert property (p);",
    "checker k(a, event c = $inferred_clock, untyped r = $inferred_disable); default clocking @c; "
    "endclocking default disable iff r; assert property (a); endchecker default disable iff (y); "
    "default clocking @(posedge clk iff z); endclocking k one(!y && «z¦x»);",
    # What an attempt keeps from its procedure
    PIPE + CLOCKED + "begin automatic logic [1:0] k = d; assert property (##2 «q2¦q1» == k); end",
    PIPE + CLOCKED + "assert property (1 |=> «q1¦d» == const'(d));",
    PIPE + "logic [1:0] t; " + CLOCKED + "begin t = d; assert property («const'(t)¦t» == d); end",
    PIPE + "assert property (1 |=> «d¦q1» == const'(d));",
    PIPE + CLOCKED + "begin automatic logic k = x; if (!$initstate) "
    "assert ($past(d[k]) == q1[«k¦$past(x)»]); end",
    SLOT + CLOCKED + "begin automatic logic [1:0] k = d; "
    "assert property (start |=> done[->1] ##0 «kept¦d» == k); end",
    # Local variables
    PIPE + local("(x, v = d) |-> ##«2¦1» q2 == v"),
    PIPE + local("(x, v = d) |-> ##[1:«2¦1»] q2 == v"),
    PIPE + local("(x, v = d) ##1 (1, v = v + 1) |=> q2 + 2'd«1¦0» == v"),
    PIPE + local("(x, v = d, w = ~v) |=> q1 == «~w¦w»", "logic [1:0] v, w;"),
    PIPE + local("disable iff (y) x |=> «q1¦q2» == v", "logic [1:0] v = d;"),
    PIPE + local("((x, v = d) or (y, v = «d¦~d»)) |=> q1 == v"),
    PIPE + local("(x, v = d) |=> if (v[0]) q1[0] else «!¦»q1[0]"),
    PIPE + local("(x, v = d) |=> case (v) 0: q1 == 0; default: q1 «!=¦==» 0; endcase"),
    PIPE + local("(x, v = d) |=> (q1 == v) and (##1 «q2¦q1» == v)"),
    PIPE + local("(x, v = d) |=> not (q1 «!=¦==» v)"),
    PIPE + local("first_match(##[0:2] x, v = d) |=> «q1¦q2» == v"),
    PIPE + local("first_match(##[0:2] (x, v = d)) |=> «q1¦q2» == v"),
    PIPE + local("((x, v = d) ##1 q1 == v)[*1:$] |=> «q2¦q1» == v"),
    PIPE + "sequence take(u); (x, u = d); endsequence " + local("take(v) |=> «q1¦q2» == v"),
    PIPE + "sequence s(n); logic [1:0] v; (1, v = d) ##n q2 == v; endsequence "
    "assert property (s(2) ##0 s(«2¦1»));",
    DEFAULT + local("(x, v = d) |=> d == v", kind="assume")
    + "assert property («x¦y» |=> $stable(d));",
    PIPE + "property p(«local input ¦»logic [1:0] v); x |=> q1 == v; endproperty "
    "assert property (p(.v(d)));",
    PIPE + "sequence s(local input logic a, b, untyped c); ##1 {a, b} == c; endsequence "
    + local("(x, v = d) |=> s(v[1], «v¦d»[0], q2)"),
    PIPE + "property p(local input int n = «2¦3»); (x, n++)[*1:2] |-> n < 5; endproperty "
    "assert property (p);",
    PIPE + local("x |=> «q1¦d» == ~w", "logic [1:0] v = d; logic [1:0] w = ~v;"),
    PIPE + local("(x, v = '{d, y}) |=> «q1¦d» == v.a", "struct packed {bit [1:0] a; bit b;} v;"),
    PIPE + local("(x, v = d) ##1 (1, v[0] = «q1¦d»[0]) |=> q2 == v"),
    PIPE + "sequence s; logic [1:0] v; (x, v = d) ##1 d == v; endsequence "
    "assert property (s.triggered |-> «q1¦q2» == d);",
    SLOT + local("(start, v = d) |=> done[->1] ##0 «kept¦d» == v"),
    SLOT + local("(start, v = d) |=> first_match(##[0:$] done) ##0 «kept¦d» == v"),
    SLOT + local("(start, v = d) ##1 «!done¦1»[*0:$] ##1 done |-> kept == v"),
    SLOT + local("(start, v = d) |=> kept == v until_with «done¦z»"),
    SLOT + "«assume property (s_eventually y);¦» "
    + local("(start, v = d) |=> s_eventually done && kept == v"),
    DEFAULT + "logic [1:0] n = 0; " + CLOCKED + "n <= x ? n + 1 : 0; "
    + local("(!x, v = 0) ##1 (x, v++)[*0:$] ##1 !x |-> n == v«¦ + 1»"),
    DEFAULT + local("(x, v = 0) ##1 (y, v += 2)[*1:3] |-> v <= «6¦5»", "int v;"),
    # The order of processes
    "logic t, r = 0; " + CLOCKED + "begin t = x; r <= t; end assert property (x |=> «r¦!r»);",
    "logic s = 0; wire n = !s; " + CLOCKED + "if (x) s = 0; else s = n; "
    "assert property (!x && s |=> «!s¦s»);",
    "logic a = 0, unread; " + CLOCKED + "a = x; " + CLOCKED + "unread <= a; "
    "assert property (x |=> «a¦!a»);",
    "logic a = 0, b = 0; " + CLOCKED + "a = x; " + CLOCKED + "b <= $sampled(a); "
    "assert property (a |=> «b¦!b»);",
    "logic [1:0] v = 0; " + CLOCKED + "begin v[0] = x; if (y) v[1] = x; end "
    "assert property (x && «y¦z» |=> v == 3);",
    "logic n = 0; initial begin «assert (!n); n = 1;¦n = 1; assert (!n);» end",
    "logic n = 0; initial begin n <= 1; «#1¦» assert (n); end",
    "logic n; initial assert (n); initial n = «1¦0»;",
    "logic n; initial n = «1¦0»; initial #1ps assert (n);",
    "wire w = «1¦0»; initial begin #20; assert (w); end",
    "logic n = 0; " + CLOCKED + "n <= 1; initial begin #1; assert («!n¦n»); end",
    "logic n; initial n = «1¦0»; initial n = «1¦0»; always @* assert (n);",
    "logic a = 0; " + CLOCKED + "if (y) a <= #1 x; else a <= «0¦1»; assert property (!y |=> !a);",
    "wire w = «1¦0»; initial #1step assert (w);",
    "covergroup g @(posedge clk); option.weight = 2; coverpoint d iff (x); endgroup g c = new; "
    "assert property («1¦x»);",
    # Effects where only printing is expected
    'logic n = 0; always @(posedge clk) $display("%d", «n + 1¦n++»); assert property (!n);',
    "logic n = 0; function f(); «¦n = 1;» return 0; endfunction "
    'always @(posedge clk) $error("%d", f()); assert property (!n);',
    "logic n = 0; function f(); «¦n = 1;» return 0; endfunction "
    'always @(posedge clk) assume (x) $display("%d", f()); assert property (!n);',
    "logic n = 0; function f(); «¦n = 1;» return 0; endfunction "
    "always @(posedge clk) cover (f()); assert property (!n);",
    'task say(string text); $display(text); endtask assert property («1¦x») else say("no");',
    # Static variables, latches and incomplete cases
    "function f(input [1:0] a); logic r; case (a) 0: r = 1; 1: r = 1; endcase return r; "
    "endfunction always @* if (d < «2¦3») assert (f(d));",
    "logic r; always_latch if (x) r = «y¦!y»; else r = y; always @* assert (r == y);",
    "logic a, b; always_comb begin unique case (d) 0: a = 1; 1: a = 0; endcase "
    "unique if (a) b = 1; else if (!a) b = 1; end always @* if (d < «2¦3») assert (b);",
    "logic unread, r; always @(x) begin unread = y; r = «x¦!x»; end always @* assert (r == x);",
    # Members' defaults
    "typedef struct { logic a = «1¦0»; } t; t m [2]; always @* assert (m[x].a);",
    "typedef struct { bit a = «1¦0»; } t; struct { t in; logic b; } s; always @* assert (s.in.a);",
    "typedef struct { bit a = «1¦0»; } t; function automatic f(); t m [2]; return m[1].a; "
    "endfunction always @* assert (f() || x);",
    "typedef struct { bit a = «1¦0»; } t; t s; always @(posedge clk) assert ($past(s.a));",
    # Methods and constants
    "module m(.p({a, b})); input a, b; always @* assert («a¦b»); endmodule m one({1'b1, x});",
    "assume property (d dist {0 := 1, [1:«2¦3»] :/ 3}); assert property (d != 3);",
    STATES + "always @* if (s == C) assert (s.next() == «A¦B» && s.prev == B);",
    STATES + "always @* if (s == A) assert (s.next(5) == «C¦B» && s.prev(4) == C);",
    STATES + "always @* assert (s.first() == A && s.last == C && s.num() == «3¦4»);",
    STATES + "always @* «if (d != 3)¦» assert (s.next() != s);",
    "enum bit [1:0] {A = 1, B} s; assign s = type(s)'(d); always @* if (d == «3¦2») "
    "assert (s.next() == 0);",
    "enum logic [1:0] {A = 1, B} s; logic ok; always @* begin s = A; ok = $cast(s, d); "
    "assert (ok == ^d && s == (ok ? d : «A¦B»)); end",
    "logic m [3]; assign m = '{x, y, z}; always @* assert (m.sum() «with (2'(item))¦» == "
    "2'(x) + y + z);",
    "if (1) begin : g localparam N = «3¦2»; logic [N:0] w; end logic [$bits(g.w) - 1:0] v; "
    "always @* assert ($size(v) == 4 && g.N == $left(g.w));",
    "logic m [1:0] = '{«1¦0»: 1, default: 0}; always @* assert (m[1]);",
    "logic m [1:0], n [0:1]; assign m = '{«1¦0»: x, default: 0}, n = '{1: x, default: 0}; "
    "always @* assert (m[1] == x && n[1] == x);",
]  # fmt: skip

REFUSED = {
    "logic a, b; " + CLOCKED + "a = x; " + CLOCKED + "b <= a; assert property (b);": "races with",
    "logic a; " + CLOCKED + "a = x; " + CLOCKED + "assert (a);": "races with the `=` to a",
    "logic a, b; wire w = !a; " + CLOCKED + "a = x; " + CLOCKED + "b <= w; "
    "assert property (b);": "races with the `=` to a",
    "logic a, b; wire w = a; " + CLOCKED + "begin a = x; b <= w; end "
    "assert property (b);": "races with",
    "logic a, b; " + CLOCKED + "a = x; always @(posedge clk iff a) b <= y; "
    "assert property (b);": "races with",
    "logic m [2], b; " + CLOCKED + "m[x] = y; " + CLOCKED + "b <= m[z]; "
    "assert property (b);": "races with the `=` to m",
    "logic a; initial a = 0; initial a = 1; assert property (a);": "race to set a",
    "logic a = 0, b; initial b = a; initial a = 1; assert property (b);": "block that sets a",
    "logic a; initial begin a = 0; #1 a = 1; end assert property (a);": "after a delay",
    "logic a, c; always @* c <= clk; always @(posedge c) a <= x; assert property (a);": "delayed",
    "logic a; wire #1 c = clk; always @(posedge c) a <= x; assert property (a);": "delayed",
    "logic a; " + CLOCKED + "begin a <= #1 1; a <= 0; end assert property (a);": "longer delay",
    "function int f(int n); return n ? f(n - 1) + n : 0; endfunction "
    "always @* assert (f(d));": "must be automatic",
    'logic n; function string f(); n = 1; return ""; endfunction string s = f();': "a process",
    "logic a = 0; initial a = 1; initial assert (a);": "read a before an initial block",
    "logic a = 0; wire w = a; initial begin assert (w); a = 1; end": "read w before",
    "logic a; " + CLOCKED + "a = x; assert property (@(posedge clk iff a) a);": "`iff` races",
    "logic n; task t(); n = 1; endtask cover property ((x, t()));": "coverage",
    "logic n; function f(); return n++; endfunction "
    "covergroup g @(posedge clk); coverpoint f(); endgroup": "coverage",
    "initial #2 assert (x);": "only a constant",
    "initial begin #1; #1 assert (x); end": "only a constant",
    "initial forever #1 assert (x);": "a delay",
    "function f(input a); logic r; if (a) r = y; return r; endfunction "
    "always @* assert (f(x));": "r is static",
    "function bit f(); f = !f; endfunction " + CLOCKED + "assert (f());": "f is static",
    "function f(); static logic r = x; return r; endfunction " + CLOCKED + "assert (f());": "once",
    "function f(); logic r; r = x; return r; endfunction " + CLOCKED + "assert (f.r);": "outside",
    "logic r; always_comb if (x) unique case (d) 0: r = 1; endcase assert property (r);": "latch",
    "logic r; always_comb unique case (d) 0: r = 1; 1: ; endcase assert property (r);": "latch",
    'logic n; always @(posedge clk) $strobe("%d", n++); assert property (x);': "change nothing",
    "logic n; task t(); n = 1; endtask always @* assert final (x) else t();": "deferred",
    "assert property (@(posedge clk iff z) s_eventually x);": "strong operator",
    "assert property (@(posedge clk iff z) not (x ##1 y));": "strong operator",
    "assert property (@(posedge clk iff z) accept_on (y) x);": "synchronous",
    "assert property (@(posedge clk iff z) x |=> @(posedge clk) y);": "same `iff`",
    CLOCKED + "if (y) assert property (@(posedge clk iff z) x);": "that of its procedure",
    "logic r; always @(posedge clk, posedge y iff z) if (y) r <= 0; assert property (r);": "reset",
    "clocking c @(posedge y); property p; x; endproperty endclocking assert property (c.p); "
    + CLOCKED + "assert (x);": "one clock",
    CLOCKED + "begin automatic logic k = y; assert property (disable iff (k) x |=> z); end":
        "automatic",
    "(* anyseq *) logic [10:0] w; " + local("(x, v = w) |=> y[->1] ##0 w == v", "int v;"):
        "keep 11 bits .* limit of 10",
    "(* anyseq *) logic [999:0] w; " + local("(x, v = w) |-> ##17 v == w", "logic [999:0] v;"):
        "more than 16,384 latches",
    local("(1, v = 0) ##0 ((x, v = d) intersect v == 0) |=> v == d"): "the other uses",
    local("first_match(##[0:2] (x, v = d) ##2 y) |-> v == d"): "first_match",
    "sequence s(local output logic o); (x, o = y); endsequence " + local("s(v) |=> v", "logic v;"):
        "`local` argument o",
}  # fmt: skip


def chosen(body, side):
    plain, *parts = body.replace("»", "«").split("«")
    pairs = zip(parts[::2], parts[1::2], strict=True)
    return plain + "".join(choice.split("¦")[side] + rest for choice, rest in pairs)


@pytest.mark.parametrize("body", PAIRS, ids=range(len(PAIRS)))
def test_a_detail_decides_the_verdict(body, design):
    def verdict(side):
        spec = design(chosen(body, side), PORTS)
        engine = "bdd" if "s_eventually" in body else "sat"  # whose worker starts sooner
        return cosynth.solve(spec, engine=engine, algorithm="classic", jobs=1).verdict

    assert [verdict(0), verdict(1)] == ["realizable", "unrealizable"], body


@pytest.mark.parametrize("body", REFUSED, ids=range(len(REFUSED)))
def test_what_has_no_one_meaning_is_refused(body, design):
    with pytest.raises(cosynth.InputError, match=f":2: .*{REFUSED[body]}"):
        cosynth.solve(design(body, PORTS))


def test_a_local_counter_with_no_bound_is_refused(design, monkeypatch):
    monkeypatch.setattr("cosynth.verilog.sva.variables.MAX_VALUES", 20)
    with pytest.raises(cosynth.InputError, match=r":2: .* take more than 20 values"):
        cosynth.solve(design(local("(x, v = 0) ##1 (y, v++)[*0:$] |-> v < 9", "int v;")))


@pytest.mark.parametrize(
    ("use", "warns"),
    [
        ("wire w = f(x);", True),
        ("wire w; assign w = f(x);", True),
        ("logic w; always @* w = f(x);", True),
        ("logic w; always_comb w = f(x);", False),
        ("wire w = f(x && y);", False),
    ],
)
def test_a_signal_that_only_a_function_reads_gets_a_warning(use, warns, design):
    spec = design(f"function f(a); return a && y; endfunction {use} always @* assert (w <= x);")
    assert any("f reads y" in line for line in cosynth.solve(spec, jobs=1).warnings) == warns
