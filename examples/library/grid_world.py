"""A random agent on a windy grid, behind a shield. Needs `pip install py-aiger-bv`.

The agent moves one cell a step and cannot stand still. A gust may push it one cell to the right.
"""

import random
from functools import reduce
from operator import or_

import aiger_bv as bv
from matplotlib.figure import Figure

import cosynth

SIZE = 8
PITS = {(2, 1), (2, 2), (5, 3), (4, 4), (5, 5), (2, 5), (6, 1), (3, 6), (6, 6)}

x, y = bv.uatom(4, "x"), bv.uatom(4, "y")
way, gust = bv.uatom(2, "controllable_way"), bv.uatom(1, "gust")
new_x = bv.ite(way == 0, x + 1, bv.ite(way == 1, x - 1, x))
new_x = bv.ite(gust, new_x + 1, new_x)
new_y = bv.ite(way == 2, y + 1, bv.ite(way == 3, y - 1, y))
fallen = reduce(or_, ((x == a) & (y == b) for a, b in PITS), (x >= SIZE) | (y >= SIZE))
outputs = {"new_x": new_x, "new_y": new_y, "error": fallen}
game = reduce(or_, (value.with_output(name).aigbv for name, value in outputs.items()))
game = game.loopback(*({"input": v, "output": f"new_{v}", "keep_output": False} for v in "xy"))

shield = cosynth.shield(game)
rng, corrected, at = random.Random(0), 0, (0, 0)
for _ in range(10_000):
    weather, wish = {"gust": rng.getrandbits(1)}, {"controllable_way": rng.randrange(4)}
    corrected += not shield.allows(weather, wish)
    move = shield.correct(weather, wish)
    shield.step(weather, move)
    heading = move["controllable_way[0]"] + 2 * move["controllable_way[1]"]
    right, up = ((1, 0), (-1, 0), (0, 1), (0, -1))[heading]
    at = at[0] + right + weather["gust"], at[1] + up
    assert at not in PITS and 0 <= min(at) <= max(at) < SIZE
print(f"10,000 safe steps, {corrected} of them corrected")

cells = [
    [0 if (a, b) in PITS else 1 + shield.wins({"x": a, "y": b}) for a in range(SIZE)]
    for b in range(SIZE)
]
figure = Figure(figsize=(4, 4))
axes = figure.subplots()
axes.imshow(cells, origin="lower", cmap="RdYlGn", vmin=0, vmax=2)
axes.set_title("green: winning, yellow: doomed, red: pit", fontsize=10)
figure.savefig("winning_region.png")
