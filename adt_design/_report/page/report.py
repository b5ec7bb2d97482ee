"""`report`: run the studies, and fill the page."""

from dataclasses import dataclass
from html import escape
from numbers import Integral
from typing import Any, Generic, TypeVar

from matplotlib import style

from ..._display import FORMAT, short_repr
from ..._errors import InputError
from ..._files import PathLike
from ..._fitting.result import Fit
from ..._inputs.plan import PlanLike
from ..._inputs.section import refuse
from ..._outputs import Content, guard_output, write_output
from ..._planning.after import EarlierTest, setup_after
from ..._planning.evaluation import evaluate_plan
from ..._planning.odds import with_odds
from ..._planning.optimization import best_plan, check_seed
from ..._planning.result import Result
from ..._scenario import Scenario, setup_for, setup_of
from ..._studies.simulate import MOST_RUNS
from ..._wording import commands as say
from ..analysis.page import analysis_page
from ..rendering import note_failure, render
from .overview import plan_variables
from .studies import list_studies

# The user's own style stays out of the page. The browser draws the text, with whatever fonts its characters need.
_STYLE: list[Any] = ["default", {"svg.fonttype": "none", "svg.hashsalt": "adt-design", "font.size": 9.5}]
_Subject = TypeVar("_Subject", Result, Fit)


@dataclass(frozen=True)
class Report(Generic[_Subject]):
    """One self-contained HTML page, as `report` returns it. A notebook shows the page.

    Attributes
    ----------
    html
        The whole page.
    result
        The `Result` or the `Fit` that it is about.
    failures
        By heading, why each missing part could not be made. The page says the same.
    """

    html: str
    result: _Subject
    failures: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        """The page, its plan or its fit, and `failures`, in plain values."""
        subject = (
            {"fit": self.result.to_dict()} if isinstance(self.result, Fit) else {"plan": self.result.plan.to_dict()}
        )
        return {"format": FORMAT, **subject, "failures": self.failures, "html": self.html}

    def __repr__(self) -> str:
        return short_repr(self, result=self.result, failures=len(self.failures))

    def _repr_html_(self) -> str:
        # A frame keeps the page's style out of the notebook. Without the base, its links would load the notebook.
        framed = escape(self.html.replace("<head>", '<head><base href="about:srcdoc">', 1))
        return f'<iframe sandbox="allow-downloads" width="100%" height="700" srcdoc="{framed}"></iframe>'


def report(
    scenario: Scenario,
    plan: PlanLike | Fit | None = None,
    *,
    output: PathLike | None = None,
    runs: int | None = None,
    seed: int = 0,
    after: EarlierTest | None = None,
) -> Report[Any]:
    """Make a page to hand over: a plan with its run sheet and its studies, or the analysis of a fit.

    Parameters
    ----------
    scenario
        The product, the lab and the goal.
    plan
        The plan to report on, by default the best one. Given what `fit` returns, the page analyses those data.
    output
        An HTML file to write the page to.
    runs
        The number of simulated tests, by default 1,000, or fewer for a large plan. 0 leaves the simulation out.
    seed
        The seed of anything random.
    after
        A test so far, as in `optimize`. A result that was made after one brings it along.

    Returns
    -------
    Report
        The page.

    Examples
    --------
    >>> import adt_design as adt
    >>> scenario = adt.Scenario.example("capacitor_demonstration")
    >>> page = adt.report(scenario, output="plan.html", runs=100)
    >>> page.failures
    {}
    """
    # A fit's `scenario` is the fitted one, which data with no failures do not have.
    planned = None if isinstance(plan, Fit) else plan
    setup = setup_for(scenario, planned) if after is None else setup_after(scenario, after)
    check_seed(seed)
    if runs is not None and (not isinstance(runs, Integral) or runs == 1 or not 0 <= int(runs) <= MOST_RUNS):
        refuse("runs", runs, say.bad_report_runs(MOST_RUNS))
    if output is not None:
        guard_output(output, Content.PAGE, Scenario(setup)._own_data())
    if isinstance(plan, Fit):
        return _report_on_fit(scenario, plan, output)
    if plan is None:
        result = with_odds(best_plan(setup, seed=seed), seed)
    elif (
        isinstance(plan, Result)
        and plan.scenario == Scenario(setup)
        and setup_of(plan.scenario).earlier is setup.earlier
    ):
        result = plan
    else:
        result = with_odds(evaluate_plan(setup, plan), seed)
    if not result.levels:
        raise InputError(say.stop_has_no_report())

    studies = []
    failures = dict[str, str]()
    alarms: list[tuple[str, str]] = []
    for anchor, heading, study in list_studies(result, runs, seed):
        section = pictures = None
        try:
            with style.context(_STYLE):
                section = study()
                pictures = section.pictures()
            alarms += section.alarms
        except Exception as error:  # The plan and its run sheet are worth having, whatever stops one study.
            note_failure(failures, heading, error)
        studies.append((anchor, heading, section, pictures))

    html = render(
        "report.html.j2", **plan_variables(result, seed), studies=studies, failures=failures, alarms=alarms, seed=seed
    )
    if output is not None:
        write_output(output, html, Content.PAGE, result._own_data())
    return Report(html, result, failures)


def _report_on_fit(scenario: Scenario, fit: Fit, output: PathLike | None) -> Report[Fit]:
    if scenario != fit._scenario:
        raise InputError(say.fit_of_another_scenario())
    with style.context(_STYLE):
        html, failures = analysis_page(fit)
    if output is not None:
        write_output(output, html, Content.PAGE, fit._own_data())
    return Report(html, fit, failures)
