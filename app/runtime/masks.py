"""Allowed moves as NumPy arrays, for one state or for a batch."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosynth.aiger.logic.aig import evaluate
from cosynth.errors import InputError
from cosynth.runtime.rules import Rules
from cosynth.runtime.signals import Ports, Values, as_number

Mask: TypeAlias = NDArray[np.bool_]
Batch: TypeAlias = Mapping[str, ArrayLike] | Sequence[Values]

MOST_CONTROLS = 16  # a mask then has 65,536 entries, which is past what a learner can choose among
_AT_ONCE = 2**14  # pairs of a state and a move; each gate then holds 2 kB


def check_size(rules: Rules) -> int:
    """Return the length of a mask, or refuse a game with too many controls."""
    if (count := len(rules.controls.lits)) > MOST_CONTROLS:
        raise InputError(
            f"a mask is for at most {MOST_CONTROLS} controls, and this game has {count}; "
            "`allows`, `correct` and `moves` have no limit"
        )
    return 1 << count


def unpack(word: int, length: int) -> Mask:
    data = np.frombuffer(word.to_bytes((length + 7) // 8, "little"), np.uint8)
    return np.unpackbits(data, count=length, bitorder="little").view(np.bool_)


def for_batch(rules: Rules, states: Batch, inputs: Batch, needed: int, default: int) -> Mask:
    """A row for each state. The latches that are not `needed` may be left to `default`."""
    length, controls = check_size(rules), rules.controls.lits
    columns, sizes = _columns(rules.latches, states, needed, default)
    more, more_sizes = _columns(rules.inputs, inputs, 0 if rules.moore else rules.read_inputs, 0)
    if len(sizes := sizes | more_sizes) > 1:
        raise InputError(f"the values of a batch differ in length: {sorted(sizes)}")
    rows = min(sizes, default=1)
    lits = [*rules.latches.lits, *rules.inputs.lits]
    wide = {lit: np.broadcast_to(x, rows) for lit, x in zip(lits, columns + more, strict=True)}
    result = np.empty(rows * length, np.bool_)
    for start in range(0, len(result), _AT_ONCE):
        index = np.arange(start, min(start + _AT_ONCE, len(result)))
        row = index >> len(controls)
        values = {lit: _pack(column[row]) for lit, column in wide.items()}
        values |= {lit: _pack(index >> place & 1) for place, lit in enumerate(controls)}
        (word,) = evaluate(rules.aig, [rules.allowed], values, (1 << len(index)) - 1)
        result[start : start + len(index)] = unpack(word, len(index))
    return result.reshape(rows, length)


def _pack(bits: NDArray[Any]) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def _columns(ports: Ports, batch: Batch, needed: int, default: int) -> tuple[list[Mask], set[int]]:
    """Each signal's bits, and the lengths of those that are not one bit for the whole batch."""
    count = len(ports.lits)
    if not isinstance(batch, Mapping):
        words = (ports.read(values, needed) for values in batch)
        rows = [unpack(word | default & ~given, count) for word, given in words]
        return list(np.array(rows, np.bool_).reshape(len(rows), count).T), {len(rows)}
    columns = [np.array(bool(default >> place & 1)) for place in range(count)]
    sizes, given = set(), 0
    for name, values in batch.items():
        places = ports.places(name)
        numbers = _numbers(name, values, max(places) + 1)
        sizes |= set(numbers.shape)
        for bit, place in places.items():
            column = np.asarray(numbers >> bit & 1).astype(np.bool_)
            if given >> place & 1 and len(sizes) < 2 and np.any(column != columns[place]):
                raise InputError(f"{ports.names[place]!r} is given two values")
            columns[place], given = column, given | 1 << place
    ports.require(needed & ~given)
    return columns, sizes


def _numbers(name: str, values: ArrayLike, width: int) -> NDArray[Any]:
    """Whole numbers that fit in `width` bits: one, or a row of them."""
    machine_sized = isinstance(values, np.ndarray) and values.dtype.kind in "biu"
    array = np.asarray(values, None if machine_sized else object)
    if array.ndim > 1:
        raise InputError(f"{name!r} takes one value for each state, not the shape {array.shape}")
    if machine_sized and width < np.iinfo(np.int64).bits:
        for extreme in (array.min(initial=0), array.max(initial=0)):
            as_number(name, int(extreme), width)
        return array.astype(np.int64)
    numbers = [as_number(name, value, width) for value in array.flat]
    return np.array(numbers, object).reshape(array.shape)
