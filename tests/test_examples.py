import subprocess
import sys

import pytest
from support import ROOT


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("thermostat", "draught 1, heat"),
        ("grid_world", "10,000 safe steps"),
        ("aggregation", "tournament      realizable"),
    ],
)
def test_library_examples(name, said, tmp_path):
    script = ROOT / "examples" / "library" / f"{name}.py"
    assert said in subprocess.check_output([sys.executable, script], cwd=tmp_path, text=True)
    assert (tmp_path / "winning_region.png").exists() == (name == "grid_world")
