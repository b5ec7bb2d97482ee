"""What the plan's figures rest on, in words."""

from collections.abc import Iterator

from ..._inputs.keys import join_key, written_values
from ..._inputs.stress import setting_of
from ..._models.base import Model
from ..._models.parameters import Parameter
from ..._planning.result import Result
from ..._scenario import setup_of
from ..._setup import Setup
from ..._wording.phrases import listed, show
from ..briefing import failure_criterion
from ..conditions import setting_text
from ..names import key_name
from ..words import counted, number, percent

_MOST_CONDITIONS_NAMED = 12
_LAWS = {"arrhenius": "the Arrhenius law", "power": "a power law", "linear": "a linear law"}


def list_assumptions(result: Result) -> list[str]:
    return [*_of_product(setup_of(result.scenario)), *_of_test(result)]


def _of_product(setup: Setup) -> Iterator[str]:
    model = setup.model
    yield f"{model.description}. Units are independent of each other."
    if not model.observes_failures:
        yield failure_criterion(setup)
    for index, stress in enumerate(setup.stresses):
        if not any(index in parameter.term for parameter in model.parameters):
            yield f"The model gives {stress.name} no effect."
            continue
        yield (
            f"The effect of {stress.name} follows {_LAWS[stress.law]} from {stress.label(stress.use)} in use up to "
            f"{stress.label(stress.max)}{', but for its bend' if stress.bend else ''}, and the product fails in the "
            f"same way throughout."
        )
    if setup.factor:
        yield f"The labels of {setup.factor.name} differ only in the terms that the model gives them."
    if setup.target.profile:
        parts = [
            f"{percent(share)} at {setting_text(setup, setting_of(model.stresses, x))}"
            for x, share in zip(*model.use, strict=True)
        ]
        mission = listed(parts) if len(parts) <= _MOST_CONDITIONS_NAMED else f"at {len(parts):,} conditions"
        yield f"In use a unit spends its life {mission}, finely mixed. Its wear at each adds up."
    if model.changed_by_reading:
        yield "Each inspection changes the unit. The life is that of units in service, which are never inspected."
    source = (
        "estimates from the data so far" if setup.earlier and setup.earlier.fitted else "guesses made before the test"
    )
    yield f"The planning values below are {source}. Every figure on this page rests on them."
    if setup.earlier:
        yield "The earlier test and this one are analysed together, and their units are of the same product."
    if known := [_parameter_name(setup, parameter) for parameter in model.parameters if parameter.known]:
        yield f"Taken as known exactly, and not estimated: {listed(known)}. An error there biases the result."


def _parameter_name(setup: Setup, parameter: Parameter) -> str:
    if parameter.term and parameter.label is None:
        return f"the effect of {listed([setup.stresses[index].name for index in dict.fromkeys(parameter.term)])}"
    return f"the {key_name(setup, join_key(['model', *parameter.keys]))}"


def _of_gauge(model: Model) -> Iterator[str]:
    if error := next((each.value for each in model.parameters if each.name == "measurement_sd"), 0.0):
        yield f"Each reading has a random error of its own, with a standard deviation of {number(error)}."
    if model.gauge.resolution:
        yield f"The gauge shows changes of {number(model.gauge.resolution)} or more."
    elif not model.is_process:
        yield "Any error of the gauge is part of the scatter of the readings."
    elif not error:
        yield "The gauge is taken to show any change, however small, since the scenario gives it no resolution."


def _of_test(result: Result) -> Iterator[str]:
    setup = setup_of(result.scenario)
    model = setup_of(result.scenario).model
    if any(len(group.steps) > 1 for group in result.plan.groups):
        yield "A change of setting is instant and does no harm of its own. Damage carries over from step to step."
    if model.observes_failures:
        if result.allowed_failures is None:
            yield "The test ends at its set time, however many units have failed. Survivors count in the analysis."
    else:
        yield from _of_gauge(model)
    if model.gauge.reads_start and not model.observes_failures and result.plan.units:
        extra = f" ({counted(result.plan.units, 'reading')} in all)"
        yield (
            f"Each unit is also read at time 0, for its starting level{extra}. That reading is on the run sheet, "
            "but it is not counted in the plan's readings or in its cost."
        )
    if setup.cost.free:
        yield "The scenario gives no costs."
    if setup.calendar:
        yield "Dates are on the lab's own clock, with no change for summer time."
    if result.allowed_failures is None:
        yield "Standard errors are those of maximum likelihood in large samples. A small test can do worse."
    else:
        yield "The test counts failures and estimates nothing. It takes the acceleration and the shape as known."


def scenario_values(setup: Setup) -> list[tuple[str, str]]:
    """Every value that the scenario holds, by the keys that `--set` takes."""
    tables = {key: value for key, value in setup.to_dict().items() if key != "title"}
    return [(key, show(value)) for key, value in written_values(tables)]
