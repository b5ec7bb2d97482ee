"""The conditions of use: one, or the several of a mission profile."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._kernels.jit import Floats
from .._wording import conditions as say
from .section import refuse
from .stress import Stress

MOST_CONDITIONS = 1000
_ROUNDING = 2e-3
"""Shares such as three times 0.333 are taken as meant."""


class Use(NamedTuple):
    x: Floats
    """The standardized stresses: [condition, stress]."""
    shares: Floats
    """Of a unit's life, which add up to 1."""

    @classmethod
    def at_origin(cls, stresses: int) -> "Use":
        return cls(np.zeros((1, stresses)), np.ones(1))

    @property
    def is_mixed(self) -> bool:
        return len(self.shares) > 1


def read_profile(profile: Sequence[dict[str, float]], stresses: tuple[Stress, ...]) -> Use:
    """A stress that a condition leaves out is at its `use`."""
    names = [stress.name for stress in stresses]
    x = np.zeros((len(profile), len(stresses)))
    if len(profile) > MOST_CONDITIONS:
        raise InputError(say.profile_too_long(len(profile), MOST_CONDITIONS))
    for index, condition in enumerate(profile):
        key = f"target.profile.{index}"
        if "share" not in condition:
            raise InputError(say.profile_share_missing(key).about(f"{key}.share"))
        if condition["share"] < 0:
            refuse(f"{key}.share", condition["share"], say.bad_profile_share())
        for name, value in condition.items():
            if name == "share":
                continue
            if name not in names:
                refuse(f"{key}.{name}", value, say.no_such_profile_key(name, names))
            stress = stresses[names.index(name)]
            stress.check(value, f"{key}.{name}")
            x[index, names.index(name)] = stress.standardize(value)
    shares = np.array([condition["share"] for condition in profile])
    if abs(shares.sum() - 1) > _ROUNDING:
        raise InputError(say.profile_shares_do_not_add_up(shares.sum() > 1, shares.sum()))
    return Use(x[shares > 0], shares[shares > 0] / shares.sum())
