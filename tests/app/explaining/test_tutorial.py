"""What the tutorial shows beyond its `console` blocks, which the manual's tests run."""

import re
import subprocess

from support import ROOT, tool

import cosynth

TUTORIAL = ROOT / "examples" / "tutorial"


def test_icarus_prints_what_the_page_shows(tmp_path):
    controller, bench = tmp_path / "controller.v", tmp_path / "bench"
    prefer = ["controllable_power=0"]
    cosynth.solve(TUTORIAL / "mended.sv", reset="rst", prefer=prefer, controller=controller)
    subprocess.run([tool("iverilog"), "-o", bench, TUTORIAL / "bench.v", controller], check=True)
    printed = subprocess.check_output([tool("vvp"), bench], text=True).splitlines()
    shown = re.findall(r"^cycle \d.*", (ROOT / "docs" / "tutorial.md").read_text(), re.M)
    assert printed == shown != []
