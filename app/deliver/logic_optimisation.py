"""Fewer gates for the same functions."""

from collections.abc import Callable, Sequence
from functools import partial

from cosynth.aiger.formats.circuit import Signals
from cosynth.aiger.logic.aig import FALSE, Aig, Lit
from cosynth.aiger.logic.sweep import sweep

_NARROW_CUT = 8  # inputs of a window in the quick passes
_WIDE_CUT = 12  # and in the slow one; its truth tables double with each
_DIVISORS = 250  # signals that the slow pass tries for a gate, as their pairs cost the square
_WORTH_A_ROUND = 0.995  # of the gates; a round that leaves more is the last


def optimise_logic(aig: Aig, roots: Sequence[Lit]) -> list[Lit]:
    """Equivalent functions with no more gates: sweeping, then aigverse's passes while they gain."""
    from aigverse import algorithms, networks

    roots = sweep(aig, roots)
    variables = aig.support(roots)
    network = networks.Aig()
    signals = {0: network.get_constant(False)} | {v >> 1: network.create_pi() for v in variables}
    for node in aig.gates(roots):
        a, b = (signals[lit >> 1] ^ bool(lit & 1) for lit in (aig.left[node], aig.right[node]))
        signals[node] = network.create_and(a, b)
    for root in roots:
        network.create_po(signals[root >> 1] ^ bool(root & 1))

    passes: list[Callable[[networks.Aig], networks.Aig | None]] = [
        partial(algorithms.aig_resubstitution, max_pis=_NARROW_CUT),
        partial(algorithms.sop_refactoring, max_pis=_NARROW_CUT, allow_zero_gain=True),
        partial(algorithms.aig_resubstitution, max_pis=_WIDE_CUT, max_divisors=_DIVISORS),
    ]
    size = None
    while size is None or network.num_gates < _WORTH_A_ROUND * size:
        size = network.num_gates
        for rewrite in passes:
            candidate = algorithms.cleanup_dangling(rewrite(network) or network)
            if candidate.num_gates <= network.num_gates:
                network = candidate

    image = {0: FALSE} | dict(zip(network.pis(), variables, strict=True))
    lits = Signals(image)
    for node in network.gates():
        image[node] = aig.and_(*(lits[2 * s.index + s.complement] for s in network.fanins(node)))
    return [lits[2 * s.index + s.complement] for s in network.pos()]
