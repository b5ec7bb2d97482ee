"""What the plan's figures rest on, in words."""

from collections.abc import Iterator

from ..._inputs.keys import written_values
from ..._inputs.section import show
from ..._planning.result import Result
from ..._scenario import setup_of
from ..._setup import Setup
from ..words import counted, number

_LAWS = {"arrhenius": "the Arrhenius law", "power": "a power law", "linear": "a linear law"}


def list_assumptions(result: Result) -> list[str]:
    return [*_of_product(setup_of(result.scenario)), *_of_test(result)]


def _of_product(setup: Setup) -> Iterator[str]:
    model = setup.model
    failure = ""
    if not model.observes_failures:
        failure = f", and a unit fails when its {'change from the start' if model.is_process else 'reading'} "
        failure += f"reaches {number(model.threshold, 6)}"
    yield f"{model.description}{failure}. Units are independent of each other."
    for stress in setup.stresses:
        yield (
            f"The effect of {stress.name} follows {_LAWS[stress.law]} from {stress.label(stress.use)} in use up to "
            f"{stress.label(stress.max)}, and the product fails in the same way throughout."
        )
    if model.changed_by_reading:
        yield "Each inspection changes the unit. The life is that of units in service, which are never inspected."
    yield "The planning values below are guesses made before the test. Every figure on this page rests on them."
    if known := [parameter.name for parameter in model.parameters if parameter.known]:
        yield f"Taken as known exactly, and not estimated: {', '.join(known)}. An error there biases the result."


def _of_test(result: Result) -> Iterator[str]:
    setup, model = setup_of(result.scenario), setup_of(result.scenario).model
    if any(len(group.steps) > 1 for group in result.plan.groups):
        yield "A change of setting is instant and does no harm of its own. Damage carries over from step to step."
    if model.observes_failures:
        yield "The test ends at its set time, however many units have failed. Survivors count in the analysis."
    elif resolution := model.gauge.resolution:
        yield f"The gauge shows changes of {number(resolution)} or more."
    else:
        yield "The gauge shows any change, however small: test.resolution is not set."
    if model.gauge.reads_start and not model.observes_failures:
        extra = f" ({counted(result.plan.units, 'reading')} in all)"
        yield (
            f"Each unit is also read at time 0, for its starting level{extra}. That reading is on the run sheet, "
            "but it is not counted in the plan's readings or in its cost."
        )
    if setup.cost.free:
        yield "The scenario gives no costs."
    yield "Standard errors are those of maximum likelihood in large samples. A small test can do worse."


def scenario_values(setup: Setup) -> list[tuple[str, str]]:
    """Every value that the scenario holds, by the keys that `--set` takes."""
    tables = {key: value for key, value in setup.to_dict().items() if key != "title"}
    return [(key, show(value)) for key, value in written_values(tables)]
