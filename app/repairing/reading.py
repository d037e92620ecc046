"""A design's text, read as any command reads it, and the proof that it keeps its assertions."""

from collections.abc import Collection
from functools import cached_property

from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, assignment, literal, neg, var
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.model_checking import Invariant, Model, ModelChecker, Trace
from cosynth.aiger.specification import Specification
from cosynth.check.certificates.induction import check_invariant
from cosynth.check.system import Refuted, System
from cosynth.errors import InternalError
from cosynth.repairing.runs import Target, Version, play_names

_GUARDS = 2  # registers in a row that only say that the design has started, or left its reset
_CONFLICTS = 1000  # for a question about one step; nearly all take none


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
        self._ports: dict[Target, str] = {}
        for net in self.design.outputs:
            if net.width == 1:
                count = len(self._ports)
                self._ports |= {Target("output", count + value): net.name for value in (0, 1)}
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

    def forbidden(self, resets: Collection[str]) -> dict[Target, str]:
        """The values of outputs that an assertion rules out by itself, each with its output.

        Such an output is an alarm, unless a reset demands that very value of it. `resets` are
        written as for `--reset`.
        """
        in_reset = self._ruled_out(resets, active=True)
        return {
            target: name
            for target, name in self._ruled_out(resets, active=False).items()
            if all(other == target for other in in_reset if in_reset[other] == name)
        }

    def _ruled_out(self, resets: Collection[str], active: bool) -> dict[Target, str]:
        model, aig, fixed = self.version.model, self.version.model.aig, dict[Lit, Lit]()
        for v, name in self.version.names.items():
            if name in resets or "!" + name in resets:
                fixed[v] = int((name in resets) == active)
        for _ in range(_GUARDS):
            for x, f in model.next.items():
                if var(f) in fixed or (f == TRUE and model.reset.get(x) == FALSE):
                    fixed[x] = aig.compose(f, fixed)
        sat, given = Sat(aig), [literal(v, value) for v, value in fixed.items()]
        passes, found = neg(aig.disj(model.bad)), dict[Target, str]()
        for target, name in self._ports.items():
            lit = self.version.targets[target]
            if sat.attempt(_CONFLICTS, [lit, passes], given) is False:
                found |= {target: name} if sat.attempt(_CONFLICTS, [lit], given) else {}
        return found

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
