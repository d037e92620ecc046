import ast
import subprocess
import sys

from support import ROOT

LAYERS = ["aiger", "engines", "compose", "app"]


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} must import by the full name"
                yield from ((path, [*node.module.split("."), alias.name]) for alias in node.names)


def test_imports_run_one_way():
    for rank, layer in enumerate(LAYERS):
        for path, name in imports(layer):
            if name[0] == "cosynth":
                target = name[1] if name[1:] and name[1] in LAYERS else "app"
                assert LAYERS.index(target) <= rank, (path, name)
            assert name[0] != "dd" or path.parent == ROOT / "engines" / "bdd", path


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
        "import sys; sys.modules['dd'] = None; import cosynth; "
        "print(cosynth.solve(sys.argv[1], engine='sat', synthesize=True).verdict)"
    )
    output = subprocess.check_output(
        [sys.executable, "-P", "-c", script, ROOT / "examples/arbiter.aag"], text=True
    )
    assert output == "realizable\n"
