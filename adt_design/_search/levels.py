"""The stress settings on offer to each level, and how the rule ties the levels together.

Levels are usually free, and only have to rise. Under the rules with a halfway level, x_middle = (x_low + x_max) / 2, so
the low and the middle level share one variable. Under the factorial rule each stress has its own rising values, and the
levels are all their combinations.

References
----------
The LED paper, Entropy 17(5), 2015, doi:10.3390/e17052556, section 5, for compromise plans.
"""

from dataclasses import dataclass, field
from itertools import pairwise, product

from .._inputs.stress import Stress
from .._inputs.test import HALFWAY_RULES, THREE_LEVEL_RULES, Test
from .._kernels.jit import Floats


@dataclass
class Levels:
    """Level l takes stress s at `settings[l][s][v]`, where v is the value of the variable `variables[l][s]`."""

    variables: list[list[int]] = field(default_factory=list)
    settings: list[list[Floats]] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    """The number of values of each variable."""
    rising: list[tuple[int, int, int, bool]] = field(default_factory=list)
    """(lower level, upper level, stress, whether they must differ)."""
    ordered: bool = True
    """False where the user's own order stands: with several stresses, low to high has no one meaning."""

    may_share_stress: bool = False
    """Whether two levels may differ in their durations alone."""

    def add_variable(self, settings: Floats) -> int:
        self.sizes.append(len(settings))
        return len(self.sizes) - 1


def list_levels(test: Test, stresses: tuple[Stress, ...]) -> Levels:
    free = [stress.settings() for stress in stresses]
    settings = [
        [
            stress.settings(level.stress[stress.name]) if stress.name in level.stress else grid
            for stress, grid in zip(stresses, free, strict=True)
        ]
        for level in test.levels
    ]
    if test.rule == "factorial" and stresses:
        return _factorial(settings)
    levels = Levels(settings=settings, may_share_stress=test.kind == "destructive" and not test.has_pulls)
    halfway = set()
    if test.rule in THREE_LEVEL_RULES:
        for index, stress in enumerate(stresses):
            if stress.name not in test.levels[2].stress:
                settings[2][index] = free[index][-1:]
            if stress.name not in test.levels[1].stress and test.rule in HALFWAY_RULES:
                settings[1][index] = stress.halfway(settings[0][index], settings[2][index][-1])
                halfway.add(index)
    for level, row in enumerate(settings):
        levels.variables.append(
            [
                levels.variables[0][index] if level == 1 and index in halfway else levels.add_variable(values)
                for index, values in enumerate(row)
            ]
        )
    single = len(stresses) == 1
    levels.ordered = (
        single
        or test.kind == "step"
        or not any(level.stress or level.units or level.share or level.schedule for level in test.levels)
    )
    if test.kind == "step" or test.rule in THREE_LEVEL_RULES:
        rising = range(len(stresses))
    else:
        rising = range(int(levels.ordered and bool(stresses)))
    for (lower, upper), index in product(pairwise(range(len(settings))), rising):
        if levels.variables[lower][index] != levels.variables[upper][index]:
            levels.rising.append((lower, upper, index, single and not levels.may_share_stress))
    return levels


def _factorial(settings: list[list[Floats]]) -> Levels:
    levels = Levels()
    count = len(settings)
    stresses = len(settings[0])
    variables = [[levels.add_variable(settings[value][stress]) for value in range(count)] for stress in range(stresses)]
    for cell in product(range(count), repeat=stresses):
        levels.variables.append([variables[stress][value] for stress, value in enumerate(cell)])
        levels.settings.append([settings[value][stress] for stress, value in enumerate(cell)])
    for stress, value in product(range(stresses), range(count - 1)):
        stride = count ** (stresses - 1 - stress)
        levels.rising.append((value * stride, (value + 1) * stride, stress, True))
    return levels
