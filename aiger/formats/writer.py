"""Write ASCII and binary AIGER."""

from dataclasses import replace

from cosynth.aiger.formats.circuit import Circuit, Gate, Latch, Signals


def to_ascii(circuit: Circuit) -> bytes:
    lines = [_header("aag", circuit), *map(str, circuit.inputs)]
    lines += (f"{latch.lit} {_next_and_reset(latch)}" for latch in circuit.latches)
    lines += _properties(circuit)
    lines += (f"{lit} {a} {b}" for lit, a, b in circuit.gates)
    return _encode(lines) + _trailer(circuit)


def to_text(circuit: Circuit) -> str:
    return to_ascii(circuit).decode("utf-8", "surrogateescape")


def to_binary(circuit: Circuit) -> bytes:
    circuit = renumber(circuit)
    lines = [_header("aig", circuit), *map(_next_and_reset, circuit.latches)]
    lines += _properties(circuit)
    data = bytearray(_encode(lines))
    for lit, a, b in circuit.gates:
        for delta in (lit - max(a, b), abs(a - b)):
            while delta >= 0x80:
                data.append(delta & 0x7F | 0x80)
                delta >>= 7
            data.append(delta)
    return bytes(data) + _trailer(circuit)


def canonical(circuit: Circuit) -> Circuit:
    """The same circuit, numbered by its structure alone: level by level, and there by operands."""
    leaves = [0, *circuit.inputs, *(latch.lit for latch in circuit.latches)]
    place, depth = (
        {lit >> 1: 2 * k for k, lit in enumerate(leaves)},
        {lit >> 1: 0 for lit in leaves},
    )
    levels: dict[int, list[Gate]] = {}
    for lit, a, b in circuit.sorted_gates():
        depth[lit >> 1] = 1 + max(depth[a >> 1], depth[b >> 1])
        levels.setdefault(depth[lit >> 1], []).append((lit, a, b))
    new, gates = Signals(place), []
    for level in levels.values():
        for _, lit, a, b in sorted((sorted(new.all(gate[1:])), *gate) for gate in level):
            place[lit >> 1] = 2 * len(place)
            gates.append((lit, a, b) if new[a] > new[b] else (lit, b, a))
    return renumber(replace(circuit, gates=gates))


def renumber(circuit: Circuit) -> Circuit:
    """The same circuit in the binary format's numbering: inputs, latches, sorted gates."""
    gates = circuit.sorted_gates()
    order = [0, *circuit.inputs, *(x.lit for x in circuit.latches), *(gate[0] for gate in gates)]
    new = Signals({lit >> 1: 2 * index for index, lit in enumerate(order)})
    return Circuit(
        len(order) - 1,
        new.all(circuit.inputs),
        [Latch(*new.all(latch)) for latch in circuit.latches],
        new.all(circuit.outputs),
        new.all(circuit.bad),
        new.all(circuit.constraints),
        [(new[lit], new[a], new[b]) for lit, a, b in gates],
        circuit.symbols,
        circuit.comment,
        justice=list(map(new.all, circuit.justice)),
        fairness=new.all(circuit.fairness),
    )


def _header(kind: str, circuit: Circuit) -> str:
    counts = [circuit.max_var, len(circuit.inputs), len(circuit.latches)]
    counts += len(circuit.outputs), len(circuit.gates)
    liveness = circuit.justice or circuit.fairness
    if circuit.bad or circuit.constraints or liveness:
        counts += len(circuit.bad), len(circuit.constraints)
    if liveness:
        counts += len(circuit.justice), len(circuit.fairness)
    return " ".join([kind, *map(str, counts)])


def _properties(circuit: Circuit) -> list[str]:
    numbers = [*circuit.outputs, *circuit.bad, *circuit.constraints, *map(len, circuit.justice)]
    numbers += (lit for lits in (*circuit.justice, circuit.fairness) for lit in lits)
    return list(map(str, numbers))


def _next_and_reset(latch: Latch) -> str:
    return f"{latch.next} {latch.reset}" if latch.reset else str(latch.next)


def _trailer(circuit: Circuit) -> bytes:
    keys = sorted(circuit.symbols, key=lambda key: ("ilobcjf".index(key[0]), key[1]))
    lines = [f"{kind}{index} {circuit.symbols[kind, index]}" for kind, index in keys]
    if circuit.comment:
        lines += "c", circuit.comment.removesuffix("\n")
    return _encode(lines)


def _encode(lines: list[str]) -> bytes:
    return "".join(line + "\n" for line in lines).encode("utf-8", "surrogateescape")
