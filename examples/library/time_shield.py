"""Time a shield's calls: `python time_shield.py [--moore] SPEC...` prints a row for each game.

The figures are medians in microseconds, over a walk with random inputs and random wishes. A shield
remembers its answers, so `mask` is timed apart where a state and its inputs are new.
"""

import argparse
import random
import time
from collections import defaultdict
from statistics import median

import numpy as np

import cosynth

STEPS = 10_000  # of the walk; the medians then repeat to a few per cent
BATCH = 1000  # states in one call of `masks`
MASKED = 10  # controls; past this a mask is too slow to time in every step
COLUMNS = "allows", "step", "correct", "mask", "mask, new", "masks, a state"


def as_arrays(rows):
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def measure(shield):
    rng, times, seen, batch = random.Random(0), defaultdict(list), set(), []

    def timed(name, call, *arguments):
        start = time.perf_counter()
        result = call(*arguments)
        times[name].append(1e6 * (time.perf_counter() - start))
        return result

    while len(times["step"]) < STEPS:
        inputs = {name: rng.getrandbits(1) for name in shield.inputs}
        wish = shield.move(rng.getrandbits(len(shield.controls)), by_bus=True)
        asked, state = () if shield.moore else (inputs,), shield.state
        if len(shield.controls) <= MASKED:
            timed("mask", shield.mask, *asked)
            key = *state.values(), *(() if shield.moore else inputs.values())
            if key not in seen:
                seen.add(key)
                times["mask, new"].append(times["mask"][-1])
            batch.append((state, inputs))
        if not timed("allows", shield.allows, *asked, wish):
            wish = timed("correct", shield.correct, *asked, wish)
        if timed("step", shield.step, inputs, wish):
            shield.reset()
    if batch:
        timed("masks", shield.masks, *map(as_arrays, zip(*batch[:BATCH], strict=True)))
        times["masks, a state"].append(times["masks"][0] / BATCH)
    return [f"{median(times[name]):,.1f}" if times[name] else "-" for name in COLUMNS]


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("specs", nargs="+", metavar="SPEC")
parser.add_argument("--moore", action="store_true", help="the agent moves first")
arguments = parser.parse_args()
print("| Game | Controls |", " | ".join(COLUMNS), "|")
for spec in arguments.specs:
    shield = cosynth.shield(spec, moore=arguments.moore)
    print(f"| {spec} | {len(shield.controls)} |", " | ".join(measure(shield)), "|")
