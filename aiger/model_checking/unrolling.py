"""A circuit's signals in successive steps."""

from collections.abc import Iterable, Mapping, Sequence

from cosynth.aiger.logic.aig import FALSE, Aig, Lit
from cosynth.aiger.logic.sat import Sat


class Unrolling:
    """Builds only the cones that are asked for, once, with constants folded.

    A latch that `start` leaves out has any first value, and an input is a new variable in each
    step. The `rigid` variables stand for themselves throughout. Gates are built in `into`, which
    is `aig` itself unless given.
    """

    def __init__(
        self,
        aig: Aig,
        next: Mapping[Lit, Lit],
        start: Mapping[Lit, Lit],
        rigid: Iterable[Lit] = (),
        into: Aig | None = None,
    ) -> None:
        self.aig, self._source, self._next = into or aig, aig, next
        self._always = {0: FALSE} | {v >> 1: v for v in rigid}
        self._frames: list[dict[int, Lit]] = []  # by step: what each node has become
        self._leaves: list[dict[Lit, Lit]] = []  # by step: the inputs, and at first the latches
        self.define(0, start)

    def define(self, step: int, values: Mapping[Lit, Lit]) -> None:
        """Give variables these values in a step, before anything there has read them."""
        while len(self._frames) <= step:
            self._frames.append(dict(self._always))
            self._leaves.append({})
        self._frames[step] |= {v >> 1: lit for v, lit in values.items()}
        self._leaves[step] |= values

    def at(self, step: int, lits: Sequence[Lit]) -> list[Lit]:
        """The signals `lits` in that step."""
        self.define(step, {})
        # Go back to find the nodes that each step lacks, and then build them from the first on.
        lacking: list[list[int]] = []
        wanted = [lit >> 1 for lit in lits]
        while wanted:
            nodes, wanted = self._lacking(step - len(lacking), wanted)
            lacking.append(nodes)
        for back in reversed(range(len(lacking))):
            self._build(step - back, lacking[back])
        frame = self._frames[step]
        return [frame[lit >> 1] ^ (lit & 1) for lit in lits]

    def _lacking(self, step: int, stack: list[int]) -> tuple[list[int], list[int]]:
        """The nodes under `stack` that are not built yet, and what they need of the step before."""
        left, right, frame = self._source.left, self._source.right, self._frames[step]
        seen, earlier = set(), []
        while stack:
            node = stack.pop()
            while node not in frame and node not in seen:
                seen.add(node)
                if left[node]:
                    stack.append(right[node] >> 1)
                    node = left[node] >> 1
                elif step and 2 * node in self._next:
                    earlier.append(self._next[2 * node] >> 1)
        return sorted(seen), earlier

    def _build(self, step: int, nodes: list[int]) -> None:
        left, right, frame = self._source.left, self._source.right, self._frames[step]
        and_ = self.aig.and_
        for node in nodes:
            if a := left[node]:
                b = right[node]
                frame[node] = and_(frame[a >> 1] ^ (a & 1), frame[b >> 1] ^ (b & 1))
            elif step and (f := self._next.get(2 * node)) is not None:
                frame[node] = self._frames[step - 1][f >> 1] ^ (f & 1)
            else:
                frame[node] = self._leaves[step][2 * node] = self.aig.variable()

    def play(self, sat: Sat, steps: int) -> list[dict[Lit, int]]:
        """After a satisfiable query: the inputs of each step, and in the first the latches too.

        What `define` made a gate is right only if `sat` has encoded that gate.
        """
        return [
            {
                v: int(true == lit)
                for (v, lit), true in zip(leaves.items(), sat.values(leaves.values()), strict=True)
            }
            for leaves in self._leaves[:steps]
        ]
