import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from distributed import LocalCluster

from kerbline.carla_scenarios.batch import cluster, ledger, runner
from kerbline.carla_scenarios.batch.folder import locked, new_folder
from kerbline.carla_scenarios.batch.runner import Listener, run_batch
from kerbline.carla_scenarios.results import read_results
from kerbline.config.errors import InputError, ServerError
from tests.carla_scenarios.batch.chores import chores

posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


@pytest.fixture
def notes(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(runner, "RESTART_SECONDS", 0.0)
    return tmp_path_factory.mktemp("notes")


def records(results):
    return results["_checkpoint"]["records"]


def attempts(notes, name):
    return [line.split() for line in (notes / name).read_text().splitlines()]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_one_jobs_crash_does_not_end_the_batch_and_results_are_on_disk_after_each(tmp_path, notes):
    class Reader(Listener):
        def finished(self, record):
            seen.append(read_results(tmp_path)["_checkpoint"]["progress"])

    seen = []
    results = run_batch(chores(notes, "", "raises", ""), tmp_path, listener=Reader())
    assert seen == [[1, 3], [2, 3], [3, 3]]
    assert [record["kerbline"]["failures"] for record in records(results)] == [[], ["RuntimeError: a bug"], []]
    assert "a bug" in (tmp_path / "job1" / "error.txt").read_text()


def test_a_lost_server_costs_a_retry_and_a_job_that_always_loses_it_is_given_up(tmp_path, notes):
    lost, fine, hopeless = records(run_batch(chores(notes, "loses", "", "always loses"), tmp_path, ["a:1"]))
    assert (lost["status"], lost["kerbline"]["retries"], fine["kerbline"]["retries"]) == ("Perfect", 1, 0)
    assert (hopeless["status"], hopeless["kerbline"]["exit_code"]) == ("Failed - Simulation crashed", 3)
    assert (tmp_path / "job0.attempt1" / "log.txt").exists()


def test_with_no_server_left_the_batch_stops_and_can_be_resumed(tmp_path, notes):
    jobs = chores(notes, *[""] * 5)
    with pytest.raises(ServerError, match="no server is left"):
        run_batch(jobs, tmp_path, ["dead:1"])
    assert run_batch(jobs, tmp_path, ["a:1"])["kerbline"]["summary"]["successes"] == 5


def test_resume_retries_crashes_and_refuses_another_batch(tmp_path, notes):
    source = notes / "map"
    source.write_text("one")
    run_batch(chores(notes, "", "raises", files=(source,)), tmp_path)
    jobs = chores(notes, "", "", files=(source,))
    assert run_batch(jobs, tmp_path)["entry_status"] == "Finished"
    assert (len(attempts(notes, "job0")), len(attempts(notes, "job1"))) == (1, 2)
    before = (tmp_path / "results.json").read_bytes()
    with pytest.raises(InputError, match="other options"):
        run_batch(chores(notes, "", "", files=(source,), key="brisk"), tmp_path)
    with pytest.raises(InputError, match="not among these runs"):
        run_batch(jobs[:1], tmp_path)
    source.write_text("two")
    with pytest.raises(InputError, match="other options or files"):
        run_batch(jobs, tmp_path)
    assert (tmp_path / "results.json").read_bytes() == before


def test_a_folder_with_files_is_never_overwritten(tmp_path, notes, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len({new_folder(None, "drive") for _ in range(3)}) == 3
    (tmp_path / "thesis.txt").write_text("mine")
    for out, cause in ((tmp_path, "already holds files"), (tmp_path / "thesis.txt", "is a file")):
        with pytest.raises(InputError, match=cause):
            new_folder(out, "drive")
    with pytest.raises(InputError, match="nothing to resume"):
        run_batch(chores(notes, ""), tmp_path)
    with locked(notes), pytest.raises(InputError, match="another Kerbline"):
        run_batch(chores(notes, ""), notes)


@posix
@pytest.mark.parametrize(
    ("workers", "how"), [(0, "SIGKILL"), (0, "SIGTERM"), (1, "SIGKILL"), (1, "SIGINT")], ids=lambda value: str(value)
)
def test_a_stopped_batch_resumes_to_the_same_totals(tmp_path, tmp_path_factory, notes, workers, how):
    command = [sys.executable, "-m", "tests.carla_scenarios.batch.chores", tmp_path, notes, str(workers)]
    with subprocess.Popen(
        command,
        cwd=Path(__file__).parents[3],
        start_new_session=True,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as batch:
        try:
            wait_until(lambda: (tmp_path / "job2" / "log.txt").exists() or batch.poll() is not None)
            children = psutil.Process(batch.pid).children(recursive=True)
            # Ctrl-C goes to the whole group.
            (os.killpg if how == "SIGINT" else os.kill)(batch.pid, getattr(signal, how))
            batch.wait(60)
        finally:
            batch.kill()
    wait_until(lambda: not any(child.is_running() and child.status() != "zombie" for child in children))
    if (workers, how) != (1, "SIGKILL"):  # A worker that outlives its batch may or may not find out before it ends.
        assert (notes / "cleaned up").exists() == (how != "SIGKILL")
    assert read_results(tmp_path)["_checkpoint"]["progress"] == [2, 4]
    jobs = chores(notes, "", "", "hangs", "")
    resumed = run_batch(jobs, tmp_path)
    assert [len(attempts(notes, job.name)) for job in jobs] == [1, 1, 2, 1]
    whole = run_batch(jobs, tmp_path_factory.mktemp("whole"))
    assert (resumed["values"], resumed["kerbline"]) == (whole["values"], whole["kerbline"])


@posix
def test_workers_share_servers_survive_a_death_and_listen_on_loopback_only(tmp_path, notes):
    def listening(pid):
        return {socket.laddr for socket in psutil.Process(pid).net_connections() if socket.status == "LISTEN"}

    class Sockets(Listener):
        def finished(self, record):
            with suppress(psutil.NoSuchProcess):
                worker = int(attempts(notes, record["kerbline"]["name"])[-1][0])
                hosts.update(address.ip for address in (listening(os.getpid()) | listening(worker)) - before)

    hosts, before, jobs = set(), listening(os.getpid()), chores(notes, "dies", *[""] * 7)
    results = run_batch(jobs, tmp_path, ["a:1", "b:1", "dead:1"], workers=2, listener=Sockets())
    assert [record["scores"]["score_route"] for record in records(results)] == list(range(100, 92, -1))
    assert records(results)[0]["kerbline"]["retries"] >= 1
    assert {attempts(notes, job.name)[-1][1] for job in jobs} == {"a:1", "b:1"}
    assert hosts == {"127.0.0.1"}


@posix
def test_a_scheduler_needs_no_shared_disk_and_its_loss_stops_the_batch(tmp_path, notes):
    class Saboteur(Listener):
        def finished(self, record):
            remote.close()

    source = notes / "town.xodr"
    source.write_text("roads")
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    options |= {"scheduler_kwargs": {"dashboard": False}, "env": {"KERBLINE_CACHE": str(notes / "cache")}}
    with LocalCluster(n_workers=2, **options) as remote:
        jobs = chores(notes, "", "dies", "", "raises", files=(source,))
        results = run_batch(jobs, tmp_path, scheduler=(address := remote.scheduler_address))
        jobs = chores(notes, *[""] * 8, files=(source,))
        with pytest.raises(ServerError, match="scheduler was lost"):
            run_batch(jobs, tmp_path, workers=1, scheduler=address, listener=Saboteur())
    assert read_results(tmp_path)["_checkpoint"]["progress"] == [4, 8]
    assert [record["kerbline"]["success"] for record in records(results)] == [True, True, True, False]
    for ours in (record["kerbline"] for record in records(results)[:3]):
        assert not ours["folder"].startswith(str(tmp_path)) and ours["copies"][0].startswith(str(notes / "cache"))
        assert (tmp_path / ours["name"] / "log.txt").read_text() == f"{ours['name']} ['roads']"
    assert "a bug" in (tmp_path / "job3.attempt1" / "error.txt").read_text()
    with pytest.MonkeyPatch.context() as patch, pytest.raises(ServerError, match="no dask scheduler answers"):
        patch.setattr(cluster, "CONNECT_SECONDS", 0.3)
        run_batch(jobs, tmp_path, scheduler=address)


def test_a_large_batch_appends_its_records_and_a_kill_loses_none(tmp_path, tmp_path_factory, notes, monkeypatch):
    monkeypatch.setattr(ledger, "ALWAYS_REWRITTEN", 1)
    monkeypatch.setattr(ledger, "REST", 1e9)
    killed = tmp_path_factory.mktemp("killed")

    class Copier(Listener):
        def finished(self, record):
            if record["kerbline"]["name"] == "job3":
                shutil.copytree(tmp_path, killed, dirs_exist_ok=True)

    whole = run_batch(chores(notes, *[""] * 6), tmp_path, listener=Copier(), resume="go on")
    assert whole == json.loads((tmp_path / "results.json").read_text()) and not list(tmp_path.glob("*.journal"))
    assert json.loads((killed / "results.json").read_text())["_checkpoint"]["progress"] == [1, 6]
    with (killed / "results.journal").open("a") as journal:
        journal.write('{"cut sh')
    found = read_results(killed)
    assert found["_checkpoint"]["progress"] == [4, 6]
    assert (found["kerbline"]["pending"], found["kerbline"]["resume"]) == (["job4", "job5"], "go on")
    assert run_batch(chores(notes, *[""] * 6), killed)["values"] == whole["values"]
    assert (notes / "job3").read_text().count("\n") == 1
