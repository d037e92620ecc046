import ast
import subprocess
import sys
from graphlib import TopologicalSorter

from support import ROOT

# Each may import those after it. A module belongs to the longest entry that it starts with.
LAYERS = [
    "__main__",
    "cli",
    "",
    "api",
    "bench",
    "crosschecking",
    "repairing",
    "explaining",
    "deliver",
    "check",
    "solving",
    "arguments",
    "requests",
    "results",
    "runtime",
    "display",
    "compose",
    "engines",
    "verilog",
    "aiger.transform",
    "aiger.simplify",
    "aiger",
    "aiger.formats",
    "aiger.logic",
    "processes",
    "errors",
    "_version",
]
FOLDERS = ["aiger", "engines", "compose", "verilog", "app"]


def module(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(part for part in parts if part not in ("app", "__init__"))


MODULES = {module(path) for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")}


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} must import by the full name"
                yield from ((path, [*node.module.split("."), alias.name]) for alias in node.names)


def arrows(*folders):
    """Imports between our modules, those inside functions and for types alone included."""
    for folder in folders:
        for path, name in imports(folder):
            if name[0] == "cosynth":
                target = ".".join(name[1:])
                yield module(path), target if target in MODULES else ".".join(name[1:-1])


def rank(name):
    owners = (layer for layer in LAYERS if f"{name}.".startswith(f"{layer}."))
    return LAYERS.index(max(owners, key=len))


def test_imports_run_one_way():
    for source, target in arrows(*FOLDERS):
        assert rank(source) <= rank(target), (source, target)
    for folder in FOLDERS:
        for path, name in imports(folder):
            assert name[0] != "dd" or path == ROOT / "engines/bdd/libraries/cudd.py", path


def test_there_is_no_import_circle():
    graph = TopologicalSorter()
    for source, target in arrows(*FOLDERS):
        graph.add(source, target)
    assert "engines.bdd.engine" in list(graph.static_order())


def test_processes_know_nothing_of_games():
    outside = {to for _, to in arrows("app/processes") if not to.startswith("processes")}
    assert outside <= {"errors"}


def test_every_folder_is_a_package():
    folders = {path.parent for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")}
    assert [folder for folder in folders if not (folder / "__init__.py").exists()] == []


def test_compose_names_no_engine():
    assert not [
        path
        for path, name in imports("compose")
        if {"bdd", "qbf"} & set(name) or name[1:3] == ["engines", "sat"]
    ]


def test_the_checker_imports_no_solver_of_games():
    assert not [
        path
        for path, name in imports("app/check")
        if {"engines", "compose", "simplify"} & set(name)
    ]


def test_the_sat_engine_loads_no_bdd_library():
    script = (
        "import sys; sys.modules['dd'] = sys.modules['oxidd'] = None; import cosynth; "
        "print(cosynth.solve(sys.argv[1], engine='sat', synthesize=True).verdict)"
    )
    output = subprocess.check_output(
        [sys.executable, "-P", "-c", script, ROOT / "examples/arbiter.aag"], text=True
    )
    assert output == "realizable\n"
