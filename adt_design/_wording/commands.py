"""Errors in a command's flags, and in what a plot, a report or a run sheet is given."""

from collections.abc import Sequence
from typing import Any

from .finding import finding
from .phrases import suggest


@finding
def no_such_example(name: str, paths: Sequence[str]) -> str:
    return f"There is no example {name!r}. {suggest(name, paths)}"


@finding
def flags_without_after() -> str:
    return "The flags for reading data apply to the file of --after. Give one, or leave them out."


@finding
def change_without_value(option: str, text: str) -> str:
    return f"{option} {text}: write KEY=VALUE, such as {option} goal.budget=3000."


@finding
def pair_without_value(option: str, text: str, example: str) -> str:
    return f"{option} {text}: write a name, = and a value, such as {option} {example}."


@finding
def name_given_twice(option: str, name: str) -> str:
    return f"{option} gives {name} twice. Keep one."


@finding
def half_a_guess() -> str:
    return "A guess needs both --failure-probability P and --by TIME. Give both."


@finding
def fit_report_not_html(report: object) -> str:
    return f"--report {report}: the report is HTML. Name an .html file, and print that from a browser."


@finding
def bad_shares_flag(given: Sequence[str]) -> str:
    text = " ".join(given)
    return f"--p {text}: give shares as fractions with commas between them: 0.01,0.1,0.5."


@finding
def output_replaces_input(option: str, path: object, name: str) -> str:
    return f"{option} {path} would replace {name}. Choose another file."


@finding
def output_in_no_folder(option: str, path: object) -> str:
    return f"{option} {path} is a folder, or lies in none. Name a file in a folder that exists."


@finding
def output_folder_protected(path: object) -> str:
    return f"Cannot write {path}. Choose a file in a folder that you can write to."


@finding
def bad_numbers_flag(option: str, text: str, example: str) -> str:
    return f"{option} {text}: write numbers with commas between them, such as {option} {example}."


@finding
def report_not_html(output: object) -> str:
    return f"--output {output}: the report is HTML. Name an .html file, and print that to PDF from a browser."


@finding
def recommend_with_a_plan() -> str:
    return "--recommend finds a plan, and one is given too. Leave one of them out."


@finding
def rows_are_kept(inner: str, kept: object) -> str:
    return f"{inner} Every row is kept in {kept}, so the same command will not redo them."


@finding
def nothing_to_vary() -> str:
    return "Say what to sweep, such as --vary goal.budget=1000,2000,3000 or --vary cost.unit=+-20%."


@finding
def varied_twice_by_flags(key: str) -> str:
    return f"--vary names {key} twice. Give all its values at once, with commas between."


@finding
def json_and_csv() -> str:
    return "--json and --csv both print the result. Keep one, and write the other with --output."


@finding
def output_not_a_table(path: object) -> str:
    return f"--output {path}: name a file that ends in .csv or .json."


@finding
def lives_have_no_paths() -> str:
    return "A life test has no paths of degradation. Use plot_probability."


@finding
def no_estimates_to_plot(none_failed: bool) -> str:
    cause = "No unit failed" if none_failed else "The fit has not converged"
    return f"{cause}, so there are no estimates to plot. See the fit's own text."


@finding
def no_stress_to_plot() -> str:
    return "The scenario has no stress to plot against. Add a table [stress.NAME]."


@finding
def no_such_stress_to_plot(name: str, names: Sequence[str]) -> str:
    return f"There is no stress {name!r}. {suggest(name, names)}"


@finding
def no_percentile_to_plot() -> str:
    return "Under the estimates no percentile of life in use has a value. See the fit's warnings."


@finding
def bad_report_runs(most_runs: int) -> str:
    return f"give a whole number from 2 to {most_runs:,}, or 0 for no simulation."


@finding
def stop_has_no_report() -> str:
    return "The plan is to stop the test, so it has no report. Use `fit --report` on the data."


@finding
def fit_of_another_scenario() -> str:
    return "This fit was made with another scenario. Pass that one, or fit the data again with this one."


@finding
def wrong_thing_to_plot(maker: str, type_name: str) -> str:
    return f"This plot shows what {maker} returns, and was given a {type_name}."


@finding
def bad_axes(type_name: Any) -> str:
    return f"ax must be one matplotlib Axes, and is a {type_name}. Pick one, or leave it out."


@finding
def pass_or_fail_on_a_front() -> str:
    return "A pass-or-fail plan estimates nothing, so it has no place on this plot. Leave it out."


@finding
def sweep_without_plans() -> str:
    return "No row of this sweep has a plan, so there is nothing to plot. See its column `message`."


@finding
def pass_or_fail_has_no_estimates() -> str:
    return "A pass-or-fail test has no estimates to plot. See the simulation's pass_rate."


@finding
def no_run_was_fitted() -> str:
    return "No run could be fitted, so there are no estimates to plot. See the simulation's warnings."


@finding
def not_a_workbook_name(path: object) -> str:
    return f"{path} does not end in .xlsx, so Excel would not open it. Rename it, or use to_csv."


@finding
def workbook_has_too_many_rows(rows: int, most_workbook_rows: int) -> str:
    return f"The workbook would have {rows:,} rows, and the limit is {most_workbook_rows:,}. Write a .csv file."


@finding
def stop_has_no_run_sheet() -> str:
    return "The plan is to stop the test, so there is no run sheet. Use `fit --report` on the data."


@finding
def run_sheet_too_long(rows: int, most_rows: int) -> str:
    return (
        f"The run sheet would have {rows:,} rows, and the limit is {most_rows:,}. Use fewer units or readings, or "
        f"work from the plan itself (`adt-design plan --json`)."
    )


@finding
def sheet_may_hold_results(path: object) -> str:
    return f"{path} is not a blank run sheet, and may hold results. Choose another file, or delete it."
