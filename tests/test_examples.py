import subprocess
import sys

import pytest
from support import ROOT


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("thermostat", "draught 1, heat"),
        ("cliff", "with the shield: 0 falls"),
        ("aggregation", "tournament      realizable"),
    ],
)
def test_library_examples(name, said, tmp_path):
    script = ROOT / "examples" / "library" / f"{name}.py"
    assert said in subprocess.check_output([sys.executable, script], cwd=tmp_path, text=True)
    assert (tmp_path / "cliff.png").exists() == (name == "cliff")


def test_the_timing_script_fills_every_column():
    words = [sys.executable, "library/time_shield.py", "arbiter.aag"]
    header, row = subprocess.check_output(words, cwd=ROOT / "examples", text=True).splitlines()
    figures = [float(cell.replace(",", "")) for cell in row.split("|")[2:-1]]
    assert len(figures) == header.count("|") - 2


@pytest.mark.slow
def test_the_papers_experiments_at_their_quick_size(tmp_path):
    words = [sys.executable, ROOT / "examples/paper/reproduce.py", "--quick", "--timeout", "60"]
    printed = subprocess.check_output(words, cwd=tmp_path, text=True)
    assert [line.count(" 1 in ") for line in printed.splitlines()[2:-1]] == [4] * 4
    assert (tmp_path / "paper-results/paper.png").read_bytes().startswith(b"\x89PNG")
