"""A game written with py-aiger-bv, and its controller stepped. Needs `pip install py-aiger-bv`."""

import aiger_bv as bv

import cosynth

level, cooling, heating = (bv.uatom(4, name) for name in ("level", "cooling", "controllable_heat"))
after = level + (heating & 3) - (cooling & 1)
outside = (level < 4) | (level > 7)
game = (after.with_output("after").aigbv | outside.with_output("error").aigbv).loopback(
    {"input": "level", "output": "after", "init": (True, False, True, False), "keep_output": False}
)

result = cosynth.solve(game, synthesize=True, verify=True)
print(result)

temperature = 5
for draught in (1, 1, 1, 0, 1, 0, 0, 1):
    bits = result.controller.step({"cooling": draught})
    heat = bits["controllable_heat[0]"] + 2 * bits["controllable_heat[1]"]
    temperature += heat - draught
    print(f"draught {draught}, heat {heat}, temperature {temperature}")
    assert 4 <= temperature <= 7
