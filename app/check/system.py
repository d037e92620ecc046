"""A circuit as a transition system, read straight from the file."""

from collections.abc import Sequence
from dataclasses import replace

from cosynth.aiger.formats.circuit import Circuit, Gate, Key
from cosynth.aiger.logic.aig import Aig, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.logic.sweep import sweep
from cosynth.check.queries import satisfy

_BEFORE_SWEEPING = 1000  # conflicts


class Refuted(Exception):
    """What was claimed does not hold."""

    def __init__(self, message: str, trace: str | None = None) -> None:
        super().__init__(message)
        self.trace = trace


class System:
    def __init__(
        self, circuit: Circuit, errors: Sequence[Key], definitions: Sequence[Gate] = ()
    ) -> None:
        """`definitions` give some of the inputs as gates. They become `strategy`."""
        self.circuit = circuit
        self.aig = aig = Aig()
        self.inputs = [aig.variable() for _ in circuit.inputs]
        self.latches = [aig.variable() for _ in circuit.latches]
        signals = circuit.load(aig, self.inputs + self.latches)
        pairs = list(zip(self.latches, circuit.latches, strict=True))
        self.next = {variable: signals[latch.next] for variable, latch in pairs}
        self.initial = [v ^ latch.reset ^ 1 for v, latch in pairs if latch.reset != latch.lit]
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

    def read(self, certificate: Circuit, variables: Sequence[Lit]) -> list[Lit]:
        """A certificate's outputs, with its inputs standing for `variables`."""
        if certificate.latches or len(certificate.inputs) != len(variables):
            raise Refuted(f"the certificate must have no latches and {len(variables)} inputs")
        return certificate.evaluate(self.aig, variables)

    def swept(self, roots: list[Lit]) -> list[Lit]:
        """`roots`, with equal gates merged if one of them resists SAT.

        A controller often repeats the specification's arithmetic, and SAT alone cannot see that.
        """
        sat = Sat(self.aig)
        sat.encode(roots)
        resists = any(sat.attempt(_BEFORE_SWEEPING, [root]) is None for root in roots)
        return sweep(self.aig, roots) if resists else roots

    def require_moore(self) -> None:
        read = self.aig.support(self.strategy.values())
        if not set(self.inputs).difference(self.strategy).isdisjoint(read):
            raise Refuted("the controller has a path from its inputs to its outputs")

    def require_empty(self, lit: Lit, complaint: str) -> None:
        if (sat := satisfy(self.aig, lit)) is not None:
            raise Refuted(f"{complaint}, in state {self.state(sat)}")

    def state(self, sat: Sat) -> str:
        values = enumerate(sat.values(self.latches))
        return " ".join(f"{self.circuit.name('l', i)}={~lit & 1}" for i, lit in values) or "-"
