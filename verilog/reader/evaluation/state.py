"""The values of variables while a process runs. Both sides of a branch run, and are merged."""

from collections.abc import Iterable, Sequence
from itertools import count
from typing import TypeAlias

from cosynth.aiger.logic.aig import FALSE, TRUE
from cosynth.verilog.reader.logic.graph import Bit, Graph, Word, X

# One bit of storage: a signal's wire, or a negative number for a local variable. The odd number
# after a wire holds the value of a non-blocking assignment to it.
Slot: TypeAlias = int
Changes: TypeAlias = dict[Slot, Bit]

# Added to a wire, the slot that says whether a non-blocking assignment is due. Above any wire.
_DUE = 1 << 40


class State:
    def __init__(self, graph: Graph, combinational: bool = False, racing: bool = False) -> None:
        self.graph = graph
        self.values: dict[Slot, Bit] = {}
        # Wires for what a combinational process reads of signals. Only at its end is it known
        # whether that was another's value or its own old one.
        self.earlier: dict[Bit, Bit] | None = {} if combinational else None
        self.forced: dict[Bit, Bit] = {}  # wires that are taken to be constant
        # The same for a process that may race with others, by wire and place in `history`.
        self.reads: dict[tuple[Bit, int], Bit] | None = {} if racing else None
        # The wires that it assigned with `=`, each with the place of the one before on its path.
        self.history: list[tuple[Bit, int]] = []
        self._latest = 0  # places count from 1
        self.left_over: set[Bit] = set()  # what earlier calls left in static variables
        self._branches: list[tuple[Bit, dict[Slot, Bit | None], int]] = []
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
        if self.earlier is None and self.reads is None and not self.forced:
            return [values.get(slot, slot) for slot in slots]
        return [values[slot] if slot in values else self._unwritten(slot) for slot in slots]

    def _unwritten(self, wire: Bit) -> Bit:
        if self.reads is not None:
            if (key := (wire, self._latest)) not in self.reads:
                known = wire in self.forced
                self.reads[key] = self.forced[wire] if known else self.graph.wires(1)[0]
            return self.reads[key]
        if self.earlier is None:
            return self.forced.get(wire, wire)
        if wire not in self.earlier:
            self.earlier[wire] = self.graph.wires(1)[0]
        return self.earlier[wire]

    def set(self, slot: Slot, bit: Bit) -> None:
        if self._branches:
            self._branches[-1][1].setdefault(slot, self.values.get(slot))
        if not slot & 1 and 0 < slot < _DUE and self.reads is not None and slot not in self.values:
            self.history.append((slot, self._latest))
            self._latest = len(self.history)
        self.values[slot] = bit

    def write(self, slot: Slot, bit: Bit, when: Bit) -> None:
        if self.earlier is not None and slot in self.graph.holes:
            return  # so that the rest of a combinational process reads the control
        self.set(slot, bit if when == TRUE else self.graph.mux(when, bit, self.read([slot])[0]))

    def schedule(self, wire: Bit, bit: Bit, when: Bit) -> None:
        """A non-blocking assignment."""
        self.set(wire + 1, self.graph.mux(when, bit, self.values.get(wire + 1, bit)))
        self.set(wire + _DUE, self.graph.or_(when, self.due(wire)))

    def due(self, wire: Bit) -> Bit:
        """Whether a non-blocking assignment to the wire has been made."""
        return self.values.get(wire + _DUE, FALSE)

    def undefine(self, slots: Iterable[Slot], wires: bool) -> None:
        """Make x of those that have not been assigned: of local variables, and perhaps of wires."""
        for slot in slots:
            if slot < 0 and self.values.get(slot) in self.left_over:
                self.set(slot, X)
            elif wires and self.earlier is not None and 0 < slot < _DUE and slot not in self.values:
                if slot & 1:
                    self.schedule(slot - 1, X, TRUE)
                else:
                    self.set(slot, X)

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
        for test, _, _ in self._branches[len(self._paths) - 1 :]:
            self._paths.append(self.graph.and_(self._paths[-1], test))
        return self._paths[-1]

    def enter(self, test: Bit) -> None:
        self._branches.append((test, {}, self._latest))

    def leave(self) -> Changes:
        """Undo the innermost branch, and return what it wrote."""
        changes, values = {}, self.values
        _, before, self._latest = self._branches.pop()
        for slot, old in before.items():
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
