"""`convert`: write a specification as AIGER 1.9, for other tools."""

from dataclasses import replace

from cosynth.aiger.formats import files, writer
from cosynth.aiger.formats.circuit import Circuit, Latch
from cosynth.aiger.logic.aig import TRUE, neg
from cosynth.aiger.reset import reset_input
from cosynth.aiger.roles import Roles
from cosynth.aiger.specification import name_for_player
from cosynth.errors import InputError
from cosynth.requests.commands import ConvertRequest
from cosynth.requests.flags import takes
from cosynth.results.result import Event


@takes(ConvertRequest)
def convert(request: ConvertRequest) -> str:
    """The specification as ASCII AIGER, which needs no flag but `justice` to be the same game.

    It is also written to `output`, in the format that the name asks for.
    """
    if request.moore or request.hidden or request.sense:
        raise InputError("AIGER cannot say --moore, --hidden or --sense; pass them with its file")
    output, warnings = request.output, []
    if output is not None:
        files.check_targets([output], request.paths)
        warnings = files.check_format(output)
    # A design's goals can be written for either reading. AIGER keeps the one that it has.
    negate = request.is_verilog and request.justice == "error"
    spec = (replace(request, justice=None) if negate else request).load(request.tell)
    if request.reset is not None and reset_input(spec.circuit, request.reset) is None:
        raise InputError(
            f"{request.name}: --reset: there is no input {request.reset.lstrip('!')!r}"
        )
    circuit = _with_roles(spec.circuit, spec.roles)
    if spec.roles.hides:
        warnings.append("AIGER cannot say which values the design hides from the controller")
    if spec.circuit.design and negate:
        _negate_goals(circuit)
    elif spec.circuit.design and circuit.justice:
        warnings.append(
            "the justice literals are goals: read them with --justice goal, or convert with "
            "--justice error for a model checker"
        )
    for warning in warnings:
        request.tell(Event("warning", warning))
    if output is not None:
        files.write({output: files.encode(circuit, output)})
    return writer.to_text(circuit)


def _with_roles(circuit: Circuit, roles: Roles) -> Circuit:
    """A copy whose only properties are the errors, and whose names tell the players apart."""
    symbols = {key: name for key, name in circuit.symbols.items() if key[0] not in "ob"}
    ours = set(roles.controllable)
    for index in range(len(circuit.inputs)):
        if ("i", index) in symbols:
            symbols["i", index] = name_for_player(symbols["i", index], index in ours)
    # Readers disagree about outputs that stand beside other sections.
    plain = all(kind == "o" for kind, _ in roles.errors) and not circuit.justice
    for index, key in enumerate(roles.errors):
        if key in circuit.symbols:
            symbols["o" if plain else "b", index] = circuit.symbols[key]
    errors = [circuit.signal(key) for key in roles.errors]
    return replace(
        circuit,
        inputs=list(circuit.inputs),
        latches=list(circuit.latches),
        gates=list(circuit.gates),
        outputs=errors if plain else [],
        bad=[] if plain else errors,
        symbols=symbols,
    )


def _negate_goals(circuit: Circuit) -> None:
    """Make each justice set say that, from a step that a new input picks, some goal never holds."""
    circuit.symbols["i", len(circuit.inputs)] = "$watch_goals"
    circuit.inputs.append(start := circuit.add_variable())
    watching = circuit.add_variable()
    circuit.symbols["l", len(circuit.latches)] = "$watching_goals"
    circuit.latches.append(Latch(watching, neg(circuit.add_gate(neg(watching), neg(start)))))
    sets = []
    for goals in circuit.justice:
        all_met = TRUE
        for goal in goals:
            unmet = circuit.add_gate(neg(met := circuit.add_variable()), neg(goal))
            circuit.symbols["l", len(circuit.latches)] = f"$goal_met[{len(circuit.latches)}]"
            circuit.latches.append(Latch(met, circuit.add_gate(watching, neg(unmet))))
            all_met = circuit.add_gate(all_met, met)
        sets.append([circuit.add_gate(watching, neg(all_met))])
    circuit.justice = sets
