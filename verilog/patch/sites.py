"""Where in a design's text its controls are to be driven, and what can be read from there."""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from pyslang import ast, syntax

from cosynth.aiger.formats.design import Design, Net
from cosynth.verilog.reader.conditional import Conditionals
from cosynth.verilog.reader.elaboration import Node

Chain = tuple[Node, ...]  # scopes, from the top module's body down


class Write(NamedTuple):
    """A place that gives a signal, or a part of it, a value."""

    part: Node  # the expression that is written
    whole: Node  # the assignment
    owner: Node  # the process, continuous assignment, instance or subroutine
    chain: Chain


class Target(NamedTuple):
    """A signal that the patch drives."""

    symbol: Node
    control: str  # the name of its control in the design: its own, or that of its next value
    nets: Sequence[Net]  # the control's
    is_register: bool
    writes: Sequence[Write]


class Place(NamedTuple):
    """One instance of a module or of a generate block, with the signals that are driven there."""

    chain: Chain
    targets: Sequence[Target]

    @property
    def scope(self) -> Node:
        return self.chain[-1]

    @property
    def module(self) -> Node:
        return _module(self.chain)[-1]


class Name(NamedTuple):
    """How a net is read from some place."""

    text: str
    is_plain: bool  # whether it is an unsigned vector with the net's own indices
    is_local: bool  # or else it is inside an instance


class Sites:
    """The places of a design's controls. Those of one site share their text."""

    def __init__(self, design: Design, controls: Collection[str] = ()) -> None:
        """`controls` are bits. Raises `InputError` if a patch could not drive one."""
        self.design, self.elaborated = design, design.elaborated
        self._needs = Conditionals(self.elaborated).needs
        self._members = list(_members((self.elaborated.top.body,)))
        self._signals = {
            self.elaborated.name(symbol): (symbol, chain)
            for symbol, chain in self._members
            if symbol.kind.name in ("Net", "Variable")
        }
        scopes: dict[Chain, list[Target]] = {}
        for target, chain in self._targets(set(controls)):
            scopes.setdefault(chain, []).append(target)
        sites: dict[Node, list[Place]] = {}
        for place in _joined([Place(_where_driven(*row), row[1]) for row in scopes.items()]):
            sites.setdefault(place.scope.syntax, []).append(place)
        self.sites = list(sites.values())

    def has_driver(self, net: str) -> bool:
        """Whether the design's text gives this net a value."""
        if (name := self._owner(net)) is None:
            return False
        symbol, chain = self._signals[name]
        connected = len(_module(chain)) > 1 and is_input(symbol, chain[-1])
        written = any(write.part.getSymbolReference() is symbol for write in self._writes)
        return bool(connected or written or symbol.initializer)

    def _owner(self, net: str) -> str | None:
        """The name of the signal that has this net."""
        starts = [net[: mark.start()] for mark in re.finditer(r"[.[]", net)]
        return next((name for name in (net, *starts[::-1]) if name in self._signals), None)

    def _targets(self, controls: set[str]) -> Iterator[tuple[Target, Chain]]:
        design, refuse = self.design, self.elaborated.refuse
        owned: dict[str, list[Net]] = {}
        for net in design.inputs:
            owner = self._owner(design.holes.get(net, net.name))
            if owner is None and not controls.isdisjoint(net.bits):
                refuse(self.elaborated.top, f"--patch cannot drive {net.name} from this module")
            owned.setdefault(owner or "", []).append(net)
        for name, nets in owned.items():
            if controls.isdisjoint(bits := [bit for net in nets for bit in net.bits]):
                continue
            symbol, chain = self._signals[name]
            if not controls.issuperset(bits):
                refuse(symbol, f"--patch needs whole ports as controls, and {name} is one in part")
            if len(_module(chain)) > 1 and is_input(symbol, chain[-1]):
                refuse(symbol, f"--patch: {name} is an input; name what drives it as the hole")
            if not self._needs(symbol.location) <= self._needs(chain[-1].location) | self._defined:
                refuse(symbol, f"--patch: {name} exists only for checking")
            member = len(design.holes.get(nets[0], nets[0].name)) - len(name)
            control = nets[0].name[: len(nets[0].name) - member]
            writes = [write for write in self._writes if write.part.getSymbolReference() is symbol]
            yield Target(symbol, control, nets, control != name, writes), chain

    @cached_property
    def _defined(self) -> frozenset[str]:
        """The conditions that a hole may be under: all that the design has, but `FORMAL`."""
        needs = (self._needs(symbol.location) for symbol, _ in self._signals.values())
        return frozenset().union(*needs) - {"FORMAL"}

    @cached_property
    def _writes(self) -> list[Write]:
        if not self.design.holes:
            return []
        return [
            Write(part, whole, owner, chain)
            for owner, chain in self._members
            for whole in _assignments(owner)
            for part in _parts(getattr(whole, "left", None) or whole.operand)
        ]

    def names(self, place: Place) -> dict[Net, Name]:
        """The nets that can be read from `place`. None of them exists only for checking."""
        found, paths = {}, dict[str, Name | None]()
        for net in self.design.signals:
            if (owner := self._owner(net.name)) is None:
                continue
            if owner not in paths:
                paths[owner] = self._name(place, *self._signals[owner])
            if name := paths[owner]:
                found[net] = name._replace(text=name.text + net.name[len(owner) :])
        return found

    def _name(self, place: Place, symbol: Node, chain: Chain) -> Name | None:
        module = _module(place.chain)
        if chain[: len(module)] != module:
            return None
        shared = sum(a is b for a, b in zip(place.chain, chain, strict=False))
        allowed = self._needs(place.scope.location) - {"FORMAL"}
        for scope in chain[shared:]:
            if _is_body(scope):
                if _only_checks(scope) or not self._needs(scope.parentInstance.location) <= allowed:
                    return None
                allowed |= self._needs(scope.location) - {"FORMAL"}
            elif not scope.name and scope.arrayIndex is None:
                return None
        text = symbol.hierarchicalPath[len(chain[shared - 1].hierarchicalPath) + 1 :]
        if not self._needs(symbol.location) <= allowed or re.search(r"\bgenblk\d", text):
            return None
        if place.scope.lookupName(text) is not symbol:
            return None
        return Name(text, _is_plain(symbol.type), _module(chain) == module)

    def is_conditional(self, node: Node, place: Place) -> bool:
        """Whether a piece of syntax is under an `` `ifdef `` that the place is not under."""
        return not self._needs(node.sourceRange.start) <= self._needs(place.scope.location)

    def taken(self, place: Place) -> set[str]:
        """Every identifier in the text of the place's module, whether it is compiled or not."""
        text = self.elaborated.text(place.module.syntax)
        return set(re.findall(r"[A-Za-z_][\w$]*", re.sub(r"//.*", "", text)))


def is_input(symbol: Node, scope: Node) -> bool:
    ports = (port for port in getattr(scope, "portList", ()) if port.kind.name == "Port")
    return any(port.internalSymbol is symbol and port.direction.name == "In" for port in ports)


def _members(chain: Chain) -> Iterator[tuple[Node, Chain]]:
    """Everything under the last of these scopes, each with the scopes that hold it."""
    stack = [(member, chain) for member in chain[-1]][::-1]
    while stack:
        yield (row := stack.pop())
        member, chain = row
        kind = member.kind.name
        if kind == "Instance":
            member, chain = member.body, (*chain, member.body)
        elif kind == "GenerateBlock" and not ast.Scope(member).isUninstantiated:
            chain = (*chain, member)
        elif kind not in ("GenerateBlockArray", "InstanceArray"):
            continue
        stack += [(inner, chain) for inner in member][::-1]


def _is_body(scope: Node) -> bool:
    return isinstance(scope, ast.InstanceBodySymbol)


def _module(chain: Chain) -> Chain:
    """The chain down to its innermost module."""
    return chain[: 1 + max(k for k, scope in enumerate(chain) if _is_body(scope))]


def _only_checks(body: Node) -> bool:
    """Whether an instance is bound, or has no way to drive anything."""
    written = body.parentInstance.syntax
    if written is None or written.parent.parent.kind == syntax.SyntaxKind.BindDirective:
        return True
    inputs = (port.kind.name == "Port" and port.direction.name == "In" for port in body.portList)
    return body.definition.definitionKind.name == "Module" and all(inputs)


def _is_plain(kind: Node) -> bool:
    while kind.isUnpackedArray:
        kind = kind.arrayElementType
    if not kind.isIntegral or kind.isSigned:
        return False
    return bool(kind.fixedRange.width == kind.bitWidth and kind.fixedRange.lower >= 0)


def _where_driven(declared: Chain, targets: Sequence[Target]) -> Chain:
    """The innermost branch of a generate `if` or `case` that holds all the old drivers.

    Other branches have drivers of their own, so the new one must not be outside it.
    """
    chains = [write.chain for target in targets for write in target.writes]
    found = declared
    for scopes in list(zip(*chains, strict=False))[len(declared) :]:
        scope = scopes[0]
        if not all(target.writes for target in targets) or any(s is not scope for s in scopes):
            break
        if scope.syntax.kind != syntax.SyntaxKind.GenerateBlock or scope.arrayIndex is not None:
            break
        found = (*found, scope)
    return found


def _joined(places: Sequence[Place]) -> list[Place]:
    """The places, where one in a generate branch takes over those that enclose it.

    Their controls can then share registers, and read one another.
    """
    found: list[Place] = []
    for place in sorted(places, key=lambda place: -len(place.chain)):
        depth = len(place.chain)
        for k, inner in enumerate(found):
            branches = (not _is_body(s) and s.arrayIndex is None for s in inner.chain[depth:])
            if inner.chain[:depth] == place.chain and all(branches):
                found[k] = inner._replace(targets=[*inner.targets, *place.targets])
                break
        else:
            found.append(place)
    return found


def _assignments(member: Node) -> list[Node]:
    found: list[Node] = []

    def look(node: Node) -> None:
        steps = isinstance(node, ast.UnaryExpression) and "crement" in node.op.name
        found.extend([node] * (steps or isinstance(node, ast.AssignmentExpression)))

    match member.kind.name:
        case "Instance":
            for connection in member.portConnections:
                look(connection.expression)
        case "PrimitiveInstance" | "ContinuousAssign" | "ProceduralBlock" | "Subroutine":
            member.visit(look)
    return found


def _parts(written: Node) -> Iterator[Node]:
    if isinstance(written, ast.ConcatenationExpression):
        for operand in written.operands:
            yield from _parts(operand)
    else:
        yield written
