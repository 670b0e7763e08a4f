import contextlib
import logging
import os
import time

import psutil
import pytest

import mismodels as mm
from mismodels.errors import SolverError
from mismodels.runtime import cluster, dask_client
from mismodels.runtime.clock import Background, Clock
from mismodels.spelling import called_from, spelled

distributed = pytest.importorskip("distributed")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}


@pytest.fixture(scope="module")
def address():
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **LOOPBACK) as local:
        yield local.scheduler_address


@pytest.fixture(scope="module")
def without_workers():
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as local:
        yield local.scheduler_address


@contextlib.contextmanager
def on_workers(address, change, undo):
    with distributed.Client(address, set_as_default=False) as client:
        client.run(exec, f"import sys, mismodels; {change}", {})
        try:
            yield
        finally:
            client.run(exec, f"import sys; {undo}", {})


def with_old_workers(address):
    undo = f"sys.modules['mismodels'].__version__ = {mm.__version__!r}"
    return on_workers(address, "mismodels.__version__ = '0.0.1'", undo)


def test_reports_come_in_order_and_before_the_result(address):
    def task(item, report):
        for step in range(3):
            report((item, step))
        return -item

    events = list(cluster.stream(task, range(5), 1, Clock(), address))
    for item in range(5):
        own = [(event.kind, event.value) for event in events if event.item == item]
        assert own == [*(("report", (item, step)) for step in range(3)), ("result", -item)]


def test_closing_the_stream_ends_the_work(address):
    def task(item, report):
        report(os.getpid())
        time.sleep(1000)

    with contextlib.closing(cluster.stream(task, [0], 1, Clock(), address)) as events:
        process = psutil.Process(next(events).value)
    assert psutil.wait_procs([process], timeout=30)[1] == []


def test_a_start_cut_off_on_the_cluster_keeps_its_point(address, write):
    endless = write('extends = "highs-hop"\nhops = 1000000000', "endless.toml")
    mm.solve("cycle5", "heal-li", solver="highs-slp", starts=1, scheduler=address)  # warms it
    result = mm.solve(
        "gnp-40-0.2-1", "heal-li", solver=endless, starts=1, time_limit=4, scheduler=address
    )
    assert (result.status, result.stopped) == ("feasible", "time-limit")
    assert [start.status for start in result.starts] == ["cut off"]


@pytest.mark.parametrize(
    ("graph", "how"),
    [("gnp-250-0.3-1", {}), ("cycle5", {"method": "harant-p2", "solver": "gradient"})],
)
def test_workers_of_another_version_are_refused(address, graph, how):
    complaint = f"worker at tcp://127.0.0.1:.* has mismodels 0.0.1: .* {mm.__version__}"
    with with_old_workers(address), pytest.raises(SolverError, match=complaint):
        mm.solve(graph, scheduler=address, **how)


def test_workers_without_the_package_are_refused(address):
    hide = "sys.hidden, sys.modules['mismodels'] = mismodels, None"
    with (
        on_workers(address, hide, "sys.modules['mismodels'] = sys.hidden"),
        pytest.raises(SolverError, match=r"worker at .* cannot import mismodels"),
    ):
        next(cluster.stream(max, [0], 1, Clock(), address))


def test_a_worker_that_joins_later_is_checked_too(address, monkeypatch):
    monkeypatch.setattr(dask_client, "_check_versions", lambda client: None)
    with with_old_workers(address):
        with pytest.raises(SolverError, match=r"a Dask worker has mismodels 0\.0\.1"):
            next(cluster.stream(max, [0], 1, Clock(), address))
        result = mm.solve("gnp-250-0.3-1", scheduler=address)
    assert result.status == "optimal"
    assert "cluster_nodes" not in result.details


def test_tls_without_certificates_says_what_to_set(without_workers):
    address = without_workers.replace("tcp://", "tls://")
    with pytest.raises(mm.InputError, match=r"TLS needs certificates.*tls\.ca-file"):
        mm.solve("cycle5", "harant-p2", solver="gradient", scheduler=address)


def test_a_cluster_without_workers_is_named_as_the_cause(without_workers, monkeypatch):
    monkeypatch.setattr(cluster, "_WARN_AFTER", 0)
    with pytest.warns(RuntimeWarning, match="has no workers; waiting"):
        result = mm.solve("cycle5", "harant-p2", time_limit=5, scheduler=without_workers)
    assert result.stopped == "time-limit"
    assert any(f"{without_workers} has no workers" in note for note in result.notes)
    assert not any("ipopt" in note.lower() for note in result.notes)


@pytest.mark.parametrize("level", [logging.DEBUG, logging.INFO, logging.CRITICAL])
def test_the_level_of_the_logger_is_put_back(without_workers, caplog, level):
    caplog.set_level(level, "distributed")
    with contextlib.ExitStack() as later, dask_client.connect(without_workers):
        later.enter_context(dask_client.connect(without_workers))
    assert logging.getLogger("distributed").level == level


def test_work_names_options_as_its_caller_does(address):
    def task(item, report):
        return spelled("edge_if")

    seen = []
    with called_from("command line"):
        Background(lambda: seen.append(task(0, None)), Clock()).wait()
        for scheduler in (None, address):
            seen += [event.value for event in cluster.stream(task, [0], 1, Clock(), scheduler)]
    seen += [event.value for event in cluster.stream(task, [0], 1, Clock(), None)]
    assert seen == ["--edge-if"] * 3 + ["edge_if="]
