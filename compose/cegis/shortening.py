"""Take out of formulas what they can do without."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from cosynth.aiger.control import IDENTIFIER, Chain, Condition, Control, Formula

T = TypeVar("T")


def shorter(control: Control, will_do: Callable[[Control], bool]) -> Control:
    """Drop scans, arms and tests, one at a time, as long as the result `will_do`."""
    control, place = _pruned(control), 0
    while place < len(variants := list(_variants(control))):
        if will_do(variant := _pruned(variants[place])):
            control = variant
        else:
            place += 1
    return control


def _variants(control: Control) -> Iterator[Control]:
    formulas, wires = [*control.wires, *control.registers], len(control.wires)
    for k, formula in enumerate(formulas):
        for variant in _shorter_formulas(formula):
            changed = (*formulas[:k], variant, *formulas[k + 1 :])
            yield control._replace(wires=changed[:wires], registers=changed[wires:])


def _shorter_formulas(formula: Formula) -> Iterator[Formula]:
    chain, scans = formula.chain, formula.scans
    if scans:
        yield formula._replace(scans=scans[:-1])
        for k in range(len(scans[0].when) if len(scans[0].when) > 1 else 0):
            less = (scan._replace(when=scan.when[:k] + scan.when[k + 1 :]) for scan in scans)
            yield formula._replace(scans=tuple(less))
        for test in dict.fromkeys(test for condition in scans[0].when for test in condition):
            whens = [tuple(tuple(t for t in c if t != test) for c in scan.when) for scan in scans]
            if all(whens[0]):
                changed = (scan._replace(when=w) for scan, w in zip(scans, whens, strict=True))
                yield formula._replace(scans=tuple(changed))
    for arms in _less_one(chain.arms):
        yield formula._replace(chain=chain._replace(arms=arms))
    for k, (condition, value) in enumerate(chain.arms):
        fewer: Iterator[Condition] = filter(None, _less_one(condition))
        for rest in fewer:
            arms = (*chain.arms[:k], (rest, value), *chain.arms[k + 1 :])
            yield formula._replace(chain=chain._replace(arms=arms))


def _less_one(items: tuple[T, ...]) -> Iterator[tuple[T, ...]]:
    return (items[:k] + items[k + 1 :] for k in range(len(items)))


def _trimmed(formula: Formula) -> Formula:
    """An arm with no test becomes the default, and a last arm with the default's value goes."""
    arms, default = formula.chain
    arms = (*arms, ((), default))
    end = next(k for k, (condition, _) in enumerate(arms) if not condition)
    arms, default = arms[:end], arms[end][1]
    while arms and arms[-1][1] == default:
        arms = arms[:-1]
    return formula._replace(chain=Chain(arms, default))


def _pruned(control: Control) -> Control:
    """Without idle arms, and the own signals that no control reads, however indirectly."""
    control = control._replace(
        wires=tuple(map(_trimmed, control.wires)), registers=tuple(map(_trimmed, control.registers))
    )
    kept = {formula.name for formula in control.wires if not formula.own}
    while True:
        part = control._replace(
            wires=tuple(f for f in control.wires if f.name in kept),
            registers=tuple(f for f in control.registers if f.name in kept),
        )
        read = {name for text in part.operands() for name in IDENTIFIER.findall(text)}
        if read <= kept:
            return part
        kept |= read
