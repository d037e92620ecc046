"""Signs that a specification is not what its author meant."""

import re
from collections.abc import Iterator, Sequence

from cosynth.aiger.breaking import Breaking, influenced
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.roles import PREFIX, Roles, error_keys, listed, matching_inputs
from cosynth.aiger.symbols import buses

_NEAR = re.compile(r"((?:un|non|not)[_-]?)?controll?[ai]ble_?", re.IGNORECASE)
_CONFLICTS = 1000  # for a warning's one SAT question, so that it never delays a run
_GLOBS = 6  # suggested flags in one warning, which must stay a line


def about_controls(circuit: Circuit, roles: Roles, globs: Sequence[str]) -> Iterator[str]:
    said = [] if roles.controllable else ["no controllable input, so this is model checking"]
    unused = [glob for glob in globs if not matching_inputs(circuit, [glob])]
    said += (f"--controllable {glob!r} matches no input" for glob in unused)
    # Who gives globs that match has chosen to leave the other inputs out.
    if not (globs and roles.controllable) and (near := _near_misses(circuit, roles)):
        needed = [PREFIX + "*"] * bool(roles.controllable) + list(dict.fromkeys(near.values()))
        flags = " ".join(f"--controllable {glob!r}" for glob in needed[:_GLOBS])
        said.append(f"{listed(list(near))} comes close to a control, and {flags} would match it")
    if said:
        yield "; ".join(said)


def _near_misses(circuit: Circuit, roles: Roles) -> dict[str, str]:
    """Names of the environment's inputs that look like ours, each with a glob that matches."""
    ours, found = set(roles.controllable), {}
    for (kind, index), line in circuit.symbols.items():
        for name in line.split() if kind == "i" and index not in ours else ():
            if (match := _NEAR.search(name)) and not match[1]:
                found[name] = name[: match.end()] + "*" * (match.end() < len(name))
    return found


def about_errors(circuit: Circuit, errors: Sequence[Lit], globs: Sequence[str]) -> Iterator[str]:
    outputs = [circuit.name("o", index).split()[0] for index in range(len(circuit.outputs))]
    if globs:
        unused = (glob for glob in globs if not error_keys(circuit, [glob]))
        yield from (f"--error {glob!r} matches no output and no bad state" for glob in unused)
    elif circuit.bad:
        if outputs and all(error == FALSE for error in errors):
            yield (
                f"every bad state is constant 0, and the output {listed(outputs)} is ignored; "
                f"--error {outputs[0]!r} would make it the error"
            )
    elif wide := [base for base, bits in buses(outputs).items() if len(bits) > 1]:
        yield (
            f"there is no bad-state property, so each bit of the output bus {listed(wide)} is "
            "taken as an error; add assertions, or name the errors with --error"
        )


def about_assumptions(circuit: Circuit, game: Game, assumptions: Sequence[Lit]) -> Iterator[str]:
    if not assumptions:
        return
    names = {lit: circuit.name("c", index) for index, lit in enumerate(assumptions)}
    sat = Sat(game.aig)
    sat.encode(assumptions)
    if sat.attempt(_CONFLICTS, assumptions, game.initial) is False:
        culprits = [names[lit] for lit in sat.core(names)]
        yield (
            f"the assumption {listed(culprits)} cannot hold in the first step, so no error ever "
            "counts and any controller wins; check the initial values"
        )


def about_influence(circuit: Circuit, game: Game, reset: str | None) -> Iterator[str]:
    """In a design, an assumption that the environment can always keep is no cause for doubt."""
    if swayed := influenced(game):
        if circuit.design and not Breaking(circuit, game, reset).is_possible():
            return
        kind = "assumption" if circuit.design else "constraint"
        yield (
            f"the controller can influence the {kind} {swayed[0].name!r}, and may win by "
            "breaking one; `cosynth explain` says whether it must"
        )
