"""A design's text, read as any command reads it, and the proof that it keeps its assertions."""

from functools import cached_property

from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment, neg
from cosynth.aiger.model_checking import Invariant, Model, ModelChecker, Trace
from cosynth.aiger.specification import Specification
from cosynth.check.certificates.induction import check_invariant
from cosynth.check.system import Refuted, System
from cosynth.errors import InternalError
from cosynth.repairing.runs import Target, Version, play_names


class ReadDesign:
    def __init__(self, spec: Specification) -> None:
        circuit = spec.circuit
        assert circuit.design
        self.spec, self.circuit, self.design = spec, circuit, circuit.design
        self._system = system = System(circuit, spec.roles.errors)
        aig, signals, started = system.aig, system.signals, system.aig.variable()
        reset = assignment(system.initial)
        constraints, bad = signals.all(circuit.constraints), list(system.errors.values())
        self._model = Model(aig, system.next, reset, constraints, bad)

        # What the loss of each means, and when it is reached. An output counts from step 1 on.
        reached: dict[str, list[tuple[str, Lit]]] = {
            "cover": [
                (f"the cover {name} would never be reached", signals[lit])
                for name, lit in self.design.covers
            ],
            "antecedent": [
                (f"the antecedent of {name} would never hold", signals[lit])
                for name, lit in self.design.antecedents
            ],
            "output": [],
        }
        for net in self.design.outputs:
            if net.width == 1:
                high = signals[self.design.signals[net][0]]
                reached["output"] += (
                    (f"{net.name} would never be {value}", aig.and_(started, lit))
                    for value, lit in enumerate([neg(high), high])
                )
        rows = {Target(kind, k): row for kind in reached for k, row in enumerate(reached[kind])}
        self._names = {target: name for target, (name, _) in rows.items()}
        names = dict(zip(system.inputs, circuit.names("i"), strict=True))
        latches = zip(system.latches, circuit.names("l"), strict=True)
        self.version = Version(
            Model(aig, {**system.next, started: TRUE}, {**reset, started: FALSE}, constraints, bad),
            play_names(names | {x: name for x, name in latches if x not in reset}),
            {net.name: signals.all(self.design.signals[net]) for net in self.design.outputs},
            {target: lit for target, (_, lit) in rows.items()},
        )

    def never(self, target: Target) -> str:
        """What it would mean if a target were lost."""
        return self._names[target]

    def has_properties_of(self, other: "ReadDesign") -> bool:
        """Whether no assertion, assumption or cover has come or gone, as a constant can make it."""
        ours, theirs = self.version, other.version
        return (
            not self.circuit.justice
            and ours.targets.keys() == theirs.targets.keys()
            and len(ours.model.bad) == len(theirs.model.bad)
            and len(ours.model.constraints) == len(theirs.model.constraints)
        )

    @cached_property
    def _checker(self) -> ModelChecker:
        return ModelChecker(self._model)

    def decide(self, seconds: float) -> Invariant | Trace | None:
        """As `ModelChecker.check`: a later call goes on where this one stops."""
        return self._checker.check(seconds)

    def confirm(self, proof: Invariant, jobs: int) -> None:
        """Have the checker prove it again, since the search is not trusted."""
        region = self._system.aig.conj(proof.lemmas)
        try:
            check_invariant(self._system, {}, region, None, jobs, proof.depth)
        except Refuted as refuted:
            raise InternalError(f"the checker refutes the model checker: {refuted}") from None
