"""From a property as written to terms: derived operators are spelled out, `not` goes inward."""

from cosynth.aiger.logic.aig import TRUE, Lit
from cosynth.verilog.sva import tree
from cosynth.verilog.sva.context import Truth
from cosynth.verilog.sva.properties import FAILED, PASSED, Properties
from cosynth.verilog.sva.sequences import Action, Term
from cosynth.verilog.sva.variables import Values


class NormalForm:
    """An undefined condition counts against an assertion, and for an assumption.

    `wanted` says of a condition or a sequence that the property gains if it holds.
    """

    def __init__(self, properties: Properties, assumed: bool) -> None:
        self._properties, self._sequences = properties, properties.sequences
        self._assumed = assumed
        # Both readings of an operand may be needed at each level, as under `iff`.
        self._known_properties: dict[tuple[tree.Property, bool], Term] = {}
        self._known_sequences: dict[tuple[tree.Sequence, bool], Term] = {}

    def guard(self, truth: Truth, wanted: bool) -> Lit:
        lit = truth.possibly if wanted == self._assumed else truth.surely
        return self._properties.guards.condition(lit)

    def _step(self, condition: tree.Condition, wanted: bool, negated: bool = False) -> Term:
        if isinstance(condition, Truth):
            return self._sequences.step(self.guard(condition, wanted) ^ negated)

        def outcome(values: Values) -> tuple[Values, Lit]:
            return values, self.guard(condition.truth(values), wanted) ^ negated

        return self._sequences.action(Action(condition.reads, 0, outcome))

    def property(self, node: tree.Property, holds: bool = True) -> Term:
        """The term of the property if `holds`, and else of its negation."""
        if (node, holds) not in self._known_properties:
            self._known_properties[node, holds] = self._property(node, holds)
        return self._known_properties[node, holds]

    def _property(self, node: tree.Property, holds: bool) -> Term:
        terms, sequences = self._properties, self._sequences
        match node:
            case tree.Not(body):
                return self.property(body, not holds)
            case tree.Connective("iff", a, b):
                forth, back = tree.Connective("implies", a, b), tree.Connective("implies", b, a)
                return self.property(tree.Connective("and", forth, back), holds)
            case tree.Connective(operator, a, b):
                left = self.property(a, holds != (operator == "implies"))
                return terms.junction(holds == (operator == "and"), left, self.property(b, holds))
            case tree.Implication(antecedent, consequent, overlapped):
                matches = self.sequence(antecedent, not holds)
                if not overlapped:
                    matches = sequences.concat(matches, sequences.any_step)
                return terms.suffix(holds, matches, self.property(consequent, holds), not holds)
            case tree.Always((low, high), body):
                steps = sequences.concat(sequences.wait(low, high), sequences.any_step)
                then = self.property(body, holds)
                if then <= PASSED and high is not None:  # decided now, not in the window
                    return then
                return terms.suffix(holds, steps, then, not holds)
            case tree.Until(a, b, strong):
                left, right = self.property(a, holds), self.property(b, holds)
                if holds:
                    return terms.until(left, right, strong)
                return terms.until(right, terms.junction(True, left, right), not strong)
            case tree.Accept(truth, body):
                return terms.abort(self.guard(truth, holds), holds, self.property(body, holds))
            case tree.Strength(body, strong):
                return self._matched(body, strong, holds)
        return self._matched(node, False, holds)

    def _matched(self, node: tree.Sequence, strong: bool, holds: bool) -> Term:
        terms = self._properties
        if isinstance(node, tree.Composition) and node.operator == "and":
            parts = node.left, node.right
            # Apart, the operands cost the sum of their states and not the product.
            if not any(self._sequences.nullable[self.sequence(part, holds)] for part in parts):
                left, right = (self._matched(part, strong, holds) for part in parts)
                return terms.junction(holds, left, right)
        then = PASSED if holds else FAILED
        return terms.suffix(not holds, self.sequence(node, holds), then, strong == holds)

    def sequence(self, node: tree.Sequence, wanted: bool) -> Term:
        if (node, wanted) not in self._known_sequences:
            self._known_sequences[node, wanted] = self._sequence(node, wanted)
        return self._known_sequences[node, wanted]

    def _sequence(self, node: tree.Sequence, wanted: bool) -> Term:
        terms = self._sequences
        match node:
            case tree.Boolean(truth):
                return self._step(truth, wanted)
            case tree.Assignment(reads, writes, apply):
                return terms.action(Action(reads, writes, lambda values: (apply(values), TRUE)))
            case tree.Delays(elements):
                return self._delays(elements, wanted)
            case tree.Repetition(body, times):
                return terms.repeat(self.sequence(body, wanted), *times)
            case tree.Occurrences(truth, times, goto):
                absent = terms.repeat(self._step(truth, not wanted, negated=True), 0, None)
                once = terms.concat(absent, self._step(truth, wanted))
                found = terms.repeat(once, *times)
                return found if goto else terms.concat(found, absent)
            case tree.FirstMatch(body):
                return terms.first(self.sequence(body, wanted), self.sequence(body, not wanted))
            case tree.Composition(operator, a, b):
                left, right = self.sequence(a, wanted), self.sequence(b, wanted)
                if operator == "or":
                    return terms.union([left, right])
                if operator == "within":
                    left = terms.concat(terms.wait(0, None), left, terms.wait(0, None))
                return (terms.both if operator == "and" else terms.intersect)(left, right)

    def _delays(self, elements: tuple[tuple[tree.Range, tree.Sequence], ...], wanted: bool) -> Term:
        terms, parts = self._sequences, list[Term]()
        for (low, high), element in elements:
            right = self.sequence(element, wanted)
            if not parts:
                parts = [terms.wait(low, high), right]
            elif low > 0:
                parts += terms.wait(low - 1, high and high - 1), right
            else:
                left = terms.concat(*parts)
                if high != 0 and (terms.nullable[left] or terms.nullable[right]):
                    later = terms.concat(left, terms.wait(0, high and high - 1), right)
                    parts = [terms.union([terms.fuse(left, right), later])]
                else:
                    parts = [terms.fuse(left, terms.concat(terms.wait(0, high), right))]
        return terms.concat(*parts)
