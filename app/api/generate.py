"""The two families of games in the paper's experiments, and one that needs both engines."""

from functools import reduce
from itertools import product

from cosynth.aiger import specification
from cosynth.aiger.formats import writer
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.reader import MAX_GATES, MAX_SIGNALS
from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Aig, Lit
from cosynth.aiger.roles import PREFIX
from cosynth.errors import InputError


class _Builder:
    def __init__(self) -> None:
        self.aig = Aig()
        self.names: dict[Lit, str] = {}
        self.next: dict[Lit, Lit] = {}
        self.controllable: list[Lit] = []
        self.errors: list[Lit] = []

    def signal(self, name: str) -> Lit:
        lit = self.aig.variable()
        self.names[lit] = name
        return lit

    def control(self, name: str) -> Lit:
        self.controllable.append(self.signal(PREFIX + name))
        return self.controllable[-1]

    def circuit(self) -> Circuit:
        others = tuple(sorted(self.names.keys() - self.next.keys() - set(self.controllable)))
        reset, error = dict.fromkeys(self.next, FALSE), self.aig.disj(self.errors)
        game = Game(self.aig, self.next, reset, others, tuple(self.controllable), error)
        return specification.to_circuit(game, self.names)


def generate_matrix(rows: int, inner: int, columns: int) -> str:
    """ASCII AIGER: output the Boolean product of a rows x inner and an inner x columns matrix."""
    signals = rows * inner + inner * columns + rows * columns
    _check_size([rows, inner, columns], signals, rows * columns * (2 * inner + 4))
    game = _Builder()
    aig = game.aig
    a = [[game.signal(f"a[{i}][{k}]") for k in range(inner)] for i in range(rows)]
    b = [[game.signal(f"b[{k}][{j}]") for j in range(columns)] for k in range(inner)]
    for i, j in product(range(rows), range(columns)):
        cell = aig.disj(aig.and_(a[i][k], b[k][j]) for k in range(inner))
        # Written as a conjunction, the mismatch is one term and so one sub-game.
        game.errors.append(aig.xor(game.control(f"c[{i}][{j}]"), cell ^ 1) ^ 1)
    return writer.to_ascii(game.circuit()).decode()


def generate_washing(tanks: int, delay: int = 2, soak: int = 2, per_pipe: int = 1) -> str:
    """ASCII AIGER: serve `tanks` washing tanks, `per_pipe` of them on each pipe.

    A push on an idle tank must be answered by a fill within `delay` steps, and the tank emptied
    `soak` steps after the fill or one step later. A pipe fills one tank at a time. The light is on
    exactly while some tank holds water. This is realizable exactly when per_pipe <= delay + 1, or
    there are too few tanks to crowd a pipe.
    """
    latches = tanks * (delay + soak + 1)
    _check_size([tanks, delay, soak, per_pipe], latches, 8 * latches)
    game = _Builder()
    aig = game.aig
    water, pipe_taken = [], FALSE
    for tank in range(tanks):
        push = game.signal(f"push[{tank}]")
        fill, empty = game.control(f"fill[{tank}]"), game.control(f"empty[{tank}]")
        waiting = [game.signal(f"waiting[{tank}][{age}]") for age in range(delay)]
        full = [game.signal(f"full[{tank}][{age}]") for age in range(soak + 1)]
        asked = [aig.and_(push, aig.disj(waiting + full) ^ 1), *waiting]
        game.next |= {
            latch: aig.and_(f, fill ^ 1) for latch, f in zip(waiting, asked, strict=False)
        }
        game.next |= zip(full, [fill, *full[:-2], aig.and_(full[-2], empty ^ 1)], strict=True)
        if tank % per_pipe == 0:
            pipe_taken = FALSE
        game.errors += [
            aig.and_(asked[-1], fill ^ 1),
            aig.and_(fill, aig.disj(asked) ^ 1),
            aig.and_(fill, pipe_taken),
            aig.and_(empty, aig.disj(full[-2:]) ^ 1),
            aig.and_(full[-1], empty ^ 1),
        ]
        pipe_taken = aig.or_(pipe_taken, fill)
        water += full
    game.errors.append(aig.xor(game.control("light"), aig.disj(water)))
    return writer.to_ascii(game.circuit()).decode()


def generate_mixed(width: int, depth: int) -> str:
    """ASCII AIGER: a multiplier of `width` bits shares a bus with a queue of `depth` bits.

    The queue may not shift while the product overflows, and must when the first operand is 0. Its
    parity bit, which we toggle, must be right at every audit. This is always realizable, but the
    product has no small BDD, and the parity no short list of cubes.
    """
    _check_size([width, depth], 2 * width + depth, 12 * width**2 + 6 * depth)
    game = _Builder()
    aig = game.aig
    a, b = ([game.signal(f"{name}[{k}]") for k in range(width)] for name in "ab")
    data, audit, parity = map(game.signal, ("data", "audit", "parity"))
    queue = [game.signal(f"queue[{k}]") for k in range(depth)]
    shift, toggle = game.control("shift"), game.control("toggle")
    game.next[parity] = aig.xor(parity, toggle)
    for latch, before in zip(queue, [data, *queue], strict=False):
        game.next[latch] = aig.ite(shift, before, latch)
    game.errors += [
        aig.and_(shift, aig.disj(_multiply(aig, a, b)[width:])),
        aig.and_(shift ^ 1, aig.disj(a) ^ 1),
        aig.and_(audit, reduce(aig.xor, queue, parity)),
    ]
    return writer.to_ascii(game.circuit()).decode()


def _multiply(aig: Aig, a: list[Lit], b: list[Lit]) -> list[Lit]:
    total = [FALSE] * len(a)
    for row, factor in enumerate(b):
        carry = FALSE
        for place, bit in enumerate(a, row):
            half = aig.xor(total[place], aig.and_(bit, factor))
            total[place], carry = aig.xor(half, carry), aig.ite(half, carry, total[place])
        total.append(carry)
    return total


def _check_size(sizes: list[int], signals: int, gates: int) -> None:
    if min(sizes) < 1:
        raise InputError("every size must be at least 1")
    if signals > MAX_SIGNALS or gates > MAX_GATES:
        raise InputError(
            f"that game is past the limits of {MAX_SIGNALS:,} signals and {MAX_GATES:,} gates"
        )
