"""What release d360ab0, which read designs with Yosys, stored for them still verifies."""

import pytest
from support import ROOT

import cosynth

DESIGNS = ROOT / "tests" / "designs"
RUNS = {
    "buffer": (ROOT / "examples/verilog/buffer.v", {"reset": "rst", "param": "CAPACITY=4"}),
    "async_low": (DESIGNS / "async_low.v", {"reset": "!rst_n"}),
    "memory": (DESIGNS / "memory.sv", {}),
    "two_files": (DESIGNS / "two_files.v", {"source": DESIGNS / "counter.v"}),
    "falling": (DESIGNS / "falling.v", {}),
}


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.parametrize(
    "stored", ["solution.aag certificate.aag", "certificate.aag", "controller.aag", "controller.v"]
)
def test_a_stored_file_holds(name, stored):
    spec, options = RUNS[name]
    given = {file.split(".")[0]: DESIGNS / "released" / name / file for file in stored.split()}
    assert cosynth.verify(spec, jobs=1, **given, **options).holds
