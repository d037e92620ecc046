"""Close the loop around a Verilog controller.

With a Verilog design, the front end reads both inside the module that `--closed-loop` writes, so
that what is proved is what would run. With AIGER there is no such module, and names decide.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NoReturn

from cosynth.aiger.formats.circuit import Circuit, Latch
from cosynth.aiger.formats.design import MOVE, Design, Net
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, neg
from cosynth.aiger.reset import assume_reset, reset_input
from cosynth.aiger.roles import PREFIX, Roles, listed
from cosynth.aiger.symbols import SymbolTable, bit_of
from cosynth.check.matching.loop import Loop, close_loop, environment, require_acyclic, twins
from cosynth.check.system import System, Unmatched
from cosynth.errors import InputError
from cosynth.verilog.identifiers import legal
from cosynth.verilog.reader.loop import CONTROL, ControllerPort, ControllerSource, LoopText
from cosynth.verilog.writer.closed_loop import LoopModule, Wiring, ports_of

_NAME = "cosynth_closed_loop"  # of the module: one that no design has


def close_verilog_loop(
    spec: Circuit,
    roles: Roles,
    controller: ControllerSource,
    reset: str | None,
    clock: str | None,
    warn: Callable[[str], None],
) -> Loop:
    """The loop under `--reset` and `--clock`. Raises `Unmatched` if the wiring is in doubt."""
    if spec.design:
        wiring = wiring_by_name(spec, roles, controller, clock)
        loop = _elaborated(spec, roles, controller, wiring, reset, warn)
        if wiring.clock and spec.design.clock and not clock:
            warn(f"the controller's input {wiring.clock!r} is taken to be the design's clock")
        return loop
    alone = controller.circuit(warn)
    _require_own_clock(spec, roles, alone, clock)
    if reset is not None and reset_input(spec, reset) is None:
        alone = _after_reset(alone, reset)
    return close_loop(spec, roles, _with_aiger_names(spec, alone))


# A Verilog design


def wiring_by_name(
    spec: Circuit, roles: Roles, controller: ControllerSource, clock: str | None = None
) -> Wiring:
    """Put each port on its namesake, or raise `Unmatched` if that is in doubt.

    `clock` names a port that is on the design's clock.
    """
    design = _design(spec)
    controls = {spec.name("i", k) for k in roles.controllable}
    withheld = controls | {spec.name("i", k) for k in roles.hidden}
    sensed = {spec.name("o", k) for k in roles.sensed}
    readable = _Namesakes(design, [*design.inner, *design.outputs], design.inner)
    readable.add(design.inputs, lambda bit: bit not in withheld)
    readable.add(design.outputs, sensed.__contains__)
    drivable = _Namesakes(design, [], [])
    nets = [net for net in (*design.inner, *design.inputs) if not controls.isdisjoint(net.bits)]
    drivable.add(nets, controls.__contains__)

    inputs, outputs, strangers = dict[str, list[str]](), dict[str, list[str]](), list[str]()
    ours = {port.name for port in controller.ports}
    exact = {port.name for port in controller.ports if port.is_output}
    for port in controller.ports:
        if port.is_output:
            if (bits := drivable.on(port)) is None and port.name in readable:
                raise Unmatched(f"its output {port.name!r} is no control of the design")
            if bits is None and PREFIX + port.name not in exact:
                bits = drivable.on(port, PREFIX)
            # Of a bus that the players share, `solve` calls the input `x` and the output `x_1`.
            if bits is None and (shared := port.name.removesuffix("_1")) in ours - exact:
                bits = drivable.on(
                    ControllerPort(shared, True, [port.nets[0]._replace(name=shared)])
                )
            outputs |= {} if bits is None else {port.name: bits}
        elif port.name != clock and (bits := readable.on(port)) is not None:
            inputs[port.name] = bits
        else:
            strangers.append(port.name)

    driven = [bit for bits in outputs.values() for bit in bits]
    outputs_too = {bit for net in design.outputs for bit in net.bits}
    if missing := sorted(controls.difference(driven)):
        raise Unmatched(
            f"it has no output {missing[0]!r}; a controller's ports are matched by name"
        )
    if len(driven) > len(controls):
        raise Unmatched("its outputs drive a control twice, or a bit that is no control")
    for name, bits in inputs.items():
        if not (controls - outputs_too).isdisjoint(bits):
            _no_such_input(name)
    clock = _clock(design, controller, strangers, inputs, clock)
    arrays = [port.name for port in controller.ports if port.nets[0].name != port.name]
    return Wiring(controller.module, inputs, outputs, clock, arrays=arrays)


def _no_such_input(name: str, advice: str = "") -> NoReturn:
    raise Unmatched(
        f"its input {name!r} is no uncontrollable input, register or output of the design{advice}"
    )


def _clock(
    design: Design,
    controller: ControllerSource,
    strangers: list[str],
    inputs: dict[str, list[str]],
    given: str | None,
) -> str | None:
    """The one input that may go by a name that the design does not have."""
    if given is not None and given not in strangers:
        raise Unmatched(f"--clock: it has no input {given!r}")
    if given is None and len(strangers) == 1:
        # Under `solve --clock` the design's clock keeps its port, which is marked as unused.
        spare = design.clock in inputs and design.clock in controller.marked_unused()
        given = strangers[0] if spare or not design.clock else None
    for name in strangers:
        if name != given:
            _no_such_input(name, "; if it is the clock, say so with --clock" * (given is None))
    return given


class _Namesakes:
    """Signals of the design, under the names that a controller's ports would have."""

    def __init__(self, design: Design, nets: Iterable[Net], registers: Iterable[Net]) -> None:
        self._arrays = {port.name: port.nets for port in ports_of(design) if port.dimensions}
        self._nets: dict[str, Net] = {}
        self._bits: dict[str, str] = {}
        self._parts: dict[Net, list[str]] = {}  # the bits that the flags leave to the controller
        self._registers = set(registers)
        self.add(nets, lambda _: False)

    def add(self, nets: Iterable[Net], offered: Callable[[str], bool]) -> None:
        for net in nets:
            self._nets[legal(net.name)], self._parts[net] = net, list(filter(offered, net.bits))
            self._bits |= {legal(bit): bit for bit in net.bits}

    def __contains__(self, name: str) -> bool:
        return name in self._nets or name in self._bits or name in self._arrays

    def on(self, port: ControllerPort, prefix: str = "") -> list[str] | None:
        """The bits that `port` is wired to, least first, or None if nothing has its name."""
        name, own = prefix + port.name, port.nets[0]
        if own.name != port.name or name in self._arrays:
            nets = self._arrays.get(name, [])
            if not prefix and [n[:2] for n in nets] == [n[:2] for n in port.nets]:
                return [bit for net in nets for bit in net.bits]
            if name in self:
                raise Unmatched(f"its port {port.name!r} has another shape than the design's")
            return None
        if (net := self._nets.get(name)) is None:
            return [self._bits[name]] if own.width == 1 and name in self._bits else None
        if net.width == own.width:
            return net.bits
        step = -1 if own.ascending else 1
        bits = [f"{net.name}[{own.offset + step * k}]" for k in range(own.width)]
        # Verilog connects from the least bit, and its reader goes by the indices.
        if bits in (net.bits[: own.width], self._parts[net]):
            return bits
        if net in self._registers and set(bits) < set(net.bits) and not net.ascending:
            return bits  # as an earlier release wrote it, with the selection to connect
        raise Unmatched(
            f"its port {port.name!r} has {own.width} bits and the design's has {net.width}, "
            "so which goes to which is in doubt"
        )


def _elaborated(
    spec: Circuit,
    roles: Roles,
    controller: ControllerSource,
    wiring: Wiring,
    reset: str | None,
    warn: Callable[[str], None],
) -> Loop:
    """What the front end makes of the three modules, with its signals in the order of `spec`'s."""
    design = _design(spec)
    module = LoopModule(design, wiring)
    text = LoopText(module.text(_NAME), _NAME, module.dut, module.control, module.controls)
    try:
        whole = controller.in_loop(design, text, warn)
    except InputError:
        controller.circuit()  # a fault of its own is told with the lines of its file
        raise
    if reset is not None:
        whole = assume_reset(whole, reset, design.top)
    loop = _aligned(spec, roles, whole, module.control + ".")
    require_acyclic(loop.circuit)
    clocks = {_design(whole).clock, module.clock}
    read = loop.circuit.cone(_judged(loop.circuit, roles, loop.inputs))
    for index, lit in enumerate(whole.inputs):
        if lit in read and (name := whole.name("i", index)) in clocks:
            if name == module.clock != design.clock and name != _design(whole).clock:
                _no_such_input(wiring.clock or name)
            raise Unmatched(f"the clock {name!r} is also read as data")
    if roles.hides or roles.moore:
        loop = _with_sight(loop, spec, roles, controller.circuit(), wiring, controller.ports)
    return loop


def _judged(circuit: Circuit, roles: Roles, inputs: Sequence[Lit]) -> list[Lit]:
    """The properties of `circuit`, and the controls among `inputs`."""
    live = [*(lit for lits in circuit.justice for lit in lits), *circuit.fairness]
    controls = (inputs[index] for index in roles.controllable)
    return [*map(circuit.signal, roles.errors), *circuit.constraints, *live, *controls]


def _design(circuit: Circuit) -> Design:
    assert circuit.design
    return circuit.design


def _aligned(spec: Circuit, roles: Roles, whole: Circuit, prefix: str) -> Loop:
    """Close the cut of `whole`. The controller's signals, named with `prefix`, come last."""
    circuit = replace(whole, gates=list(whole.gates), design=spec.design)
    found = {kind: {name: k for k, name in enumerate(whole.names(kind))} for kind in "ilobcjf"}
    outputs = list(whole.outputs)

    def places(kind: str) -> list[int]:
        if missing := [name for name in spec.names(kind) if name not in found[kind]]:
            raise Unmatched(f"inside the closed loop the design has no {listed(missing)}")
        return [found[kind][name] for name in spec.names(kind)]

    for kind in "bcjf":
        if len(found[kind]) != len(spec.names(kind)):
            raise Unmatched("inside the closed loop the design has other properties than alone")
    # A register that `--sense` names is an output of `spec` alone.
    for net, lits in _design(whole).signals.items():
        for name, lit in zip(net.bits, lits, strict=True):
            found["o"].setdefault(name, len(outputs))
            outputs.append(lit)
    circuit.outputs = [outputs[k] for k in places("o")]
    circuit.bad = [whole.bad[k] for k in places("b")]
    circuit.constraints = [whole.constraints[k] for k in places("c")]
    circuit.justice = [whole.justice[k] for k in places("j")]
    circuit.fairness = [whole.fairness[k] for k in places("f")]

    # What the loop lacks, nothing in it reads. It gets a stand-in, so that the others keep places.
    inputs = []
    for name in spec.names("i"):
        index = found["i"].pop(CONTROL + name if CONTROL + name in found["i"] else name, None)
        inputs.append(circuit.add_variable() if index is None else whole.inputs[index])
    free = [whole.inputs[index] for index in found["i"].values()]
    circuit.inputs = [*(inputs[k] for k in environment(spec, roles)), *free]
    for k in roles.controllable:
        circuit.gates.append((inputs[k], whole.outputs[found["o"][MOVE + spec.name("i", k)]], TRUE))
    circuit.latches = []
    for name in spec.names("l"):
        index = found["l"].pop(name, None)
        latch = Latch(circuit.add_variable(), FALSE) if index is None else whole.latches[index]
        circuit.latches.append(latch)
    circuit.symbols = {key: name for key, name in spec.symbols.items() if key[0] != "i"}
    for name, index in found["l"].items():
        circuit.symbols["l", len(circuit.latches)] = name.removeprefix(prefix)
        circuit.latches.append(whole.latches[index])
    return Loop(circuit, [*inputs, *free], len(spec.latches), twins(circuit, len(spec.latches)))


def _with_sight(
    loop: Loop,
    spec: Circuit,
    roles: Roles,
    alone: Circuit,
    wiring: Wiring,
    ports: Sequence[ControllerPort],
) -> Loop:
    """`loop`, with what the controller `alone` reads and may not, and the resets that may act."""
    lits = dict(zip(alone.names("i"), alone.inputs, strict=True))
    wired: dict[str, list[Lit]] = {}
    for port in ports:
        own = (lits[bit] for net in port.nets for bit in net.bits)
        for bit, lit in zip(wiring.inputs.get(port.name, ()), own, strict=False):
            wired.setdefault(bit, []).append(lit)
    hidden = set(roles.hidden)
    visible = {spec.name("i", k) for k in environment(spec, roles) if k not in hidden}
    visible.update(spec.name("o", k) for k in roles.sensed)
    ever, now = (alone.cone(alone.outputs, through_latches=later) for later in (True, False))
    unseen = (bit for bit, own in wired.items() if bit not in visible and not ever.isdisjoint(own))
    # An asynchronous reset may act at once: on the controller's registers, or on those it reads.
    inputs, resets = dict(zip(spec.names("i"), loop.inputs, strict=False)), []
    for reset in _design(spec).asynchronous:
        name = reset.removeprefix("!")
        if legal(reset) in _design(alone).asynchronous or now.isdisjoint(wired.get(name, ())):
            resets.append(inputs[name])
    return loop._replace(forbidden=next(unseen, None) if roles.hides else None, resets=resets)


# An AIGER specification


def _require_own_clock(spec: Circuit, roles: Roles, controller: Circuit, given: str | None) -> None:
    """AIGER's clock is implicit, so the controller's may be no signal that carries data."""
    if (clock := _design(controller).clock) is None:
        return
    if given not in (None, clock):
        raise Unmatched(f"--clock: it is clocked by {clock!r}")
    read = spec.cone([*_judged(spec, roles, spec.inputs), *(x.lit for x in spec.latches)])
    inputs = [k for k, lit in enumerate(spec.inputs) if lit in read]
    data = (SymbolTable.of(spec, "i", inputs), SymbolTable.of(spec, "l"), SymbolTable.of(spec, "o"))
    if any(table.find(clock) is not None for table in data):
        raise Unmatched(f"its clock {clock!r} is data in the specification")
    if controller.inputs[controller.names("i").index(clock)] in controller.cone(controller.outputs):
        raise Unmatched(f"the clock {clock!r} is also read as data")


def _after_reset(controller: Circuit, reset: str) -> Circuit:
    """`controller` as it runs after one cycle of `reset`, an input that the specification lacks."""
    index = reset_input(controller, reset)
    if index is None:
        return controller
    system, idle = System(controller, []), int(reset.startswith("!"))
    aig, port, updates = system.aig, system.inputs[index], list(system.next.values())
    loaded = aig.substitute(updates, {port: neg(idle)})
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


def _with_aiger_names(spec: Circuit, controller: Circuit) -> Circuit:
    """`controller`, with each bit of a port under the name of the signal that it spells."""
    design = _design(controller)
    lines = [*spec.names("i"), *spec.names("o"), *spec.names("l")]
    spelt: dict[tuple[str, int | None], str] = {}
    for word in (word for line in lines for word in line.split()):
        spelt.setdefault((legal(word), None), word)
        if bit := bit_of(word):
            spelt.setdefault((legal(bit[0]), bit[1]), word)
    declared = {net.name for net in (*design.inputs, *design.outputs, *design.inner)}
    meanings: dict[str, str] = {}
    for net in (*design.inputs, *design.outputs):
        # Where two signals have one name, `solve` numbers the later ports: `twice`, `twice_1`.
        base = re.sub(r"_\d+$", "", net.name)
        step = -1 if net.ascending else 1
        for name in (net.name, *([base] if base in declared else [])):
            words = [spelt.get((name, net.offset + step * k)) for k in range(net.width)]
            words = [spelt[name, None]] if net.width == 1 and (name, None) in spelt else words
            if all(words):
                meanings |= dict(zip(net.bits, filter(None, words), strict=True))
                break
            if any(words):
                raise Unmatched(f"its port {net.name!r} has bits that the specification's lacks")
    symbols = {key: meanings.get(name, name) for key, name in controller.symbols.items()}
    return replace(controller, symbols=symbols)
