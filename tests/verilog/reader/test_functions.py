"""What Icarus cannot run is compared with slang's own evaluator, on values of two nibbles."""

import itertools

import pytest
from designs.simulation import run_circuit
from pyslang import LiteralBase, ast

from cosynth.aiger.formats.source import Held
from cosynth.verilog.reader.read import read_controller

TYPES = """
typedef struct packed {logic [1:0] high; logic signed [2:0] low;} packed_t;
typedef struct {logic [3:0] first; logic [1:0] second [2]; logic last;} loose_t;
typedef union packed {logic [3:0] whole; logic [1:0][1:0] halves;} union_t;
typedef enum logic [1:0] {RED, GREEN = 2, BLUE} colour_t;
localparam logic [3:0] DOWN [2:0] = '{1, 2, 3};
localparam logic [3:0] UP [-2:1] = '{4, 5, 6, 7};
localparam loose_t LOOSE = '{9, '{1, 2}, 1};
localparam string NAME = "fast";
localparam real HALF = 0.5;
function automatic void swap(inout logic [3:0] x, inout logic [3:0] y); {x, y} = {y, x}; endfunction
function automatic int fibonacci(int n); return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
endfunction
function automatic logic [3:0] plus(logic [3:0] x, logic [3:0] y = 3); return x + y; endfunction
function automatic int lowest(logic [3:0] x);
  for (int k = 0; k < 4; k++) if (x[k]) return k;
  return -1;
endfunction
"""
BODIES = [
    "packed_t p = {a[0], b}; return p.low + $signed(p.high);",
    "packed_t p = '{low: a[2:0], default: 1}; p.high[b[0]] = 0; return p;",
    "loose_t s = LOOSE; s.second[a[0]] = b[1:0]; return {s.first, s.second[0], s.second[1]};",
    "loose_t s = '{a, '{b[1:0], 2}, 1}; return {s == LOOSE, s.second[b[3]], s.last};",
    "union_t u; u.whole = a; u.halves[b[0]] = b[2:1]; return u.whole;",
    "colour_t c = colour_t'(a[1:0]); return {c == BLUE, c inside {RED, GREEN}};",
    "return DOWN[a % 3] * 16 + UP[$signed(b[1:0])];",
    "logic [3:0] m [2:0] = '{0: a, 2: b, default: 7}; return {m[2], m[1], m[0]};",
    "logic [3:0] m [0:2] = '{0: a, 2: b, default: 7}; return {m[2], m[1], m[0]};",
    "logic [2:0][3:0] m = '{0: a, 2: b, default: 7}; return m;",
    "logic [0:2][3:0] m = '{0: a, 2: b, default: 7}; return m;",
    "logic [3:0] m [4] = '{2{a, b}}; return {m[0], m[1], m[3]};",
    "logic [3:0] m [2][2] = '{'{a, 1}, '{2, 3}}; m[b[0]][b[1]] += 4; return {m[0][0], m[1][0]};",
    "logic [3:0] m [3] = DOWN; m[0:1] = '{a, b}; return {m[0], m[1], m[2]};",
    "logic [3:0] m [3:0] = {a, DOWN}; return m[b[1:0]];",
    "logic [3:0] m [3] = '{a, b, 5}; return {m.sum(), m.xor(), m.and(), m.or()};",
    "logic [3:0] m [3] = '{a, b, 5}; int r = 0; foreach (m[i, j]) r = r * 2 + m[i][j]; return r;",
    "logic [7:0] r = {<<{a, b}}; return r;",
    "logic [7:0] r = {<<3{a, b}}; return r;",
    "logic [11:0] r = {>>{a, b}}; return r;",
    "logic [7:0] r; {<<3{r}} = {a, b}; return r;",
    "logic [2:0] r; logic [3:0] s; {<<2{r, s}} = {a, b}; return {r, s};",
    "logic [2:0] r; logic [3:0] s; {>>{r, s}} = {a, b}; return {r, s};",
    "return {a inside {1, [4:6], b, 4'b11?0}, a inside {DOWN}, $signed(a) inside {[-2:1]}};",
    "case (a) inside [0:2], 9: return 1; 4'b1?1?: return b; default: return 3; endcase",
    "case (1) a[0]: return 1; a[1], b[0]: return 2; endcase return 3;",
    "case ($signed(a)) -1: return 1; 15: return 2; default: return b; endcase",
    "return {a ==? 4'b1x0z, a !=? 4'b?1??, a[0] -> b[0], a[1] <-> b[1]};",
    "return {$countones(a), $onehot(b), $onehot0({a, b}), $isunknown(a)};",
    "return $clog2({a, b}) + 16 * $countbits(a, 0) + 256 * $countbits(b, 0, 1);",
    "return $bits(a) + $size(DOWN) + $left(UP) + $clog2(9) + int'(HALF * 8) + b;",
    "return $signed(a | 1) ** $signed(b);",
    "return 2 ** a + b ** 2;",
    "return $signed(a) / $signed(b | 1) * 64 + $signed(b) % $signed(a | 2);",
    "return 3'(a) + signed'(b) + unsigned'(-2'sd1) + byte'($signed(a));",
    "int r = a; r <<= b[1:0]; r -= b; r *= 3; r ^= 5; r >>>= 1; return r++ + --r;",
    "logic signed [3:0] r = a; r /= 8'sd3; r += $signed(b[1:0]); return r;",
    "logic [3:0] r = a; r /= {b, 1'b1}; return r;",
    "int r = 0; for (int k = 0; k < a; k++) r += b; return r;",
    "int r = 0; for (int k = 0; k < 4; k++) begin if (a[k]) continue; if (b[k]) break; "
    "r += k + 1; end return r;",
    "int r = 0; logic [3:0] x = a; while (x != 0) begin r++; x >>= 1; end return r;",
    "int r = 0, k = 0; do begin r += b; k++; end while (k < 3 && a[k]); return r;",
    "int r = 1; repeat (a[1:0]) r *= b; return r;",
    "int k = 0; forever begin if (k == 4 || a[k]) break; k++; end return k;",
    "for (int i = 0; i < 4; i++) for (int j = 0; j < 4; j++) begin if (b[j]) break; "
    "if (a[i] && i == j) return i * 4 + j; end return 99;",
    "int r = 0; begin : outer for (int k = 0; k < 4; k++) begin : inner if (a[k]) disable inner; "
    "if (b[k]) disable outer; r++; end r += 8; end return r;",
    "return fibonacci(7) + plus(a) + plus(.y(b), .x(1)) + lowest(a) * lowest(b);",
    "int r = 0; if (a[0] && (r = 5)) r++; return b[0] ? r++ : r + 16;",
    'return NAME == "fast" ? a : b;',
    'case (NAME) "slow": return a; "fast": return b; default: return 0; endcase',
    'return {a, b} == "A";',
    "logic [7:0] r = '1; r[a[2:0] -: 2] = b[1:0]; return {r, {0{a}}, b[0]};",
    "bit [3:0] r; int s; return {r, s[1:0], a};",
]


@pytest.mark.parametrize("body", BODIES)
def test_a_function_has_the_values_that_slang_gives_it(body):
    function = f"function automatic logic [15:0] f(logic [3:0] a, b); {body} endfunction"
    text = f"module top(input [3:0] a, b, output [15:0] y); {TYPES} {function} assign y = f(a, b);"
    circuit = read_controller(Held(f"{text} endmodule".encode(), "f.sv"))
    pairs = list(itertools.product(range(16), repeat=2))[::3]
    steps = [dict(zip(circuit.design.inputs, pair, strict=True)) for pair in pairs]
    session = ast.ScriptSession()
    session.eval(f"package p; {TYPES} {function} endpackage")
    for (a, b), (digits,) in zip(
        pairs, run_circuit(circuit, steps, [circuit.outputs]), strict=True
    ):
        expected = session.eval(f"p::f({a}, {b})").value.toString(LiteralBase.Binary, False)
        assert digits == expected.zfill(16), (a, b)
