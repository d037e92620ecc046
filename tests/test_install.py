"""cosynth installs and works where pyosys has no wheel."""

import json
import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from support import ROOT, tool

HERE = {"platform_python_implementation": "CPython", "python_version": "3.12"}
HERE |= {"sys_platform": "linux", "platform_machine": "x86_64"}


@pytest.mark.parametrize(
    ("platform", "wanted"),
    [
        ({}, True),
        ({"platform_machine": "aarch64", "python_version": "3.14"}, True),
        ({"sys_platform": "darwin", "platform_machine": "arm64"}, True),
        ({"python_version": "3.15"}, False),
        ({"platform_machine": "ppc64le"}, False),
        ({"sys_platform": "freebsd14", "platform_machine": "amd64"}, False),
        ({"platform_python_implementation": "PyPy"}, False),
    ],
    ids=str,
)
def test_pyosys_is_asked_for_only_where_it_has_a_wheel(platform, wanted):
    lines = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (pyosys,) = (r for r in map(Requirement, lines) if r.name == "pyosys")
    assert pyosys.marker.evaluate(HERE | platform) is wanted


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has several C libraries")
@pytest.mark.parametrize(("libc", "wanted"), [(("", ""), False), (("glibc", "2.36"), True)])
def test_a_build_on_musl_does_not_ask_for_it(libc, wanted, tmp_path):
    for name in "pyproject.toml", "setup.py", "README.md", "app/_version.py":
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    for folder in "aiger", "engines", "compose", "verilog":
        (tmp_path / folder).mkdir()
    script = (
        f"import platform; platform.libc_ver = lambda: {libc}; from setuptools import build_meta; "
        "build_meta.prepare_metadata_for_build_wheel('.')"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, capture_output=True)
    (metadata,) = (path.read_text() for path in tmp_path.glob("*.dist-info/METADATA"))
    assert "Requires-Dist: pyslang" in metadata
    assert ("Requires-Dist: pyosys" in metadata) is wanted


# No shallow induction proves this, so IC3 has to.
COUNTER = """module top (input clk, go, input controllable_c);
  reg [11:0] n = 0; always @(posedge clk) if (go) n <= n == 3000 ? 0 : n + 1;
  always @* assert (n != 4000 && controllable_c);
endmodule"""
WITHOUT_PYOSYS = """
import json, sys; sys.modules["pyosys"] = None
from cosynth.processes.programs import find_abc
from cosynth.aiger.logic.aig import Aig
from cosynth.aiger.model_checking import Model, abc
import cosynth
if find_abc():
    x = (aig := Aig()).variable()
    assert abc.search(find_abc(), Model(aig, {x: x ^ 1}, {x: 0}, [], [x]), 20, False).failing
result = cosynth.solve(sys.argv[1], algorithm="lazy", verify=True, optimize=0, jobs=1)
print(json.dumps([find_abc(), result.verdict, result.verified]))
"""


@pytest.mark.parametrize("on_path", [True, False])
def test_without_pyosys_an_abc_on_the_path_is_used_or_none(on_path, save, tmp_path):
    """The path holds no shell either."""
    if on_path:
        (tmp_path / "abc").symlink_to(shutil.which(tool("berkeley-abc")))
    output = subprocess.check_output(
        [sys.executable, "-P", "-c", WITHOUT_PYOSYS, save(COUNTER, "top.sv")],
        env=os.environ | {"PATH": str(tmp_path)},
    )
    assert json.loads(output) == [str(tmp_path / "abc") if on_path else None, "realizable", True]
