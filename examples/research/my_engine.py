from explicit_engine import ExplicitEngine


class Faster(ExplicitEngine):
    """Substitutes in the truth table itself, without the detour through a circuit. It is wrong."""

    def compose(self, a, functions):
        for variable, function in functions.items():
            low, high = self.cofactors(a, variable)
            a = high & function | low & ~function
        return a


class Mended(ExplicitEngine):
    """Splits on every variable before it puts in any function."""

    def compose(self, a, functions):
        if not functions or a in (0, self.everything):
            return a
        (variable, function), *rest = functions.items()
        low, high = (self.compose(half, dict(rest)) for half in self.cofactors(a, variable))
        return high & function | low & ~function
