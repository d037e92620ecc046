"""Find a circuit's signals by their names."""

from collections.abc import Iterable

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.design import is_internal


class Namesakes:
    """Some signals of one kind. A symbol line may hold several names, and any of them will do."""

    def __init__(self, circuit: Circuit, kind: str, indices: Iterable[int]) -> None:
        self._by_word: dict[str, list[int]] = {}
        self._taken: set[int] = set()
        for index in reversed(list(indices)):
            line = circuit.name(kind, index)
            for word in dict.fromkeys([line, *line.split()]):
                self._by_word.setdefault(word, []).append(index)

    def take(self, name: str) -> int | None:
        """Each signal is given out once, and those that share a name in order."""
        for word in (name, *name.split()):
            waiting = self._by_word.get(word, [])
            while waiting:
                if (index := waiting.pop()) not in self._taken:
                    self._taken.add(index)
                    return index
        return None


def is_stable(name: str) -> bool:
    """Whether every reading of a design gives this name to the same latch."""
    return not is_internal(name) or name == "$started"


def respelled(spec: Circuit, labels: list[str]) -> list[str]:
    """Earlier releases named the bits of `[0:3] x` from `x[0]`, the least one, upwards."""
    design, new = spec.design, dict[str, str]()
    for net in (*design.inputs, *design.inner) if design else ():
        if net.ascending or net.offset < 0:
            old = [f"{net.name}[{k}]" for k in range(net.width)]
            if [label for label in labels if label.rpartition("[")[0] == net.name] == old:
                new |= dict(zip(old, net.bits, strict=True))
    return [new.get(label, label) for label in labels]


def names(circuit: Circuit, kind: str, count: int) -> list[str]:
    return [circuit.name(kind, index) for index in range(count)]


def pair(ours: Circuit, kind: str, indices: Iterable[int], theirs: list[str]) -> list[int | None]:
    """For each of `theirs`, the index of its namesake among those signals of `ours`."""
    return list(map(Namesakes(ours, kind, indices).take, theirs))
