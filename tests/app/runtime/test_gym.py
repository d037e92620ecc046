"""The wrapper, in Gymnasium's own checker and vector environments."""

import runpy
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from support import ROOT

import cosynth
from cosynth.runtime.gym import ShieldWrapper

EXAMPLE = runpy.run_path(ROOT / "examples" / "library" / "cliff.py")
Cliff, signals, FALL = EXAMPLE["Cliff"], EXAMPLE["signals"], EXAMPLE["FALL"]
SPEC = ROOT / "examples" / "library" / "cliff.v"


@pytest.fixture(scope="module")
def shield():
    return cosynth.shield(SPEC, moore=True, jobs=1)


@pytest.fixture(scope="module")
def arbiter():
    return cosynth.shield(ROOT / "examples" / "arbiter.aag")


class Clients(gym.Env):
    """It shows the requests, and keeps to itself who has been waiting."""

    def __init__(self, actions):
        self.observation_space, self.action_space = gym.spaces.Discrete(4), actions

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.waiting, self.requests = 0, int(self.np_random.integers(4))
        return self.requests, {}

    def step(self, action):
        assert action in self.action_space
        row = np.ravel(action) - getattr(self.action_space, "start", 0)
        grants = sum(int(value) << place for place, value in enumerate(row))
        assert grants != 3
        assert not self.waiting & ~grants
        self.waiting, self.requests = self.requests & ~grants, int(self.np_random.integers(4))
        return self.requests, 0.0, False, False, {}


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped")
@pytest.mark.filterwarnings("error")
def test_it_passes_check_env(shield):
    env = gym.make(gym.envs.registration.EnvSpec("Cliff-v0", Cliff, max_episode_steps=50))
    wrapped = ShieldWrapper(env, shield, signals)
    check_env(wrapped)
    assert isinstance(gym.make(wrapped.spec), ShieldWrapper)


@pytest.mark.parametrize("vector", [gym.vector.SyncVectorEnv, gym.vector.AsyncVectorEnv])
@pytest.mark.parametrize("obedient", [False, True])
def test_no_walker_falls_in_a_vector_environment(vector, obedient, shield):
    def make():
        return ShieldWrapper(gym.wrappers.TimeLimit(Cliff(), 40), shield, signals)

    envs = vector([make] * 3)
    envs.action_space.seed(0)
    (_, info), interventions = envs.reset(seed=0), 0
    for _ in range(150):
        assert (np.array(envs.call("action_masks")) == info["action_mask"]).all()
        actions = envs.action_space.sample(tuple(info["action_mask"]) if obedient else None)
        _, rewards, _, _, info = envs.step(actions)
        assert FALL not in rewards
        interventions += info["intervened"].sum()
    assert sum(envs.get_attr("interventions")) == interventions
    assert (interventions == 0) == obedient
    envs.close()


@pytest.mark.parametrize(
    "actions",
    [
        gym.spaces.Discrete(4, start=-1),
        gym.spaces.MultiBinary(2),
        gym.spaces.MultiDiscrete([4]),
    ],
)
def test_the_shield_follows_latches_that_no_observation_shows(actions, arbiter):
    env = ShieldWrapper(Clients(actions), arbiter, lambda requests: {"request": requests})
    env.reset(seed=0)
    actions.seed(0)
    for _ in range(100):
        *_, info = env.step(wish := actions.sample())
        assert info["intervened"] != np.array_equal(wish, info["shielded_action"])
        assert env.shield.state_by_bus == {"waiting": env.unwrapped.waiting}
    assert info["interventions"] == env.interventions > 20
    assert env.reset()[1]["interventions"] == 0


def test_an_agent_that_acts_first_may_report_the_inputs_afterwards(shield):
    class Slips(Cliff):
        def reset(self, **keywords):
            return 0, super().reset(**keywords)[1]

        def step(self, action):
            walked = min(max(self.at[1] + EXAMPLE["STEPS"][action][1], 0), 7)
            _, *rest = super().step(action)
            return self.at[1] != walked, *rest

    env = ShieldWrapper(Slips(), shield, lambda slipped: {"slip": slipped})
    env.reset(seed=1)
    for _ in range(30):
        assert env.step(3)[1] != FALL
        assert env.shield.state_by_bus == signals(env.unwrapped.at)
    assert env.unwrapped.at == (0, 0)


def test_an_episode_may_end_in_any_observation(shield):
    shown = iter([{"x": 7, "y": 1}, None])
    env = ShieldWrapper(Cliff(), shield, lambda _: next(shown))
    env.reset(options={"start": (7, 1)})
    _, _, terminated, _, info = env.step(2)
    assert terminated
    assert info["action_mask"].all()


def test_mistakes_are_named(shield):
    env = ShieldWrapper(Cliff(), shield, signals, correct=False)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)
    with pytest.raises(cosynth.InputError, match="=4 is losing"):
        env.reset(options={"start": (4, 4)})
    env.reset(options={"start": (3, 1)})
    for action, said in ((2, "forbids the action 2"), (5, "not in Discrete"), (0.5, "not in")):
        with pytest.raises(cosynth.InputError, match=said):
            env.step(action)
    assert env.unwrapped.at == (3, 1)
    with pytest.raises(cosynth.InputError, match="no latch and no input 'z'"):
        ShieldWrapper(Cliff(), shield, lambda _: {"z": 0}).reset()
    for space, said in (
        (gym.spaces.Discrete(9), "does not fit"),
        (gym.spaces.Box(0, 1), "must be"),
    ):
        with pytest.raises(cosynth.InputError, match=said):
            ShieldWrapper(Clients(space), shield, signals)


def test_an_environment_that_departs_from_its_specification_is_reported(shield):
    shown = iter([{"x": 0, "y": 3}, {"x": 4, "y": 4}])
    env = ShieldWrapper(Cliff(), shield, lambda _: next(shown))
    env.reset(seed=0)
    with pytest.raises(cosynth.InputError, match="does not behave as its specification says"):
        env.step(0)


def test_only_the_wrapper_needs_gymnasium():
    script = "import sys; sys.modules['gymnasium'] = None\nfrom cosynth import *\nimport cosynth\n"
    done = subprocess.run(
        [sys.executable, "-P", "-c", script + "cosynth.ShieldWrapper"], capture_output=True
    )
    assert done.stderr.endswith(b"install cosynth with the extra [gym]\n")


@pytest.mark.parametrize("way", ["info", "method"])
def test_the_environments_own_mask_applies_too(way, arbiter):
    own = np.array([0, 1, 1, 1], np.int8)

    class Busy(Clients):
        def reset(self, **options):
            return super().reset(**options)[0], {"action_mask": own} if way == "info" else {}

        def step(self, action):
            assert own[action]
            return *super().step(action)[:4], {"action_mask": own} if way == "info" else {}

    if way == "method":
        Busy.action_masks = lambda _: own
    env = ShieldWrapper(Busy(gym.spaces.Discrete(4)), arbiter, lambda seen: {"request": seen})
    requests, info = env.reset(seed=0)
    for _ in range(30):
        both = (env.shield.mask({"request": requests}) & own).tolist()
        assert info["action_mask"].tolist() == env.action_masks().tolist() == both
        requests, *_, info = env.step(3)
