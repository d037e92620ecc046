"""Read what a certificate with rankings claims, and which steps it allows, for SAT and for BDDs."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, Protocol, Self, TypeVar

from cosynth.aiger.formats import reader
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.game import Property
from cosynth.aiger.liveness import read_objective
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.roles import Roles
from cosynth.check.system import Refuted, System, Unmatched
from cosynth.errors import InputError


class Ranks(NamedTuple):
    """The ranks of one goal, or of one fairness literal in one trap. The lowest comes first."""

    sets: Sequence[Lit]
    fairness: Sequence[int]  # for each rank
    goal: int | None
    successor: int  # the ranking that takes over, once the goal or the fairness literal holds
    earlier: int = 0  # in a loss: the rankings before this number belong to earlier traps


@dataclass
class Claim:
    system: System
    won: bool
    goals: Sequence[Property]
    fairness: Sequence[Property]
    region: Lit = FALSE
    rankings: list[Ranks] = field(default_factory=list)
    memory: dict[Lit, Lit] = field(default_factory=dict)  # latches that the system lacks
    moves: dict[Lit, Lit] = field(default_factory=dict)  # the winner's inputs
    order: Sequence[Lit] = ()  # hints: of BDD variables, and in which to substitute the moves
    controls: Sequence[Lit] = ()

    @property
    def next(self) -> dict[Lit, Lit]:
        return self.system.next | self.memory

    @cached_property
    def all_met(self) -> Lit:
        """The steps in which each goal holds, or reads no input and holds in the step after."""
        aig, inputs, met = self.system.aig, set(self.system.inputs), TRUE
        for _, holds in self.goals:
            certain = inputs.isdisjoint(aig.support([holds]))
            after = aig.compose(holds, self.system.next) if certain else FALSE
            met = aig.and_(met, aig.or_(holds, after))
        return met

    @property
    def sets(self) -> list[Lit]:
        return [states for ranking in self.rankings for states in ranking.sets]


def objective(system: System, roles: Roles) -> tuple[Sequence[Property], Sequence[Property]]:
    """The goals and the fairness. Where there is none, one that always holds stands in."""
    reading, always = roles.justice or "goal", [Property("", TRUE)]
    goals, fairness = read_objective(system.circuit, reading, system.aig, system.signals)
    return goals or always, fairness or always


def memory_size(certificate: Circuit) -> int:
    with _readable():
        return _index(_comment(certificate)[0]["memory"], len(certificate.inputs) + 1)


def read_win(system: System, roles: Roles, certificate: Circuit, wired: bool) -> Claim:
    """If `wired`, the system has the strategy and its latches. Otherwise the certificate must."""
    claim = Claim(system, True, *objective(system, roles))
    own = [] if wired else [system.aig.variable() for _ in range(memory_size(certificate))]
    state, controls = [*system.latches, *own], [system.inputs[k] for k in roles.controllable]
    with _readable():
        header, text = _comment(certificate)
        (claim.region,) = system.read(certificate, state)
        circuit = reader.parse(text.encode(errors="replace"), "the certificate's comment")
        lits = iter(system.read(circuit, [*state, *system.inputs]))
        if len(header["rankings"]) != len(claim.goals):
            raise Refuted(f"the certificate must rank each of the {len(claim.goals)} goals")
        for goal, labels in enumerate(header["rankings"]):
            fairness = [_index(label, len(claim.fairness)) for label in labels]
            successor = (goal + 1) % len(claim.goals)
            claim.rankings.append(Ranks(_take(lits, len(labels)), fairness, goal, successor))
        if wired:
            claim.moves = dict(system.strategy)
        else:
            claim.memory = dict(zip(own, _take(lits, len(own)), strict=True))
            claim.moves = dict(zip(controls, _take(lits, len(controls)), strict=True))
            system.aig.resolve(controls, claim.moves)  # a circle would make it no strategy at all
        _hints(claim, header, state)
    _require_blind(claim, claim.sets, system.inputs, "a rank reads an input")
    if roles.moore:
        theirs = set(system.inputs).difference(controls)
        complaint = "the controller has a path from its inputs to its outputs"
        _require_blind(claim, list(claim.moves.values()), list(theirs), complaint)
    return claim


def read_loss(system: System, roles: Roles, certificate: Circuit) -> Claim:
    claim = Claim(system, False, *objective(system, roles))
    own = [system.aig.variable() for _ in range(memory_size(certificate))]
    state, ours = [*system.latches, *own], set(roles.controllable)
    theirs = [lit for index, lit in enumerate(system.inputs) if index not in ours]
    with _readable():
        header, _ = _comment(certificate)
        lits = iter(system.read(certificate, [*state, *system.inputs]))
        (claim.region,) = _take(lits, 1)
        for trap in header["traps"]:
            goal = None if trap["goal"] is None else _index(trap["goal"], len(claim.goals))
            first, count = len(claim.rankings), len(trap["ranks"])
            if goal is not None and count != len(claim.fairness):
                raise Refuted("a trap with a goal must rank each fairness literal")
            for fair, size in enumerate(trap["ranks"]):
                sets, successor = _take(lits, size), first + (fair + 1) % count
                claim.rankings.append(Ranks(sets, [fair] * size, goal, successor, first))
        claim.memory = dict(zip(own, _take(lits, len(own)), strict=True))
        claim.moves = dict(zip(theirs, _take(lits, len(theirs)), strict=True))
        _hints(claim, header, state)
    _require_blind(claim, [claim.region, *claim.sets], system.inputs, "a rank reads an input")
    unseen = theirs if roles.moore else system.inputs
    _require_blind(claim, list(claim.moves.values()), unseen, "a move reads an input too early")
    return claim


def _hints(claim: Claim, header: dict[str, Any], state: list[Lit]) -> None:
    variables = [*state, *claim.system.inputs]
    claim.order, claim.controls = (
        list(dict.fromkeys(variables[_index(k, len(variables))] for k in header.get(key, ())))
        for key in ("order", "controls")
    )


def _require_blind(claim: Claim, lits: list[Lit], inputs: Sequence[Lit], complaint: str) -> None:
    if not set(inputs).isdisjoint(claim.system.aig.support(lits)):
        raise Refuted(complaint)


def _comment(certificate: Circuit) -> tuple[dict[str, Any], str]:
    _, header, *text = certificate.comment.strip().split("\n", 2)
    return json.loads(header), "".join(text)


def _index(value: object, size: int) -> int:
    if type(value) is not int or not 0 <= value < size:
        raise ValueError(f"{value!r} is out of range")
    return value


def _take(lits: Iterator[Lit], count: int) -> list[Lit]:
    if len(taken := list(islice(lits, count))) < count:
        raise ValueError("it has too few outputs")
    return taken


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except Unmatched:
        raise
    except (InputError, ValueError, LookupError, TypeError, RecursionError) as error:
        raise Refuted(f"the certificate is malformed: {error}") from None


class Set(Protocol):
    def __and__(self, other: Self, /) -> Self: ...
    def __or__(self, other: Self, /) -> Self: ...
    def __invert__(self) -> Self: ...


S = TypeVar("S", bound=Set, covariant=True)


class Sets(Protocol[S]):
    def now(self, lits: Sequence[Lit]) -> S:
        """The steps in which one of `lits` holds."""

    def after(self, lits: Sequence[Lit]) -> S:
        """The steps that lead into one of these sets of states."""


def kept(claim: Claim, sets: Sets[S]) -> S:
    """The steps that may be taken from the region."""
    system, stays = claim.system, sets.after([claim.region])
    assumed, error = sets.now([system.assumed]), sets.now([system.error])
    return ~assumed | (~error & stays) if claim.won else assumed & (error | stays)


def ranked(claim: Claim, ranking: Ranks, sets: Sets[S]) -> Iterator[tuple[S, S]]:
    """For each rank: the states in it and in no lower one, and the steps that they may take."""
    system = claim.system
    earlier = [states for other in claim.rankings[: ranking.earlier] for states in other.sets]
    seen, lower = sets.now(earlier), sets.now([])
    if claim.won:
        free = sets.now([claim.all_met])
    else:
        free = sets.now([system.error]) | sets.after(earlier)
    onward = sets.after(claim.rankings[ranking.successor].sets)
    for states, index in zip(ranking.sets, ranking.fairness, strict=True):
        here, level = sets.now([states]), lower | sets.after([states])
        if ranking.goal is None:
            allowed = free
        else:
            goal = sets.now([claim.goals[ranking.goal].holds])
            fair = sets.now([claim.fairness[index].holds])
            if claim.won:
                allowed = free | (goal & onward) | lower | (~fair & level)
            else:
                allowed = free | (~goal & (lower | (fair & onward)))
        yield here & ~seen, allowed
        seen, lower = seen | here, level
