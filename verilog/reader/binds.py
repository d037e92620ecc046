"""`bind` directives in modules that are no part of the top module's hierarchy.

Formal flows keep them in a module of their own, and elaborate that as a second top.
"""

from collections.abc import Iterator
from typing import Any

from pyslang import ast, syntax

Kind = syntax.SyntaxKind
_NO_HARDWARE = ("Bind", "Parameter", "PackageImport", "Typedef", "PortDeclaration", "Empty")


def _all(node: Any, kind: Any) -> list[Any]:
    found: list[Any] = []
    node.visit(lookup_table={kind: found.append})
    return found


def _instances(module: Any) -> list[Any]:
    """Those that the module makes itself, and does not bind elsewhere."""
    made = _all(module, Kind.HierarchicalInstance)
    return [one for one in made if one.parent.parent.kind != Kind.BindDirective]


class Binds:
    def __init__(self, tree: Any) -> None:
        self._modules = {
            member.header.name.valueText: member
            for member in getattr(tree.root, "members", ())
            if member.kind in (Kind.ModuleDeclaration, Kind.InterfaceDeclaration)
        }
        found = ((name, _all(module, Kind.BindDirective)) for name, module in self._modules.items())
        self.directives = {name: directives for name, directives in found if directives}
        # The modules that hold binds and no hardware.
        self.holders = [name for name in self.directives if self._only_binds(name)]

    def _only_binds(self, name: str) -> bool:
        module = self._modules[name]
        if _instances(module) or any(
            d.target.getFirstToken().valueText == name for d in self.directives[name]
        ):
            return False
        ports = getattr(module.header.ports, "ports", ())
        return not len(ports) or all(
            member.kind.name.startswith(_NO_HARDWARE) for member in module.members
        )

    def left_out(self, top: Any) -> list[str]:
        """The modules with binds that have no instance under `top`."""
        used = self._used(top) if self.directives else set()
        return [name for name in self.directives if name not in used]

    def reaches(self, name: str, top: Any) -> bool:
        """Whether a module binds something into every instance of a module under `top`."""
        used = self._used(top)
        return any(d.target.getFirstToken().valueText in used for d in self.directives[name])

    @staticmethod
    def _used(top: Any) -> set[str]:
        found: set[str] = set()
        top.visit(lookup_table={ast.SymbolKind.Instance: lambda s: found.add(s.definition.name)})
        return found

    def hosts(self, holder: str, top: Any) -> Iterator[tuple[Any, str]]:
        """The targets that start with an instance's name, each with the module that has it."""
        used = [name for name in self._used(top) if name in self._modules]
        used.sort(key=lambda name: (name != top.name, name))
        for directive in self.directives[holder]:
            listed = directive.targetInstances
            targets = (
                [t for t in listed.targets if isinstance(t, syntax.SyntaxNode)] if listed else []
            )
            for target in targets or [directive.target]:
                first = target.getFirstToken()
                if first.valueText in self._modules:
                    if target.kind != Kind.IdentifierName and first.valueText in used:
                        yield None, first.valueText
                    continue
                for name in used:
                    made = _instances(self._modules[name])
                    if any(one.decl and one.decl.name.valueText == first.valueText for one in made):
                        yield first, name
                        break
