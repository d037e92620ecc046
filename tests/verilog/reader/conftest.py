import pytest

import cosynth

PORTS = "input wire clk, input wire x, input wire y, input wire controllable_c"


@pytest.fixture
def design(save):
    """A file whose line 2 is the first of `body`."""

    def design(body, ports=PORTS, name="design.sv", before=""):
        return save(f"{before}module top ({ports});\n{body}\nendmodule\n", name)

    return design


@pytest.fixture
def verdict():
    def verdict(spec, **options):
        return cosynth.solve(spec, engine="sat", jobs=1, **options).verdict

    return verdict
