"""A shield around a Gymnasium environment."""

from collections.abc import Callable
from copy import copy
from typing import Any, SupportsFloat

import numpy as np

from cosynth.errors import InputError
from cosynth.runtime.masks import MOST_CONTROLS, Mask, check_size
from cosynth.runtime.shield import Shield
from cosynth.runtime.signals import Values

try:
    import gymnasium as gym
except ImportError:
    raise ImportError(
        "ShieldWrapper needs Gymnasium: install cosynth with the extra [gym]"
    ) from None


class ShieldWrapper(gym.Wrapper[Any, Any, Any, Any], gym.utils.RecordConstructorArgs):
    """Offers the allowed actions as a mask, and replaces a forbidden one by a nearest that is not.

    `signals` turns an observation into values by name: of latches as they are now, and of inputs.
    Those are the coming step's inputs, or, if the agent moves first, the ones of the step just
    taken. With `correct=False`, a forbidden action raises `InputError`.

    If the environment has a mask of its own, masks and replacements keep to that too.
    """

    def __init__(
        self,
        env: gym.Env[Any, Any],
        shield: Shield,
        signals: Callable[[Any], Values],
        correct: bool = True,
    ) -> None:
        gym.utils.RecordConstructorArgs.__init__(
            self, shield=shield, signals=signals, correct=correct, _disable_deepcopy=True
        )
        gym.Wrapper.__init__(self, env)
        self.shield = copy(shield)  # so that one shield can serve many environments
        self.interventions = 0  # in all episodes
        self._signals, self._corrects = signals, correct
        self._actions = _Actions(env.action_space, shield)
        self._earlier = 0  # interventions before this episode
        self._inputs: Values | None = None  # while an episode runs
        self._offered: Mask | None = None  # the environment's own mask, from its latest `info`

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        self._inputs, self._earlier = None, self.interventions
        observation, info = self.env.reset(seed=seed, options=options)
        state, inputs = self._read(observation)
        self.shield.reset(state)
        self._inputs = inputs
        return observation, self._informed(info, False)

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        if self._inputs is None:
            raise gym.error.ResetNeeded("call reset before step, and after an episode terminates")
        move = self._actions.index(action)
        intervened = not self.shield.allows(self._inputs, move)
        if intervened:
            if not self._corrects:
                raise InputError(f"the shield forbids the action {action}; see action_masks()")
            own = self._own_mask()
            nearest = filter(self._actions.holds, self.shield.nearest(self._inputs, move))
            move = next((other for other in nearest if own is None or own[other]), -1)
            if move < 0:
                raise self._no_action()
            action = self._actions.action(move)
            self.interventions += 1
        observation, reward, terminated, truncated, info = self.env.step(action)
        before, self._inputs = self._inputs, None
        if not terminated:  # a final observation need not be a state of the game
            state, inputs = self._read(observation)
            self.shield.step(inputs if self.shield.moore else before, move, state)
            self._inputs = inputs
        info = self._informed(info, intervened) | {"shielded_action": action}
        return observation, reward, terminated, truncated, info

    def action_masks(self) -> Mask:
        """A boolean for each action of a `Discrete` space. Outside an episode we forbid none."""
        if self._actions.count is None:
            raise InputError("a mask needs a Discrete action space; others are only corrected")
        check_size(self.shield.rules)
        own = self._own_mask()
        mask = np.ones(self._actions.count, np.bool_) if own is None else own
        if self._inputs is not None:
            mask = mask & self.shield.mask(self._inputs)[: self._actions.count]
            if not mask.any():
                raise self._no_action()
        return mask

    def _own_mask(self) -> Mask | None:
        """What the environment itself allows, by its `info` and its `action_masks`."""
        if self._actions.count is None:
            return None
        masks = [] if self._offered is None else [self._offered]
        try:
            method = self.env.get_wrapper_attr("action_masks")
        except AttributeError:
            pass
        else:
            masks.append(np.asarray(method(), np.bool_))
        if any(mask.shape != (self._actions.count,) for mask in masks):
            raise InputError(f"the environment's own mask does not fit {self.action_space}")
        return np.logical_and.reduce(masks) if masks else None

    def _read(self, observation: Any) -> tuple[Values, Values]:
        """The latches and the inputs."""
        values, rules = self._signals(observation), self.shield.rules
        state = {name: value for name, value in values.items() if name in rules.latches}
        inputs = {name: value for name, value in values.items() if name not in state}
        for name in inputs:
            if name not in rules.inputs:
                known = ", ".join([*rules.latches.buses, *rules.inputs.buses])
                raise InputError(f"there is no latch and no input {name!r}; there are {known}")
        return state, inputs

    def _informed(self, info: dict[str, Any], intervened: bool) -> dict[str, Any]:
        info = info | {
            "intervened": intervened,
            "interventions": self.interventions - self._earlier,
            "broken_assumptions": self.shield.broken_assumptions,
        }
        if self._actions.count is not None:
            offered = info.get("action_mask")
            self._offered = None if offered is None else np.asarray(offered, np.bool_)
        if self._actions.count is not None and len(self.shield.controls) <= MOST_CONTROLS:
            info["action_mask"] = self.action_masks().astype(np.int8)  # as `Discrete.sample` asks
        return info

    def _no_action(self) -> InputError:
        if self._own_mask() is not None:
            return InputError("the environment's own mask allows no action that the shield does")
        return InputError(
            f"every allowed move lies outside {self.action_space}: the specification must assert "
            "that the controls stay inside it"
        )


class _Actions:
    """An action is a row of numbers, each of which sets some of the controls."""

    def __init__(self, space: gym.Space[Any], shield: Shield) -> None:
        self._space, controls = space, shield.rules.controls
        self.count = int(space.n) if isinstance(space, gym.spaces.Discrete) else None
        self._fields = [dict(enumerate(range(len(controls.lits))))]  # each bit's place in a move
        if isinstance(space, gym.spaces.Discrete):
            self._starts, self._sizes = [int(space.start)], [int(space.n)]
        elif isinstance(space, gym.spaces.MultiDiscrete):
            self._fields = list(controls.buses.values())
            self._starts, self._sizes = space.start.ravel().tolist(), space.nvec.ravel().tolist()
        elif isinstance(space, gym.spaces.MultiBinary):
            self._fields = [{0: place} for place in range(len(controls.lits))]
            count = int(np.prod(space.shape))
            self._starts, self._sizes = [0] * count, [2] * count
        else:
            raise InputError(f"actions must be Discrete, MultiDiscrete or MultiBinary, not {space}")
        pairs = zip(self._fields, self._sizes, strict=False)
        if len(self._fields) != len(self._sizes) or any(n > 2 ** len(bits) for bits, n in pairs):
            widths = ", ".join(
                f"{name} of {len(bits)} bits" for name, bits in controls.buses.items()
            )
            raise InputError(f"the action space {space} does not fit the controls: {widths}")

    def index(self, action: Any) -> int:
        row = np.asarray(action).ravel().tolist()
        if len(row) == len(self._sizes):
            numbers = [value - start for value, start in zip(row, self._starts, strict=True)]
            if all(x == int(x) and 0 <= x < n for x, n in zip(numbers, self._sizes, strict=True)):
                return sum(
                    (int(number) >> bit & 1) << place
                    for number, field in zip(numbers, self._fields, strict=True)
                    for bit, place in field.items()
                )
        raise InputError(f"the action {action} is not in {self._space}")

    def holds(self, move: int) -> bool:
        return all(x < n for x, n in zip(self._numbers(move), self._sizes, strict=True))

    def action(self, move: int) -> Any:
        row = np.array(self._numbers(move)) + self._starts
        if self.count is not None:
            return int(row[0])
        return row.astype(self._space.dtype).reshape(self._space.shape or ())

    def _numbers(self, move: int) -> list[int]:
        return [
            sum((move >> place & 1) << bit for bit, place in field.items())
            for field in self._fields
        ]
