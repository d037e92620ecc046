"""Synthesise the tutorial's controller, and drive it with one request."""

from pathlib import Path

import cosynth

design = Path(__file__).with_name("mended.sv")
result = cosynth.solve(design, reset="rst", prefer=["controllable_power=0"], synthesize=True)
controller = result.controller
controller.reset({"warmth": 0})  # it has no initial value; any will do, as the reset comes first
for cycle in range(8):
    req = int(2 <= cycle <= 5)
    controls = controller.step({"rst": int(cycle == 0), "req": req})
    power, grant = controls["controllable_power"], controls["controllable_grant"]
    print(f"cycle {cycle}: req={req} power={power} grant={grant}")
