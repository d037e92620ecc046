"""The values of variables while a process runs. Both sides of a branch run, and are merged."""

from collections.abc import Iterable, Sequence
from itertools import count
from typing import TypeAlias

from cosynth.aiger.logic.aig import FALSE, TRUE
from cosynth.verilog.reader.logic.graph import Bit, Graph, Word

# One bit of storage: a signal's wire, or a negative number for a local variable. The odd number
# after a wire holds the value of a non-blocking assignment to it.
Slot: TypeAlias = int
Changes: TypeAlias = dict[Slot, Bit]

# Added to a wire, the slot that says whether a non-blocking assignment is due. Above any wire.
_DUE = 1 << 40


class State:
    def __init__(self, graph: Graph, combinational: bool = False) -> None:
        self.graph = graph
        self.values: dict[Slot, Bit] = {}
        # Wires for what a combinational process reads of signals. Only at its end is it known
        # whether that was another's value or its own old one.
        self.earlier: dict[Bit, Bit] | None = {} if combinational else None
        self.forced: dict[Bit, Bit] = {}  # wires that are taken to be constant
        self._branches: list[tuple[Bit, dict[Slot, Bit | None]]] = []
        self._paths: list[Bit] = [TRUE]
        self._locals = count(-1, -1)

    def allocate(self, word: Word) -> list[Slot]:
        slots = [next(self._locals) for _ in word]
        self.values.update(zip(slots, word, strict=True))
        return slots

    def release(self, slots: Iterable[Slot]) -> None:
        for slot in slots:
            del self.values[slot]

    def read(self, slots: Sequence[Slot]) -> Word:
        values = self.values
        if self.earlier is None and not self.forced:
            return [values.get(slot, slot) for slot in slots]
        return [values[slot] if slot in values else self._unwritten(slot) for slot in slots]

    def _unwritten(self, wire: Bit) -> Bit:
        if self.earlier is None:
            return self.forced.get(wire, wire)
        if wire not in self.earlier:
            self.earlier[wire] = self.graph.wires(1)[0]
        return self.earlier[wire]

    def set(self, slot: Slot, bit: Bit) -> None:
        if self._branches:
            self._branches[-1][1].setdefault(slot, self.values.get(slot))
        self.values[slot] = bit

    def write(self, slot: Slot, bit: Bit, when: Bit) -> None:
        if self.earlier is not None and slot in self.graph.holes:
            return  # so that the rest of a combinational process reads the control
        self.set(slot, bit if when == TRUE else self.graph.mux(when, bit, self.read([slot])[0]))

    def schedule(self, wire: Bit, bit: Bit, when: Bit) -> None:
        """A non-blocking assignment."""
        self.set(wire + 1, self.graph.mux(when, bit, self.values.get(wire + 1, bit)))
        self.set(wire + _DUE, self.graph.or_(when, self.values.get(wire + _DUE, FALSE)))

    def results(self) -> dict[Bit, tuple[Bit, Bit]]:
        """For each wire that was assigned: whether it takes a new value, and which."""
        found, values = {}, self.values
        for slot, bit in values.items():
            if not 0 < slot < _DUE:
                continue
            if wire := slot - 1 if slot & 1 else 0:
                due = values[wire + _DUE]
                mixed = wire in values
                found[wire] = (
                    (TRUE, self.graph.mux(due, bit, values[wire])) if mixed else (due, bit)
                )
            elif slot + 1 not in values:
                found[slot] = TRUE, bit
        return found

    # Branches

    @property
    def depth(self) -> int:
        return len(self._branches)

    @property
    def path(self) -> Bit:
        """When the code that is now running does run."""
        for test, _ in self._branches[len(self._paths) - 1 :]:
            self._paths.append(self.graph.and_(self._paths[-1], test))
        return self._paths[-1]

    def enter(self, test: Bit) -> None:
        self._branches.append((test, {}))

    def leave(self) -> Changes:
        """Undo the innermost branch, and return what it wrote."""
        changes, values = {}, self.values
        for slot, old in self._branches.pop()[1].items():
            if slot in values:  # or else it was a local of that branch
                changes[slot] = values.pop(slot)
                if old is not None:
                    values[slot] = old
        del self._paths[len(self._branches) + 1 :]
        return changes

    def merge(self, test: Bit, then: Changes, otherwise: Changes) -> None:
        for slot in then | otherwise:
            a, b = then.get(slot), otherwise.get(slot)
            if a is None or b is None:
                if slot in self.values:
                    old = self.values[slot]
                elif slot >= _DUE:
                    old = FALSE
                else:  # the value of an assignment that is not due does not matter
                    old = then.get(slot, b or FALSE) if slot & 1 else self._unwritten(slot)
                a, b = old if a is None else a, old if b is None else b
            self.set(slot, self.graph.mux(test, a, b))

    def close(self, depth: int) -> None:
        """End the branches above `depth`, none of which has another side."""
        while len(self._branches) > depth:
            self.merge(self._branches[-1][0], self.leave(), {})
