"""Seeded random designs that Icarus Verilog can run. Every signal of interest is an output."""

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
    body.append(f"always @(posedge clk) if ({made.expression(1)}) assert ({made.expression(2)});")
    body.append(f"always @(posedge clk) assume ({made.expression(2)});")
    return _module(ports, body)


def _module(ports, body):
    return "module top (\n" + ",\n".join(ports) + ");\n" + "\n".join(body) + "\nendmodule\n"
