"""A circuit as a transition system, read straight from the file."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Self

from cosynth.aiger.formats.circuit import Circuit, Gate, Key
from cosynth.aiger.logic.aig import FALSE, Aig, Lit, assignment, literal, neg
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.logic.sweep import sweep_if_hard
from cosynth.aiger.roles import Roles
from cosynth.check.queries import satisfy
from cosynth.errors import InputError


class Refuted(Exception):
    """What was claimed does not hold."""

    def __init__(self, message: str, trace: str | None = None) -> None:
        super().__init__(message)
        self.trace = trace


class Unmatched(InputError):
    """A file does not fit the specification, so that its claim is neither proved nor refuted."""


def has_goals(circuit: Circuit, roles: Roles) -> bool:
    """Whether safety is not all. An empty justice set asks for nothing, unless it is an error."""
    return any(circuit.justice) or (bool(circuit.justice) and roles.justice == "error")


class System:
    def __init__(
        self, circuit: Circuit, errors: Sequence[Key], definitions: Sequence[Gate] = ()
    ) -> None:
        """`definitions` give some of the inputs as gates. They become `strategy`."""
        self.circuit = circuit
        self.aig = aig = Aig()
        self.inputs = [aig.variable() for _ in circuit.inputs]
        self.latches = [aig.variable() for _ in circuit.latches]
        self.signals = signals = circuit.load(aig, self.inputs + self.latches)
        pairs = list(zip(self.latches, circuit.latches, strict=True))
        self.next = {variable: signals[latch.next] for variable, latch in pairs}
        self.initial = [literal(v, latch.reset) for v, latch in pairs if latch.reset != latch.lit]
        self.errors = {key: signals[circuit.signal(key)] for key in errors}
        self.error = aig.disj(self.errors.values())
        self.assumed = aig.conj(signals.all(circuit.constraints))
        self.strategy = {
            signals[lit]: aig.and_(signals[a], signals[b]) for lit, a, b in definitions
        }

    @staticmethod
    def cut_open(solution: Circuit, errors: Sequence[Key], inputs: Sequence[Lit]) -> "System":
        """A solution, with `inputs` as its inputs: its own, and the gates that are controls."""
        cut = set(inputs)
        gates = [gate for gate in solution.gates if gate[0] not in cut]
        definitions = [gate for gate in solution.gates if gate[0] in cut]
        return System(replace(solution, inputs=list(inputs), gates=gates), errors, definitions)

    def copy(self) -> Self:
        """A system over the same variables, whose parts can be replaced."""
        return copy(self)

    def with_latches(self, functions: Mapping[Lit, Lit]) -> Self:
        """With further latches, which start at 0."""
        larger = self.copy()
        larger.latches, larger.next = [*self.latches, *functions], {**self.next, **functions}
        larger.initial = [*self.initial, *(neg(latch) for latch in functions)]
        return larger

    def rewritten(self, images: Mapping[Lit, Lit]) -> Self:
        """With every function reading `images` in place of those variables."""
        return self._with(self.aig.substitute(self._roots(), images))

    def closed(self) -> Self:
        """With each control's function in its place, so that only the environment has inputs."""
        loop = self._with(self.aig.resolve(self._roots(), self.strategy))
        loop.inputs, loop.strategy = [v for v in self.inputs if v not in self.strategy], {}
        return loop

    def _roots(self) -> list[Lit]:
        parts = self.next, self.errors, self.strategy
        return [self.error, self.assumed, *(lit for part in parts for lit in part.values())]

    def _with(self, roots: Sequence[Lit]) -> Self:
        other, lits = self.copy(), iter(roots)
        other.error, other.assumed = next(lits), next(lits)
        other.next = {latch: next(lits) for latch in self.next}
        other.errors = {key: next(lits) for key in self.errors}
        other.strategy = {control: next(lits) for control in self.strategy}
        return other

    def influence(self, roots: Iterable[Lit]) -> list[Lit]:
        """The latches that `roots` read, in this step or through earlier ones."""
        left, right = self.aig.left, self.aig.right
        seen, stack = {0}, [root >> 1 for root in roots]
        while stack:
            if (node := stack.pop()) not in seen:
                seen.add(node)
                stack += left[node] >> 1, right[node] >> 1, self.next.get(2 * node, FALSE) >> 1
        return [latch for latch in self.latches if latch >> 1 in seen]

    def read(self, certificate: Circuit, variables: Sequence[Lit]) -> list[Lit]:
        """A certificate's outputs, with its inputs standing for `variables`."""
        if certificate.latches or len(certificate.inputs) != len(variables):
            raise Unmatched(
                f"the certificate has {len(certificate.inputs)} inputs and "
                f"{len(certificate.latches)} latches, and one for this game has "
                f"{len(variables)} and none"
            )
        return certificate.evaluate(self.aig, variables)

    def swept(self, roots: list[Lit]) -> list[Lit]:
        return sweep_if_hard(self.aig, roots)

    def replay(self, steps: Sequence[Mapping[Lit, int]]) -> None:
        """Raise `Refuted`, with a witness in AIGER's format, if the play raises the error.

        Each step gives the inputs, and the first also the uninitialised latches. The rest are 0.
        """
        given = {**steps[0], **assignment(self.initial)}
        state = {latch: given.get(latch, 0) for latch in self.latches}
        roots = [self.assumed, self.error, *self.errors.values(), *self.next.values()]
        gates = self.aig.gates(roots)
        lines = ["".join(map(str, state.values()))[: len(self.circuit.latches)]]
        for number, step in enumerate(steps):
            inputs = {v: step.get(v, 0) for v in self.inputs}
            lines.append("".join(map(str, inputs.values())))
            words = self.aig.simulate(roots, state | inputs, gates)
            assumed, error, *bits = (word & 1 for word in words)
            if not assumed:
                return
            if error:
                raised = next((k for (_, k), bit in zip(self.errors, bits, strict=False) if bit), 0)
                witness = "\n".join(["1", f"b{raised}", *lines, "."])
                raise Refuted(f"the error rises in step {number}", witness)
            state = dict(zip(self.next, bits[len(self.errors) :], strict=True))

    def require_moore(self, exempt: Iterable[Lit] = ()) -> None:
        """No control changes with the environment's inputs of the same step, but for `exempt`."""
        aig, theirs = self.aig, set(self.inputs).difference(self.strategy, exempt)
        if theirs.isdisjoint(aig.support(self.strategy.values())):
            return
        functions = aig.resolve(list(self.strategy), self.strategy)
        fixed = aig.substitute(functions, dict.fromkeys(theirs, FALSE))
        if satisfy(aig, aig.disj(map(aig.xor, functions, fixed))):
            raise Refuted("the controller has a path from its inputs to its outputs")

    def require_empty(self, lit: Lit, complaint: str) -> None:
        if (sat := satisfy(self.aig, lit)) is not None:
            raise Refuted(f"{complaint}, in state {self.state(sat)}")

    def state(self, sat: Sat) -> str:
        values = enumerate(sat.values(self.latches))
        return " ".join(f"{self.circuit.name('l', i)}={~lit & 1}" for i, lit in values) or "-"
