"""A controller that was read from Verilog, made to fit its specification's names and clock."""

from collections import Counter
from dataclasses import replace

from cosynth.aiger.formats.buses import bit_of
from cosynth.aiger.formats.circuit import Circuit, Latch
from cosynth.aiger.formats.design import Design
from cosynth.aiger.logic.aig import TRUE
from cosynth.aiger.reset import reset_input
from cosynth.aiger.roles import PREFIX, Roles
from cosynth.check.matching.loop import cone, environment
from cosynth.check.system import System, Unmatched
from cosynth.verilog.identifiers import legal, plain


def from_verilog(spec: Circuit, roles: Roles, controller: Circuit, reset: str | None) -> Circuit:
    assert controller.design
    _check_clock(spec, controller, controller.design)
    if reset is not None and reset_input(spec, reset) is None:
        controller = _after_reset(controller, reset)
    return _renamed(spec, roles, controller)


def _check_clock(spec: Circuit, controller: Circuit, design: Design) -> None:
    if design.clock is None:
        return
    if spec.design and spec.design.clock:
        ours, theirs = (f"{'neg' if d.falling else 'pos'}edge" for d in (design, spec.design))
        if ours != theirs:
            raise Unmatched(f"it is clocked on {ours}, and the design on {theirs}")
    index = reset_input(spec, design.clock)
    if index is not None and spec.inputs[index] in cone(
        spec, [*spec.bad, *spec.constraints, *(latch.next for latch in spec.latches)]
    ):
        raise Unmatched(f"its clock {design.clock!r} is data in the specification")


def _after_reset(controller: Circuit, reset: str) -> Circuit:
    """The specification has no such input, so its first step is the first after the reset."""
    index = reset_input(controller, reset)
    if index is None:
        return controller
    system, idle = System(controller, []), int(reset.startswith("!"))
    aig, port, updates = system.aig, system.inputs[index], list(system.next.values())
    loaded = aig.substitute(updates, {port: idle ^ 1})
    roots = aig.substitute([*updates, *system.signals.all(controller.outputs)], {port: idle})
    leaves = [*controller.inputs, *(latch.lit for latch in controller.latches)]
    running = replace(controller, gates=[])
    lits = running.append(
        aig, roots, dict(zip(system.inputs + system.latches, leaves, strict=True))
    )
    running.latches = [
        Latch(latch.lit, function, value if value <= TRUE else latch.lit)
        for latch, function, value in zip(controller.latches, lits, loaded, strict=False)
    ]
    running.outputs = lits[len(updates) :]
    return running


def _renamed(spec: Circuit, roles: Roles, controller: Circuit) -> Circuit:
    """Undo what a name must go through to become an identifier of its own."""
    assert controller.design
    keys = [("i", k) for k in (*environment(spec, roles), *roles.controllable)]
    keys += [*(("o", k) for k in roles.sensed), *(("l", k) for k in range(len(spec.latches)))]
    lines = [spec.name(*key) for key in keys]
    exact = {word for line in lines for word in line.split()}
    meanings, copies = dict[str, str](), Counter[str]()
    for line in lines:
        word = min(line.split(), key=lambda word: not word.startswith(PREFIX))
        bit = bit_of(word)
        for spelling in (legal(word), *([f"{legal(bit[0])}[{bit[1]}]"] if bit else [])):
            meanings.setdefault(spelling, line)
        if word.startswith("$"):  # a made-up latch, which is a scalar if it is a bus's only bit
            base = plain(bit[0] if bit else word)
            for spelling in (base, *([f"{base}[{bit[1]}]"] if bit else [])):
                meanings.setdefault(spelling, line)
        if copies[legal(word)]:
            meanings.setdefault(f"{legal(word)}_{copies[legal(word)]}", line)
        copies[legal(word)] += 1
    for net in (*controller.design.inputs, *controller.design.outputs):
        if net.width == 1 and (part := meanings.get(f"{net.name}[{net.offset}]")):
            meanings.setdefault(net.name, part)
    meanings |= {word: word for word in exact}
    # A whole bus is connected bit by bit from the least one, however each side numbers them.
    nets = (*spec.design.outputs, *spec.design.inner, *spec.design.inputs) if spec.design else ()
    buses = {(net.name, net.width): net.bits for net in nets}
    for net in (*controller.design.inputs, *controller.design.outputs):
        bits = buses.get((net.name, net.width)) or buses.get((PREFIX + net.name, net.width), [])
        meanings |= zip(net.bits, bits, strict=False)
    symbols = {key: meanings.get(name, name) for key, name in controller.symbols.items()}
    return replace(controller, symbols=symbols)
