"""Sweeps, their checkpoints, and the workers that run them."""

from typing import Any

from .finding import about, finding
from .phrases import rounded_down

_RESUME = "A checkpoint lets the sweep resume."

_FORMS = "Give a list, a range such as 1000:4000:500 (low:high:step), or a percentage such as +-10%."

_CERTIFICATES = (
    "Name the certificates in DASK_DISTRIBUTED__COMM__TLS__CA_FILE, DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT and "
    "DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY, or in Python pass a Client that has them."
)


@finding
def optimizer_not_sent(error: Exception) -> str:
    return f"The optimizer cannot be sent to a cluster: {error}. Run it on this machine."


@finding
def batch_kills_workers() -> str:
    return f"One batch keeps killing the cluster's workers. Give them more memory. {_RESUME}"


@finding
def worker_cannot_load(error: Exception, version: Any) -> str:
    return (
        f"A worker cannot load the study: {error}. Install adt-design {version} on every worker, and any module that "
        f"the optimizer needs. {_RESUME}"
    )


@finding
def cluster_lost() -> str:
    return f"The Dask cluster was lost. Start it again. {_RESUME}"


@finding
def scheduler_silent(patience_seconds: int) -> str:
    return f"The Dask scheduler has not answered for {patience_seconds} s. Check it and the network. {_RESUME}"


@finding
def no_workers_came(patience_seconds: int) -> str:
    return (
        f"The Dask cluster has had no workers for {patience_seconds} s. Start some, then run the sweep again. {_RESUME}"
    )


@finding
def worker_version_differs(version: Any, own_version: str) -> str:
    return f"A worker has adt-design {version}, and this machine has {own_version}. Install the same."


@finding
def dask_missing() -> str:
    return "A cluster needs Dask. Install it with: pip install 'adt-design[dask]'"


@finding
def client_closed() -> str:
    return "The Dask client is closed. Open another."


@finding
def bad_scheduler() -> str:
    return "give a Dask Client, or the address of its scheduler, such as tcp://127.0.0.1:8786."


@finding
def not_a_scheduler(kind: str) -> str:
    return f"a Dask {kind} answers there"


@finding
def no_answer(connect_seconds: int) -> str:
    return f"none answered in {connect_seconds} s"


@finding
def scheduler_unreachable(is_encrypted: bool, address: str, cause: str) -> str:
    remedy = "Give the address that it prints after 'Scheduler at', and not the dashboard's or a worker's."
    if is_encrypted:
        remedy += f" {_CERTIFICATES}"
    return f"Cannot reach a Dask scheduler at {address}: {cause}. Check that it runs. {remedy}"


@finding
def certificates_unreadable(error: Exception) -> str:
    return f"Dask's TLS certificates cannot be loaded: {error}. {_CERTIFICATES}"


@finding
def certificates_missing(address: str) -> str:
    return f"{address} needs TLS certificates, and Dask has none. {_CERTIFICATES}"


@finding
def checkpoint_not_a_file(path: object) -> str:
    return f"{path} is not an ordinary file, so a sweep cannot resume from it. Name a file."


@finding
def checkpoint_of_another_sweep(path: object, difference: str) -> str:
    return (
        f"{path} holds rows of a sweep with {difference}, and they cannot be mixed with these. Choose another file, "
        f"or delete that one."
    )


@finding
def not_a_checkpoint(path: object) -> str:
    return f"{path} is not the checkpoint of a sweep, and it is left as it is. Choose another file."


@finding
def checkpoint_damaged(number: int, path: object) -> str:
    if number > 1:
        remedy = "Delete that line, and its row will be made again."
    else:
        remedy = "Choose another file."
    return f"Line {number} of {path} is damaged. {remedy}"


@finding
def checkpoint_too_new(path: object, version: Any, own_version: int) -> str:
    return f"{path} has format {version}, and this release reads {own_version}. Upgrade adt-design."


@finding
def checkpoint_in_use(path: object) -> str:
    return f"Another sweep is writing {path}. Wait for it, or choose another file."


@finding
def sweep_without_keys() -> str:
    return 'A sweep needs keys and their values, such as {"goal.budget": [1000, 2000]}.'


@about("cost")
@finding
def cost_is_a_column() -> str:
    return "cost is a column of the result. Vary a key inside it, such as cost.unit."


@finding
def varied_twice(key: Any) -> str:
    return f"{key} is varied twice, or together with a key inside it. Keep one."


@finding
def too_many_points(count: int, most_points: int) -> str:
    return (
        f"The sweep has {count:,} points, and the limit is {most_points:,}. Give fewer values, or vary the keys one "
        f"at a time."
    )


@finding
def no_values_to_sweep(key: str) -> str:
    return f"{key} has no values to sweep. {_FORMS}"


@finding
def bad_sweep_value() -> str:
    return "each value must be a finite number, a word, a list or a table."


@finding
def bad_sweep_text() -> str:
    return f"that is neither a range nor a percentage with a sign. {_FORMS}"


@finding
def percentage_needs_a_number() -> str:
    return "a percentage needs a planning value that is one number other than 0. List the values."


@finding
def bad_sweep_range() -> str:
    return "a range has the numbers min, max, and step or count. To sweep tables, put them in a list."


@finding
def bad_sweep_count() -> str:
    return "count should be a whole number, 2 or more."


@finding
def sweep_range_reversed() -> str:
    return "a range runs from low to high in steps above 0, such as 1000:4000:500."


@finding
def too_many_sweep_values(key: str, count: float, most_points: int) -> str:
    return f"{key} has {count:.3g} values, and the limit is {most_points:,} points. Take a larger step."


@finding
def not_a_saved_sweep(path: object) -> str:
    return f"{path} is not a saved sweep. Give its JSON file or its checkpoint."


@finding
def original_plan_fails(error: Exception) -> str:
    return f"The original plan fails here. {error}"


@finding
def original_plan_gives_less_confidence(confidence: float) -> str:
    return f"A pass of the original plan gives only {rounded_down(confidence)} confidence here."


@finding
def bad_workers(most_workers: int) -> str:
    return f"it should be a whole number from 1 to {most_workers}."


@finding
def workers_and_cluster() -> str:
    return "workers counts processes on this machine, and a cluster has its own. Leave one of them out."


@finding
def checkpoint_with_earlier_test() -> str:
    return "This scenario counts an earlier test, which a checkpoint cannot hold. Leave that out."


@finding
def waiting_for_workers(seconds: float) -> str:
    return f"The cluster has no workers. Waiting up to {seconds} s for one."


@finding
def one_core_only(detail: str) -> str:
    return f"The optimizer cannot be sent to other processes ({detail}), so one core does the work."


@finding
def worker_keeps_failing(detail: str) -> str:
    first_line = detail.partition("\n")[0]
    return f"A worker process keeps failing, and the others take over its work. {first_line}"


@finding
def connection_failed(error: str, reason: str, type_name: str) -> str:
    """From Dask's own words for an error and for its cause."""
    return reason.rpartition(">: ")[2] or error.rstrip(".") or type_name
