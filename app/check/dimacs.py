"""A claim as plain SAT problems, all unsatisfiable exactly if it holds.

So that they can be trusted without trusting the rest, they are built straight from the files'
gates: three clauses for each, with no hint, no hashing and no simplification.
"""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.roles import Roles

_TRUE = 1  # the DIMACS variable that is always true
Signals: TypeAlias = dict[int, int]  # for each AIGER literal, its DIMACS literal


class _Formula:
    def __init__(self) -> None:
        self._variables = _TRUE
        self._clauses = [f"{_TRUE} 0"]

    def fresh(self, count: int) -> list[int]:
        self._variables += count
        return list(range(self._variables - count + 1, self._variables + 1))

    def all(self, lits: Sequence[int]) -> int:
        (gate,) = self.fresh(1)
        self._clauses += (f"{-gate} {lit} 0" for lit in lits)
        self._clauses.append(" ".join(map(str, [gate, *(-lit for lit in lits), 0])))
        return gate

    def any(self, lits: Iterable[int]) -> int:
        return -self.all([-lit for lit in lits])

    def differ(self, one: Iterable[int], other: Iterable[int]) -> int:
        pairs = zip(one, other, strict=True)
        return self.any([self.all(both) for a, b in pairs for both in ([a, -b], [-a, b])])

    def copy(self, circuit: Circuit, inputs: Sequence[int], state: Sequence[int] = ()) -> Signals:
        signals = {0: -_TRUE, 1: _TRUE}
        leaves = [*circuit.inputs, *(latch.lit for latch in circuit.latches)]
        for lit, value in zip(leaves, [*inputs, *state], strict=True):
            signals[lit], signals[lit + 1] = value, -value
        for lit, a, b in circuit.sorted_gates():
            signals[lit] = self.all([signals[a], signals[b]])
            signals[lit + 1] = -signals[lit]
        return signals

    def outputs(self, circuit: Circuit, inputs: Sequence[int]) -> list[int]:
        signals = self.copy(circuit, inputs)
        return [signals[lit] for lit in circuit.outputs]

    def file(self, claim: str, *counterexample: int) -> bytes:
        """What has been built so far, and that all of `counterexample` is true."""
        clauses = [*self._clauses, *(f"{lit} 0" for lit in counterexample)]
        head = f"c Unsatisfiable exactly if {claim}.", f"p cnf {self._variables} {len(clauses)}"
        return "\n".join([*head, *clauses, ""]).encode()


def of_region(
    loop: Circuit,
    roles: Roles,
    controls: Sequence[int],
    region: Circuit,
    latches: Sequence[int],
    depth: int,
) -> dict[str, bytes]:
    """`loop` is the specification with gates for its `controls`. `latches` are the region's."""
    cnf, files = _Formula(), {}
    state = cnf.fresh(len(loop.latches))
    place = {latch.lit: k for k, latch in enumerate(loop.latches)}

    def in_region(values: Sequence[int]) -> int:
        return cnf.outputs(region, [values[place[lit]] for lit in latches])[0]

    def step(values: Sequence[int]) -> tuple[Signals, list[int], int, list[int]]:
        """All signals, the constraints, the error, and the next state."""
        now = cnf.copy(loop, cnf.fresh(len(loop.inputs)), values)
        error = cnf.any([now[loop.signal(key)] for key in roles.errors])
        after = [now[latch.next] for latch in loop.latches]
        return now, [now[lit] for lit in loop.constraints], error, after

    # The steps before the last serve both as the start of a run and as the hypothesis.
    initial, good = _initial(loop, state), in_region(state)
    fails = [-good]
    for _ in range(depth - 1):
        _, assumed, error, state = step(state)
        fine = cnf.all([-error, in_region(state)])
        fails.append(cnf.all([good, *assumed, -fine]))
        good = cnf.all([good, *assumed, fine])
    claim, start = "every initial state is in the region", "the region"
    if depth > 1:
        claim += f", and the first {depth - 1} steps of a run stay in it with no error"
        start = f"the end of {depth - 1} safe steps in the region"
    files["initial.cnf"] = cnf.file(claim, *initial, cnf.any(fails))
    _, assumed, error, after = step(state)
    claim = f"no step from {start} that keeps the constraints"
    files["safe.cnf"] = cnf.file(f"{claim} raises an error", good, *assumed, error)
    files["inductive.cnf"] = cnf.file(f"{claim} leaves it", good, *assumed, -in_region(after))
    if roles.moore:
        free = cnf.fresh(len(state))
        now, other = step(free)[0], step(free)[0]
        reacts = cnf.differ((now[c] for c in controls), (other[c] for c in controls))
        files["moore.cnf"] = cnf.file("the controls ignore the inputs of their own step", reacts)
    return files


def of_observation(
    loop: Circuit, roles: Roles, controls: Sequence[int], hidden: Sequence[int], latches: int
) -> dict[str, bytes]:
    """The controller reads no `hidden` input, and none of the first `latches` latches."""
    cnf = _Formula()
    inputs, state = cnf.fresh(len(loop.inputs)), cnf.fresh(len(loop.latches))
    others = [
        cnf.fresh(1)[0] if x in hidden else v for x, v in zip(loop.inputs, inputs, strict=True)
    ]
    one = cnf.copy(loop, inputs, state)
    two = cnf.copy(loop, others, [*cnf.fresh(latches), *state[latches:]])

    def differ(lits: Sequence[int]) -> int:
        return cnf.differ((one[lit] for lit in lits), (two[lit] for lit in lits))

    alike = -differ([loop.outputs[index] for index in roles.sensed])
    learns = cnf.all([alike, differ([latch.next for latch in loop.latches[latches:]])])
    reacts = cnf.all([_TRUE if roles.moore else alike, differ(controls)])
    claim = "the controls and the controller's latches depend only on what it sees"
    return {"hidden.cnf": cnf.file(claim, cnf.any([learns, reacts]))}


def of_counterstrategy(
    spec: Circuit, roles: Roles, certificate: Circuit, start: Sequence[bool]
) -> dict[str, bytes]:
    """`start` gives the uninitialised latches their values in the first step."""
    cnf, ours = _Formula(), set(roles.controllable)
    state, controls = cnf.fresh(len(spec.latches)), cnf.fresh(len(ours))
    seen = len(certificate.inputs) - len(state)
    count = len(spec.inputs) - len(ours)

    def ranks(values: Sequence[int]) -> list[int]:
        return cnf.outputs(certificate, [*values, *[-_TRUE] * seen])[count:]

    before = ranks(state)
    rows = zip(spec.latches, state, start, strict=True)
    chosen = [v if high else -v for latch, v, high in rows if latch.reset == latch.lit]
    first = [*_initial(spec, state), *chosen]
    files = {"initial.cnf": cnf.file("this initial state has a rank", *first, -cnf.any(before))}
    moves, replies = iter(cnf.outputs(certificate, [*state, *controls[:seen]])), iter(controls)
    inputs = [next(replies if index in ours else moves) for index in range(len(spec.inputs))]
    now = cnf.copy(spec, inputs, state)
    assumed = cnf.all([now[lit] for lit in spec.constraints])
    claim = "the move keeps the constraints in every ranked state"
    files["constraints.cnf"] = cnf.file(claim, cnf.any(before), -assumed)
    error = cnf.any([now[spec.signal(key)] for key in roles.errors])
    escapes, lower = [], -_TRUE
    for rank, after in zip(before, ranks([now[x.next] for x in spec.latches]), strict=True):
        escapes.append(cnf.all([rank, -lower]))
        lower = cnf.any([lower, after])
    claim = "from each rank every reply leads to the error or to a lower rank"
    files["descent.cnf"] = cnf.file(claim, cnf.any(escapes), -error)
    return files


def _initial(circuit: Circuit, state: Sequence[int]) -> list[int]:
    pairs = zip(circuit.latches, state, strict=True)
    return [v if latch.reset else -v for latch, v in pairs if latch.reset != latch.lit]
