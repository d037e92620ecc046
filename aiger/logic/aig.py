"""A hash-consed and-inverter graph, the common currency of all engines.

Literals are AIGER's: node `n` is `2n`, its negation `2n + 1`, and node 0 is false.
A gate is always younger than its operands, so ascending order is topological.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

Lit: TypeAlias = int
Cube: TypeAlias = tuple[Lit, ...]
FALSE: Lit = 0
TRUE: Lit = 1


def neg(lit: Lit) -> Lit:
    """The negation of `lit`."""
    return lit ^ 1


def var(lit: Lit) -> Lit:
    """The variable or gate of `lit`, as its positive literal."""
    return lit & ~1


def is_negated(lit: Lit) -> bool:
    return bool(lit & 1)


def literal(lit: Lit, value: int) -> Lit:
    """The literal that is true when `lit` has `value`, which is 0 or 1."""
    return lit if value else lit ^ 1


class Aig:
    def __init__(self) -> None:
        # Operands by node; both are 0 for a variable.
        self.left: list[Lit] = [0]
        self.right: list[Lit] = [0]
        self._gates: dict[int, Lit] = {}

    # Building

    def variable(self) -> Lit:
        self.left.append(0)
        self.right.append(0)
        return 2 * len(self.left) - 2

    def and_(self, a: Lit, b: Lit) -> Lit:
        if a > b:
            a, b = b, a
        if a <= TRUE:
            return b if a else FALSE
        if a >> 1 == b >> 1:
            return a if a == b else FALSE
        # Only the younger operand can read the older one.
        x, y = self.left[b >> 1], self.right[b >> 1]
        if a ^ 1 in (x, y):
            return a if b & 1 else FALSE
        if a in (x, y):
            if not b & 1:
                return b
            a, b = (x, y ^ 1) if a == x else (x ^ 1, y)
        key = a << 32 | b
        gate = self._gates.get(key)
        if gate is None:
            gate = self._gates[key] = 2 * len(self.left)
            self.left.append(a)
            self.right.append(b)
        return gate

    def or_(self, a: Lit, b: Lit) -> Lit:
        return self.and_(a ^ 1, b ^ 1) ^ 1

    def ite(self, test: Lit, then: Lit, otherwise: Lit) -> Lit:
        if then == otherwise:
            return then
        if then == TRUE:
            return self.or_(test, otherwise)
        if otherwise == TRUE:
            return self.or_(test ^ 1, then)
        return self.or_(self.and_(test, then), self.and_(test ^ 1, otherwise))

    def xor(self, a: Lit, b: Lit) -> Lit:
        return self.ite(a, b ^ 1, b)

    def conj(self, lits: Iterable[Lit]) -> Lit:
        result = TRUE
        for lit in lits:
            result = self.and_(result, lit)
        return result

    def disj(self, lits: Iterable[Lit]) -> Lit:
        return self.conj(lit ^ 1 for lit in lits) ^ 1

    # Reading

    def is_gate(self, lit: Lit) -> bool:
        return self.left[lit >> 1] != 0

    def operands(self, gate: Lit) -> tuple[Lit, Lit]:
        """The two literals whose AND is `var(gate)`."""
        return self.left[gate >> 1], self.right[gate >> 1]

    def walk(self, roots: Iterable[Lit]) -> list[Lit]:
        """The variables and gates under `roots`, as positive literals, operands first."""
        return [2 * node for node in self.cone(roots)]

    def cone(self, roots: Iterable[Lit]) -> list[int]:
        """The nodes under `roots`, variables included, in topological order."""
        left, right = self.left, self.right
        seen = {0}
        stack = [root >> 1 for root in roots]
        while stack:
            node = stack.pop()
            while node not in seen:
                seen.add(node)
                stack.append(right[node] >> 1)
                node = left[node] >> 1
        return sorted(seen)[1:]

    def gates(self, roots: Iterable[Lit]) -> list[int]:
        left = self.left
        return [node for node in self.cone(roots) if left[node]]

    def support(self, roots: Iterable[Lit]) -> list[Lit]:
        left = self.left
        return [2 * node for node in self.cone(roots) if not left[node]]

    def fanout(
        self, variables: Iterable[Lit], roots: Iterable[Lit], latches: Mapping[Lit, Lit] = {}
    ) -> set[Lit]:
        """`variables` and the gates under `roots` that read them, as positive literals.

        With `latches`, which maps each to its next value, it follows them through any number of
        steps, and holds the latches that they reach.
        """
        readers: dict[int, list[int]] = {}
        for node in self.gates([*roots, *latches.values()]):
            readers.setdefault(self.left[node] >> 1, []).append(node)
            readers.setdefault(self.right[node] >> 1, []).append(node)
        for latch, function in latches.items():
            readers.setdefault(function >> 1, []).append(latch >> 1)
        seen, stack = set(), [variable >> 1 for variable in variables]
        while stack:
            if (node := stack.pop()) not in seen:
                seen.add(node)
                stack += readers.get(node, ())
        return {2 * node for node in seen}

    def conjuncts(self, lit: Lit) -> list[Lit]:
        """The operands of the widest AND rooted at `lit`: the paper's `get_minput_and`."""
        found, seen, stack = [], {TRUE}, [lit]
        while stack:
            lit = stack.pop()
            if lit in seen:
                continue
            seen.add(lit)
            if lit & 1 or not self.left[lit >> 1]:
                found.append(lit)
            else:
                stack += self.right[lit >> 1], self.left[lit >> 1]
        return found

    def disjuncts(self, lit: Lit) -> list[Lit]:
        return [operand ^ 1 for operand in self.conjuncts(lit ^ 1)]

    # Rewriting and evaluating

    def substitute(self, roots: Sequence[Lit], images: Mapping[Lit, Lit]) -> list[Lit]:
        """`roots` with each positive literal in `images`, variable or gate, replaced at once."""
        left, right, and_ = self.left, self.right, self.and_
        new = {lit >> 1: image for lit, image in images.items()}
        for node in self.gates(roots):
            a, b = left[node], right[node]
            if (a >> 1 in new or b >> 1 in new) and node not in new:
                new[node] = and_(
                    new.get(a >> 1, a & ~1) ^ (a & 1), new.get(b >> 1, b & ~1) ^ (b & 1)
                )
        return [new.get(root >> 1, root & ~1) ^ (root & 1) for root in roots]

    def resolve(self, roots: Sequence[Lit], definitions: Mapping[Lit, Lit]) -> list[Lit]:
        """Like `substitute`, for definitions of variables that may read one another.

        Raises ValueError if they do so in a circle.
        """
        left, right, and_ = self.left, self.right, self.and_
        new, entered = {0: FALSE}, set()
        stack = [root >> 1 for root in roots]
        while stack:
            node = stack[-1]
            if node in new:
                stack.pop()
                continue
            a, b = (left[node], right[node]) if left[node] else (definitions.get(2 * node), TRUE)
            if a is None:
                new[node] = 2 * node
            elif a >> 1 in new and b >> 1 in new:
                x, y = new[a >> 1] ^ (a & 1), new[b >> 1] ^ (b & 1)
                new[node] = 2 * node if left[node] and x == a and y == b else and_(x, y)
            elif node in entered:
                raise ValueError("circular definitions")
            else:
                entered.add(node)
                stack += a >> 1, b >> 1
        return [new[root >> 1] ^ (root & 1) for root in roots]

    def compose(self, root: Lit, images: Mapping[Lit, Lit]) -> Lit:
        return self.substitute([root], images)[0]

    def simulate(
        self, roots: Sequence[Lit], values: Mapping[Lit, int], gates: Sequence[int] | None = None
    ) -> list[int]:
        """Evaluate many valuations at once, one per bit. Unlisted variables are 0.

        Negation is Python's `~`, so mask the results. Pass `gates(roots)` to save finding them.
        """
        left, right = self.left, self.right
        word = [0, -1] * len(left)
        for lit, value in values.items():
            word[lit], word[lit + 1] = value, ~value
        for node in self.gates(roots) if gates is None else gates:
            word[2 * node] = value = word[left[node]] & word[right[node]]
            word[2 * node + 1] = ~value
        return [word[root] for root in roots]


def assignment(cube: Iterable[Lit]) -> dict[Lit, Lit]:
    """The substitution that makes every literal of `cube` true."""
    return {lit & ~1: (lit & 1) ^ 1 for lit in cube}


def evaluate(aig: Aig, roots: Sequence[Lit], values: Mapping[Lit, int], ones: int = 1) -> list[int]:
    """Evaluate `roots` on as many valuations as `ones` has bits. Unlisted variables are 0.

    A gate whose first operand is 0 is not followed, so a BDD costs one path and not all its nodes.
    """
    left, right = aig.left, aig.right
    known = {lit >> 1: word for lit, word in values.items()}
    stack = [root >> 1 for root in roots]
    while stack:
        node = stack.pop()
        while node not in known:
            a, b = left[node], right[node]
            if not a:
                known[node] = 0
            elif a >> 1 not in known:
                stack.append(node)
                node = a >> 1
            elif not (first := known[a >> 1] ^ (a & 1) * ones):
                known[node] = 0
            elif b >> 1 not in known:
                stack.append(node)
                node = b >> 1
            else:
                known[node] = first & (known[b >> 1] ^ (b & 1) * ones)
    return [known[root >> 1] ^ (root & 1) * ones for root in roots]
