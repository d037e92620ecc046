"""Shrink a game while something stays true of it, by delta debugging."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

from cosynth.aiger.formats import writer
from cosynth.aiger.formats.circuit import Circuit, Key
from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit, neg
from cosynth.aiger.specification import Specification, to_circuit

_MERGED = 12  # variables; in a game with more, there are too many pairs to try as one
_REMEMBERED = 256  # answers; different edits often give the same game


def shrink(spec: Specification, still: Callable[[str], bool]) -> Iterator[str]:
    """Ever smaller games of which `still` is true, as ASCII AIGER. The first is `spec` itself.

    Controls are named `controllable_*`, errors are bad states, and justice is to be read as goals.
    """
    game, still = _Candidate.of(spec), lru_cache(_REMEMBERED)(still)
    yield game.text()
    before = None
    while before is not game:
        before = game
        for listing, edit in _PASSES:
            chunk = len(listing(game))
            while chunk:
                at = 0
                while part := listing(game)[at : at + chunk]:
                    other = edit(game, part)
                    if other.size < game.size and still(text := other.text()):
                        game = other
                        yield text
                    else:
                        at += chunk
                chunk //= 2


@dataclass(frozen=True)
class _Candidate:
    aig: Aig
    inputs: Sequence[Lit]
    reset: Mapping[Lit, Lit]  # by latch; the latch itself if it is uninitialised
    # ("l", latch) has its next value. The other kinds are AIGER's: "b", "c", "j" and "f".
    roots: Mapping[Key, Lit]
    names: Mapping[Key, str]  # of those, and of ("i", input)

    @staticmethod
    def of(spec: Specification) -> "_Candidate":
        game, symbols = spec.game, to_circuit(spec.game, spec.names).symbols
        names = {("i", x): symbols["i", k] for k, x in enumerate(spec.inputs)}
        names |= {("l", x): spec.names[x] for x in spec.latches}
        roots = {("l", x): game.next[x] for x in spec.latches}
        lists = game.guarantees, game.assumptions, game.goals, game.fairness
        for kind, properties in zip("bcjf", lists, strict=True):
            for k, (name, holds) in enumerate(properties):
                names[kind, k], roots[kind, k] = name, neg(holds) if kind == "b" else holds
        reset = {x: game.reset.get(x, x) for x in spec.latches}
        return _Candidate(game.aig, spec.inputs, reset, roots, names)

    @property
    def size(self) -> tuple[int, ...]:
        return (
            len(self.variables()),
            len(self.gates()),
            len(self.roots),
            sum(lit > TRUE for lit in self.roots.values()),
            len(self.initialised_otherwise()),
        )

    def text(self) -> str:
        latches = {x: self.roots["l", x] for x in self.reset}
        properties = {key: lit for key, lit in self.roots.items() if key[0] != "l"}
        reset = {x: value for x, value in self.reset.items() if value != x}
        circuit = Circuit.from_aig(self.aig, self.inputs, [*properties.values()], latches, reset)
        roots, circuit.outputs = dict(zip(properties, circuit.outputs, strict=True)), []
        keys = {kind: [key for key in self.roots if key[0] == kind] for kind in "lbcjf"}
        bad, circuit.constraints, goals, circuit.fairness = (
            [roots[key] for key in keys[kind]] for kind in "bcjf"
        )
        circuit.bad, circuit.justice = bad or [FALSE], [[goal] for goal in goals]
        keys["i"] = [("i", x) for x in self.inputs]
        circuit.symbols = {
            (kind, k): self.names[key] for kind in keys for k, key in enumerate(keys[kind])
        }
        return writer.to_text(circuit)

    # What can be changed

    def variables(self) -> list[Lit]:
        return [*self.inputs, *self.reset]

    def latches(self) -> list[Lit]:
        return list(self.reset)

    def gates(self) -> list[Lit]:
        """From the outputs down, since a gate near them takes many others with it."""
        return [2 * node for node in reversed(self.aig.gates(self.roots.values()))]

    def properties(self) -> list[Key]:
        return [key for key in self.roots if key[0] != "l"]

    def pairs(self) -> list[tuple[Lit, Lit]]:
        few = self.variables() if len(self.variables()) <= _MERGED else []
        return [(x, z) for x in few for y in few if x != y for z in (y, neg(y))]

    def initialised_otherwise(self) -> list[Lit]:
        return [latch for latch, value in self.reset.items() if value != FALSE]

    # Changes

    def without(self, keys: Sequence[Key]) -> "_Candidate":
        gone = set(keys)
        return replace(self, roots={key: f for key, f in self.roots.items() if key not in gone})

    def constant_roots(self, keys: Sequence[Key], value: Lit) -> "_Candidate":
        return replace(self, roots={**self.roots, **dict.fromkeys(keys, value)})

    def cleared(self, latches: Sequence[Lit]) -> "_Candidate":
        return replace(self, reset={**self.reset, **dict.fromkeys(latches, FALSE)})

    def constant(self, signals: Sequence[Lit], value: Lit) -> "_Candidate":
        return self.substituted(dict.fromkeys(signals, value))

    def bypassed(self, gates: Sequence[Lit], left: bool) -> "_Candidate":
        operands = self.aig.left if left else self.aig.right
        return self.substituted({gate: operands[gate // 2] for gate in gates})

    def undelayed(self, latches: Sequence[Lit]) -> "_Candidate":
        return self.substituted({latch: self.roots["l", latch] for latch in latches})

    def substituted(self, images: Mapping[Lit, Lit]) -> "_Candidate":
        """With signals replaced, and without the replaced variables, unless an image reads one."""
        gone = images.keys() - set(self.aig.support(images.values()))
        kept = self.without([("l", x) for x in gone]).roots
        return replace(
            self,
            inputs=[x for x in self.inputs if x not in gone],
            reset={x: value for x, value in self.reset.items() if x not in gone},
            roots=dict(zip(kept, self.aig.substitute(list(kept.values()), images), strict=True)),
        )


# Each pass lists the parts of a game, and edits ever shorter stretches of that list.
_PASSES: list[
    tuple[Callable[[_Candidate], list[Any]], Callable[[_Candidate, list[Any]], _Candidate]]
] = [
    (_Candidate.properties, _Candidate.without),
    *((_Candidate.variables, partial(_Candidate.constant, value=v)) for v in (FALSE, TRUE)),
    (_Candidate.latches, _Candidate.undelayed),
    *((_Candidate.gates, partial(_Candidate.constant, value=v)) for v in (FALSE, TRUE)),
    *((_Candidate.gates, partial(_Candidate.bypassed, left=side)) for side in (True, False)),
    *((lambda g: [*g.roots], partial(_Candidate.constant_roots, value=v)) for v in (FALSE, TRUE)),
    (_Candidate.pairs, lambda game, pairs: game.substituted(dict(pairs))),
    (_Candidate.initialised_otherwise, _Candidate.cleared),
]
