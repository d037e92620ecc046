"""Seeded random designs for simulators to run. Every signal of interest is an output."""

import random

UNARY = ["+", "-", "~", "!", "&", "|", "^", "~&", "~|", "~^"]
BINARY = ["+", "-", "*", "&", "|", "^", "~^", "==", "!=", "<", "<=", ">", ">=", "&&", "||"]
SHIFTS = ["<<", ">>", "<<<", ">>>"]


class Generator:
    """With `undefined`, expressions may divide by 0, select out of range and hold x."""

    def __init__(self, seed, undefined):
        self.rng, self.undefined = random.Random(seed), undefined
        self.spans = {}  # of the signals that may be read

    def declare(self, name):
        rng = self.rng
        low, width = rng.choice([0, 0, 0, 1, 3]), rng.choice([1, 2, 3, 4, 4, 5, 8])
        span = (low, low + width - 1) if rng.random() < 0.25 else (low + width - 1, low)
        return span, f"{'signed ' * (rng.random() < 0.4)}[{span[0]}:{span[1]}] {name}"

    def add(self, name):
        self.spans[name], text = self.declare(name)
        return text

    def number(self):
        rng, width = self.rng, self.rng.randint(1, 6)
        digits = "0101010101x" if self.undefined else "01"
        return f"{width}'{rng.choice(['', 's'])}b{''.join(rng.choices(digits, k=width))}"

    def index(self, depth):
        """Of at most 8 bits: Icarus cuts wide ones."""
        name = self.rng.choice(list(self.spans))
        return f"{{{name} {self.rng.choice('+^&')} {self.number()}}}" if depth else name

    def part(self, name, depth, anywhere):
        rng, (left, right) = self.rng, self.spans[name]
        low, high = sorted(rng.randint(*sorted((left, right))) for _ in range(2))
        forms = ["", "", f"[{low}]", f"[{high}:{low}]" if left >= right else f"[{low}:{high}]"]
        forms.append(f"[{low} +: {high - low + 1}]")
        if anywhere:
            forms.append(f"[{self.index(depth)}]")
            width = min(rng.randint(1, 3), abs(left - right) + 1)
            forms.append(f"[{{{self.index(depth)}}} {rng.choice('+-')}: {width}]")
        return name + rng.choice(forms)

    def expression(self, depth):
        rng = self.rng
        if depth == 0 or rng.random() < 0.1:
            name = rng.choice(list(self.spans))
            return self.number() if rng.random() < 0.2 else self.part(name, depth, self.undefined)
        a, b, c = (self.expression(depth - 1) for _ in range(3))
        amount = rng.choice([*self.spans, "3'd1", "3'd5"])
        forms = [f"({a} {rng.choice(BINARY)} {b})" for _ in range(7)]
        forms += [f"({rng.choice(UNARY[1:])}{a})", f"({a} {rng.choice(SHIFTS)} {amount})"]
        forms += [f"({a} ? {b} : {c})", f"{{{a}, {b}}}", f"{{2{{{a}}}}}"]
        forms += [f"${rng.choice(['signed', 'unsigned'])}({a})"]
        divisor = b if self.undefined else f"({b} | 2'sd1)"
        forms += [f"({a} {rng.choice('/%')} {divisor})"]
        if not self.undefined:
            forms += [f"({a} {rng.choice(['===', '!=='])} {b})", f"({a} ** {{{amount}}})"]
        return rng.choice(forms)

    def statement(self, depth, targets, arrow, loops=0):
        rng = self.rng

        def inner(more=0):
            return self.statement(depth - 1, targets, arrow, loops + more)

        test, kind = self.expression(1), rng.randrange(8) if depth else 0
        if kind <= 1:
            target = self.part(rng.choice(targets), 1, anywhere=False)
            if rng.random() < 0.2:
                target = f"{rng.choice(targets)}[{self.index(1)}]"
            return f"{target} {arrow} {self.expression(2)};"
        if kind == 2:
            return f"if ({test}) begin {inner()} end"
        if kind == 3:
            return f"if ({test}) begin {inner()} end else begin {inner()} end"
        if kind == 4:
            word, digits = rng.choice([("case", "01"), ("casez", "01?"), ("casex", "01xz")])
            labels = ("".join(rng.choices(digits, k=2)) for _ in range(rng.randint(1, 5)))
            arms = " ".join(f"2'b{label}: begin {inner()} end" for label in labels)
            rest = f"default: begin {inner()} end" if rng.random() < 0.5 else ""
            return f"{word} ({{|{test}, ^{self.expression(1)}}}) {arms} {rest} endcase"
        if kind == 5:
            k, block = f"k{loops}", f"b{rng.getrandbits(32)}"
            body = f"{inner(1)} if ({test} == {k}) disable {block};"
            return f"begin : {block} for (int {k} = 0; {k} < 3; {k}++) begin {body} end end"
        return f"begin {inner()}\n{inner()} end"


def combinational(seed, undefined):
    made = Generator(seed, undefined)
    ports = [f"input {made.add(f'i{k}')}" for k in range(5)]
    body = []
    for k in range(25):
        ports.append(f"output {made.declare(f'o{k}')[1]}")
        body.append(f"assign o{k} = {made.expression(3)};")
    return _module(ports, body)


def sequential(seed):
    """Registers of each style, a memory and a combinational process, with nothing undefined."""
    made = Generator(seed, undefined=False)
    rng = made.rng
    ports = ["input clk", "input rst_n", *(f"input {made.add(f'i{k}')}" for k in range(3))]
    ports += (f"output reg {made.add(f'r{k}')} = {rng.randrange(8)}" for k in range(5))
    ports.append(f"output {made.add('word')}")
    body = ["reg [3:0] memory [1:4];", "initial for (int k = 1; k <= 4; k++) memory[k] = 3 * k;"]
    body.append("assign word = memory[{^r0, ^i0} + 3'd1];")
    first = f"{made.expression(2)}"
    ports += (f"output reg {made.add(f'c{k}')}" for k in range(2))
    process = made.statement(3, ["c0", "c1"], "=")
    # The test reads every input, so that the process has run before the first edge.
    body.append(f"always @* begin c0 = {first}; c1 = i0 ^ i1 ^ i2; {process} end")
    body.append(f"always @(posedge clk) begin {made.statement(3, ['r0', 'r1', 'r2'], '<=')} end")
    body.append(
        "always @(posedge clk or negedge rst_n) if (!rst_n) r3 <= 5;\n"
        f"else begin {made.statement(2, ['r3', 'r4'], '<=')} end"
    )
    body.append(f"always @(posedge clk) if ({made.expression(1)}) memory[{made.index(1)}] <= c0;")
    ports += ["output reg [4:0] sum = 0", "output reg [2:0] calls = 0", "output [2:0] state"]
    body.append(_enum(rng) + " states s; initial s = S0; assign state = s;")
    body.append(f"always @(posedge clk) if (^{made.expression(1)}) s <= s.{_step(rng)};")
    body.append(f"function [4:0] f(input [2:0] a); reg [4:0] t; begin t = a + {made.number()};")
    body.append(f"if ({made.expression(1)}) t = t << 1; f = t; end endfunction")
    # No other process reads what these assign with `=`, so there is no race.
    body.append(f"always @(posedge clk) begin sum = sum + f({made.expression(1)});")
    body.append(f"if (sum[0]) sum = sum ^ {made.expression(1)}; if (sum[1]) calls = calls + 1; end")
    body.append(f"always @(posedge clk) if ({made.expression(1)}) assert ({made.expression(2)});")
    body.append(f"always @(posedge clk) assume ({made.expression(2)});")
    return _module(ports, body)


def typed(seed, recent):
    """SystemVerilog that Icarus lacks. With `recent`, also what Verilator 5.006 lacks."""
    made = Generator(seed, undefined=False)
    rng = made.rng
    made.spans = dict.fromkeys(("i0", "i1", "i2"), (3, 0))
    ports = ["input clk", *(f"input [3:0] {name}" for name in made.spans)]
    ports += (f"output logic [3:0] {name} = 0" for name in ("gated", "picked", "earlier", "count"))
    ports += (
        f"output logic [7:0] {name}" for name in ("state", "fields", "linked", "total", "bits")
    )

    def word():
        a, b = rng.choices(list(made.spans), k=2)
        return f"4'({a} {rng.choice('+-^&|')} {b})"

    def bit():
        return f"{rng.choice(list(made.spans))}[{rng.randrange(4)}]"

    def iff():
        return f" iff {bit()}" * recent

    first, second = rng.randrange(16), rng.randrange(16)
    members = f"bit [3:0] a = {first}; bit [3:0] b = {second};" if recent else "bit [3:0] a, b;"
    clause = " with (8'(item))" * recent
    body = f"""{_enum(rng)} states s = S0;
    always @(posedge clk) if ({bit()}) s <= s.{_step(rng, recent)}; else if ({bit()}) s <= s.last();
    assign state = 8'(s);
    typedef struct {{ {members} }} pair; pair p;
    always @(posedge clk) if ({bit()} && {bit()}) p.{rng.choice("ab")} <= {word()};
    assign fields = {{p.a, p.b}};
    always @(posedge clk{iff()}) gated <= {word()};
    always @(posedge clk) begin
      automatic logic [3:0] t = {word()};
      unique case (t[1:0]) 0: t++; 1: t -= {word()}; 2, 3: t = {{<<{{t}}}}; endcase
      picked <= t inside {{[{rng.randrange(8)}:9], 4'b11?1}} ? t : ~t;
      earlier <= $past({word()}, {rng.randint(1, 3)}) & {{4{{count > 2}}}};
      if (count < 9) count <= count + 1;
    end
    logic [3:0] m [2:0]; assign m = '{{{rng.randrange(3)}: {word()}, default: {word()}}};
    always_comb total = {{m[0], m[2]}} ^ 8'({{m.sum(){clause}}});
    link #({rng.randint(2, 7)}) l(); stage u(clk, l); assign l.d = $bits(l.d)'({word()});
    assign linked = 8'(l.q), bits = 8'($bits(l.q) + $countones({word()}));
    assert property (@(posedge clk) disable iff ({bit()}) {bit()} && {bit()} |=> {bit()});
    assert property (@(posedge clk{iff()}) count > 0 && {bit()} && {bit()} |=> {bit()});"""
    return f"""interface link #(W = 1); logic [W - 1:0] d, q = 0; modport m(input d, output q);
    endinterface
    module stage(input clk, link.m l); always @(posedge clk) l.q <= l.q + l.d; endmodule
    module watch(input clk, input [3:0] w); always @(posedge clk) assert (w != {first}); endmodule
    {_module(ports, [body])} bind top watch one(clk, gated);
"""


def _enum(rng):
    values = rng.sample(range(8), rng.randint(2, 6))
    members = ", ".join(f"S{k} = {value}" for k, value in enumerate(values))
    return f"typedef enum logic [2:0] {{{members}}} states;"


def _step(rng, several=False):
    return f"{rng.choice(['next', 'prev'])}({rng.randint(1, 3) if several else ''})"


def _module(ports, body):
    return "module top (\n" + ",\n".join(ports) + ");\n" + "\n".join(body) + "\nendmodule\n"
