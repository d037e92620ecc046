"""A binary counter out of new latches: the memory of strategies, and of bounded games."""

from cosynth.aiger.logic.aig import FALSE, TRUE, Aig, Lit


class Counter:
    """Takes the values 0 to `size` - 1."""

    def __init__(self, aig: Aig, size: int) -> None:
        self._aig, self.size = aig, size
        self.bits = [aig.variable() for _ in range((size - 1).bit_length())]
        self.values = [
            aig.conj(bit ^ 1 ^ (value >> k & 1) for k, bit in enumerate(self.bits))
            for value in range(size)
        ]
        self.valid = aig.disj(self.values) if size & (size - 1) else TRUE

    def select(self, options: list[Lit]) -> Lit:
        """The option for the present value."""
        for bit in self.bits:
            pairs = zip(options[::2], options[1::2], strict=False)
            rest = options[len(options) & ~1 :]
            options = [*(self._aig.ite(bit, high, low) for low, high in pairs), *rest]
        return options[0]

    def updates(self, step: Lit, clear: Lit = FALSE) -> dict[Lit, Lit]:
        """The latches' next values. After its last value, a step leads to 0."""
        aig, carry, updates = self._aig, step, {}
        keep = aig.or_(clear, aig.and_(step, self.values[-1])) ^ 1
        for bit in self.bits:
            updates[bit] = aig.and_(keep, aig.xor(bit, carry))
            carry = aig.and_(carry, bit)
        return updates
