"""Execute the runs of a study that are not yet stored, on local processes or on Dask."""

import contextlib
import sys
import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import cloudpickle

from mismodels.core.request import Effort
from mismodels.errors import GraphWarning, InputError, Interrupted, unknown
from mismodels.harness.cells import RunRecord
from mismodels.harness.comparison import Comparison
from mismodels.harness.controls import CONTROL_SHARE
from mismodels.harness.cross_validation import cross_validate
from mismodels.harness.progress import progress_bar
from mismodels.harness.run_keys import is_unchecked, key_of, ran_before
from mismodels.harness.store import Store
from mismodels.harness.study import Study, StudySource, load_study
from mismodels.harness.tables import as_csv, as_latex, as_markdown
from mismodels.harness.trials import Trial
from mismodels.keywords import checks_keywords
from mismodels.runtime import cluster, workers
from mismodels.runtime.clock import Clock
from mismodels.runtime.cores import cores
from mismodels.runtime.files import PathLike, write_text
from mismodels.spelling import called_from, spelled

if TYPE_CHECKING:
    import pandas as pd

_TABLES = {"markdown": ("results.md", as_markdown), "latex": ("results.tex", as_latex)}


@dataclass(frozen=True)
class _Plan:
    """The work list of a benchmark study that may be partly done.

    `entries` describes every run, for the index file of the results folder. `due` holds the runs
    that must still be executed, by the hash under which each result will be stored.
    """

    entries: list[dict[str, Any]]
    due: dict[str, Trial]


def _attempt(item: tuple[str, Trial], report: workers.Report) -> RunRecord:
    with called_from("study file"):
        return item[1].run(jobs=1)


def _patience(item: tuple[str, Trial]) -> float:
    """Return the seconds after which a benchmark run's worker process counts as hung.

    This allows for the run's time limit, for starting up, and for the untimed control experiment
    that rounds its start points to solutions without a solver.
    """
    return float((1.1 + CONTROL_SHARE) * item[1].settings["time_limit"] + 20)


def _stored_run(
    store: Store, trial: Trial, key: str, earlier: dict[str, Any] | None
) -> tuple[str, RunRecord | None]:
    """Look up a benchmark run's cached result. Return its cache key, and the result or None.

    If the current `key` finds nothing, try the key in `earlier`, which the study last recorded for
    the same graph, method label and seed. A result of an older release, whose key covered fewer
    inputs, is reused only while `key` is still what it was on first reuse (`accepted_as`).
    """
    if row := store.get(key):
        return key, row
    if earlier is None or earlier.get("accepted_as", key) != key:
        return key, None
    row = store.get(earlier["key"])
    return (earlier["key"], row) if row and ran_before(trial, earlier["key"], row) else (key, None)


def _plan(store: Store, study: Study, retry: bool) -> _Plan:
    earlier = {}
    for entry in store.planned():
        seed = entry["seed"] if "seed" in entry else (store.get(entry["key"]) or {}).get("seed")
        earlier[entry["graph"], entry["label"], seed] = entry
    plan, unchecked = _Plan([], {}), Counter[str]()
    for trial in study.trials:
        key, label = key_of(trial), trial.contender.label
        stored_as, row = _stored_run(
            store, trial, key, earlier.get((trial.name, label, trial.seed))
        )
        entry = {"key": stored_as, "seed": trial.seed, **study.beside(trial)}
        doubtful = row is not None and is_unchecked(trial, row)
        if row is None or (retry and (doubtful or row["stopped"] in ("failed", "skipped"))):
            entry["key"], plan.due[key] = key, trial
        elif doubtful:
            entry["accepted_as"] = key
            unchecked[label] += 1
        plan.entries.append(entry)
    for label, count in unchecked.items():
        warnings.warn(
            f"{label} has runs from an earlier mismodels ({count:,}), which did not record all of "
            "the code and data that they used. They are kept, and any edit from now on is "
            f"noticed; {spelled('retry', True)} runs them again",
            GraphWarning,
            stacklevel=2,
        )
    return plan


def _check_portable(trials: Iterable[Trial]) -> None:
    for name, method in {t.contender.method.name: t.contender.method for t in trials}.items():
        try:
            cloudpickle.dumps(method)
        except Exception as error:
            raise InputError(f"{name} cannot be sent to a worker process: {error}") from None


def _execute(store: Store, due: dict[str, Trial], effort: Effort, progress: bool) -> None:
    _check_portable(due.values())
    jobs = effort.jobs or cores()
    events = cluster.stream(_attempt, due.items(), jobs, Clock(), effort.scheduler, _patience)
    with contextlib.closing(events), progress_bar("runs", len(due), progress) as advance:
        for event in events:
            key, trial = event.item
            failed = event.kind == "error"
            store.put(
                key, trial.without_answer("failed", str(event.value)) if failed else event.value
            )
            advance()


def _stored(store: Store) -> Comparison:
    rows = list(store.rows(store.read_plan()))
    return Comparison(rows, disagreements=cross_validate(rows))


def run_missing(
    source: StudySource,
    out: PathLike,
    effort: Effort,
    graphs: PathLike | None,
    tables: Iterable[str],
    retry: bool,
    progress: bool,
) -> tuple[Comparison, int]:
    """Execute the runs of a benchmark study that have no result yet in the folder `out`.

    Then write the study's tables and report there. Return all its results, and how many were stored
    already.
    """
    tables = [tables] if isinstance(tables, str) else list(tables)
    for name in set(tables) - set(_TABLES):
        raise unknown("table format", name, _TABLES)
    study, store = load_study(source, graphs), Store(out)

    def on_wait() -> None:
        if progress:
            print(f"waiting for another command that is using {out}", file=sys.stderr)

    with store.locked(on_wait):
        plan = _plan(store, study, retry)
        store.plan(study.title, plan.entries)
        interrupted = False
        try:
            if plan.due:
                _execute(store, plan.due, effort, progress)
        except KeyboardInterrupt:
            interrupted = True
        done = _stored(store)
        done.interrupted = interrupted
        for name, render in [("results.csv", as_csv), *(_TABLES[name] for name in tables)]:
            write_text(store.folder / name, render(done.rows))
        if not interrupted:
            from mismodels.harness.reporting.files import write_page

            write_page(store.folder / "report.html", study.title, done.rows, done.disagreements)
    return done, sum(entry["key"] not in plan.due for entry in plan.entries)


@checks_keywords
def run_study(
    study: StudySource,
    out: PathLike,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    graphs: PathLike | None = None,
    tables: Iterable[Literal["markdown", "latex"]] = (),
    retry: bool = False,
    progress: bool = False,
) -> "pd.DataFrame":
    """Run every method of a study on every graph with every seed, and store each run.

    A run that the folder already holds is not made again. So the same call resumes a study that
    was stopped, and after an edit it runs only what the edit touches.

    Args:
        study: the path of a study file, the name of a shipped study, or a mapping with the tables
            `study` and `method` of such a file. In a mapping the graphs may be any objects that
            `read_graph` takes, a method may be just its name, and paths start from the working
            directory.
        out: the folder for the runs, for results.csv and for report.html.
        jobs: how many runs go at once, each on one core. By default all cores are used.
        scheduler: the address of a Dask scheduler, to use in place of local processes.
        graphs: a folder to search for the graph files, in place of the study's own.
        tables: "markdown" and "latex" add results.md and results.tex.
        retry: run again what failed or was skipped, and what an earlier release stored without
            a hash of your code.
        progress: show a progress bar on stderr.

    Returns:
        A DataFrame with a row for each run, as `compare` returns.

    Raises:
        InputError: if the study is wrong. The message names the key, and nothing has run.
        Interrupted: on Ctrl-C. Its `result` holds the runs that had finished.

    Examples:
        >>> import tempfile
        >>> import networkx as nx
        >>> import mismodels as mm
        >>> families = {"cycles": ["cycle{5..7}"], "stars": [nx.star_graph(4)]}
        >>> study = {"study": {"graphs": families}, "method": [{"name": "min-degree"}]}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     frame = mm.run_study(study, folder, jobs=1)
        >>> frame.groupby("family")["value"].apply(list).to_dict()
        {'cycles': [2, 3, 3], 'stars': [4]}
    """
    effort = Effort(jobs=jobs, scheduler=scheduler)
    done, _ = run_missing(study, out, effort, graphs, tables, retry, progress)
    if done.interrupted:
        raise Interrupted(done.frame())
    return done.frame()


@checks_keywords
def load_results(out: PathLike) -> "pd.DataFrame":
    """Read the finished runs in a study's folder. Nothing is run, and no graph is read.

    Args:
        out: the folder that `run_study` or `mismodels run` wrote to.

    Returns:
        A DataFrame with a row for each run that the study last asked for, as `compare` returns.

    Raises:
        InputError: if the folder holds no study, or one from a newer version of mismodels.

    Examples:
        >>> import tempfile
        >>> import mismodels as mm
        >>> study = {"study": {"graphs": ["petersen"], "seeds": [0, 1]}, "method": ["auto"]}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = mm.run_study(study, folder, jobs=1)
        ...     mm.load_results(folder)["value"].tolist()
        [4, 4]
    """
    return _stored(Store(out)).frame()
