"""What the cosynth that is imported offers its users, as a list of facts for each public name.

`python tests/public_names.py > tests/released/COMMIT/names.json` stores them for a release.
"""

import argparse
import ast
import functools
import importlib.util
import inspect
import json
import pkgutil
import textwrap

import cosynth
from cosynth.cli.parser import build_parser

REQUIRED = "requires "  # such a fact may go, and a new one breaks callers or subclasses


@functools.cache
def public_names():
    found = dict(_commands(build_parser(), "cosynth"))
    for module in _modules():
        extra = ["ShieldWrapper"] * (module is cosynth and hasattr(cosynth, "ShieldWrapper"))
        for name in [*module.__all__, *extra]:
            found |= _described(f"{module.__name__}.{name}", getattr(module, name))
    return found


def _modules():
    """Those that have `__all__`."""
    names = {"cosynth"}
    for root in ("", ".aiger", ".engines", ".compose", ".verilog"):
        if spec := importlib.util.find_spec("cosynth" + root):
            below = pkgutil.walk_packages(spec.submodule_search_locations, spec.name + ".")
            names |= {spec.name, *(module.name for module in below)}
    for name in sorted(names):
        with open(importlib.util.find_spec(name).origin) as file:
            if "\n__all__" in file.read():
                yield importlib.import_module(name)


def _commands(parser, words):
    facts = []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, command in action.choices.items():
                yield from _commands(command, f"{words} {name}")
        else:
            facts += (flag + " VALUE" * (action.nargs != 0) for flag in action.option_strings)
            facts += [REQUIRED + flag for flag in action.option_strings if action.required]
    yield words, facts


def _ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("cosynth")


def _described(name, thing):
    found = {name: list(_parameters(thing)) if _ours(thing) and callable(thing) else []}
    if inspect.isclass(thing) and _ours(thing):
        found[name] += (REQUIRED + m for m in sorted(getattr(thing, "__abstractmethods__", ())))
        for member in _members(thing):
            value = getattr(thing, member, None)
            if not inspect.isroutine(value) or not _ours(value):
                found[name].append(f".{member}")
            elif not name.endswith("Contract"):  # whose methods are tests, which pytest calls
                found[f"{name}.{member}"] = list(_parameters(value))
    return found


def _members(kind):
    """Its public methods and fields, those that a method sets included."""
    names = set()
    for base in filter(_ours, kind.__mro__):
        names |= {*vars(base), *inspect.get_annotations(base)}
        try:
            tree = ast.parse(textwrap.dedent(inspect.getsource(base)))
        except OSError:  # the base that NamedTuple makes
            continue
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                names.update([node.attr] * (getattr(node.value, "id", "") == "self"))
    return sorted(name for name in names if not name.startswith("_"))


def _parameters(function):
    if inspect.isclass(function) and not (_ours(function.__init__) or issubclass(function, tuple)):
        return  # an exception or an enum, whose constructor is Python's
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            yield "*" if p.kind is p.VAR_POSITIONAL else "**"
            continue
        yield p.name
        if p.kind is not p.KEYWORD_ONLY:
            yield f"{p.name} at {place}"
        if p.default is p.empty:
            yield REQUIRED + p.name
        elif isinstance(p.default, str | int | float | tuple | None):
            yield f"{p.name}={p.default!r}"


if __name__ == "__main__":
    rows = (f" {json.dumps(name)}: {json.dumps(facts)}" for name, facts in public_names().items())
    print("{\n" + ",\n".join(rows) + "\n}")
