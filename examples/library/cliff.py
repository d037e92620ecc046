"""Q-learning beside a cliff, with and without a shield. Needs cosynth's extra [gym].

`cliff.v` says how the walker moves and where it must not go. The goal and the rewards are the
learner's business alone. Writes cliff.png.
"""

from pathlib import Path

import gymnasium as gym
import numpy as np
from matplotlib.figure import Figure

import cosynth

SIZE = 8  # cells a side, as in cliff.v
START, GOAL, PIT = (0, 3), (7, 0), (4, 4)
STEPS = [(0, 0), (0, 1), (0, -1), (-1, 0), (1, 0)]  # by action
SLIP = 0.2  # the chance of a slip in each step; the shield is safe at any
FALL = -100  # the reward of a fall; any other step has -1
EPISODES = 600  # enough for both learners to settle
LONGEST = 100  # steps in an episode
RATE = 0.3  # of learning
EXPLORE = 0.1  # the chance of a random action
WINDOW = 25  # episodes over which the plot averages the reward


class Cliff(gym.Env):
    def __init__(self):
        self.observation_space = gym.spaces.MultiDiscrete([SIZE, SIZE])
        self.action_space = gym.spaces.Discrete(len(STEPS))

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.at = (options or {}).get("start", START)
        return np.array(self.at), {}

    def step(self, action):
        x, y = (min(max(a + b, 0), SIZE - 1) for a, b in zip(self.at, STEPS[action], strict=True))
        if y > 0 and self.np_random.random() < SLIP:
            y -= 1
        self.at = x, y
        fell = (y == 0 and 0 < x < SIZE - 1) or self.at == PIT
        return np.array(self.at), FALL if fell else -1, fell or self.at == GOAL, False, {}


def signals(observation):
    return {"x": observation[0], "y": observation[1]}


def learn(env):
    """Whether each episode ended in a fall, and its reward."""
    rng, values = np.random.default_rng(0), np.zeros((SIZE, SIZE, len(STEPS)))
    falls, rewards = np.zeros(EPISODES, int), np.zeros(EPISODES)

    def choices(info):
        return np.flatnonzero(info.get("action_mask", np.ones(len(STEPS))))

    for episode in range(EPISODES):
        (at, info), over = env.reset(seed=episode), False
        while not over:
            here, actions = values[tuple(at)], choices(info)
            explores = rng.random() < EXPLORE
            action = rng.choice(actions) if explores else actions[here[actions].argmax()]
            at, reward, terminated, truncated, info = env.step(action)
            future = 0 if terminated else values[tuple(at)][choices(info)].max()
            here[action] += RATE * (reward + future - here[action])
            falls[episode] += reward == FALL
            rewards[episode] += reward
            over = terminated or truncated
    return falls, rewards


def main():
    # The walker acts before it knows whether it will slip.
    shield = cosynth.shield(Path(__file__).with_suffix(".v"), moore=True)
    worlds = {
        "without a shield": Cliff(),
        "with the shield": cosynth.ShieldWrapper(Cliff(), shield, signals, correct=False),
    }
    figure = Figure(figsize=(9, 3.5), layout="constrained")
    left, right = figure.subplots(1, 2)
    for name, env in worlds.items():
        falls, rewards = learn(gym.wrappers.TimeLimit(env, LONGEST))
        smooth = np.convolve(rewards, np.ones(WINDOW) / WINDOW, "valid")
        print(f"{name}: {falls.sum()} falls, a mean reward of {rewards.mean():.1f}")
        left.plot(falls.cumsum(), label=name)
        right.plot(range(WINDOW, EPISODES + 1), smooth)
    left.set(xlabel="episode", ylabel="falls so far")
    right.set(xlabel="episode", ylabel=f"reward, mean of {WINDOW} episodes")
    left.legend()
    figure.savefig("cliff.png")


if __name__ == "__main__":
    main()
