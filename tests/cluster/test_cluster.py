"""Real `dask scheduler` and `dask worker` processes, on loopback."""

import asyncio
import contextlib
import gc
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import dask.config
import pytest
from distributed import Client, LocalCluster, Status, get_client, get_task_stream
from numba import extending, njit
from support import cities, run_json

import mmasflow
from mmasflow.components.pheromone.sparse import Sparse

RUNS = {
    "mmas": (300, {"algorithm": "mmas", "ants": 6, "iterations": 8, "seed": 1}),
    "acs": (300, {"rule": "acs", "iterations": 8, "seed": 1}),
    "colonies": (
        200,
        {"colonies": 5, "exchange": "crossover:period=1", "iterations": 8, "seed": 1},
    ),
    "focused": (1500, {"algorithm": "focused", "colonies": 24, "iterations": 7, "seed": 1}),
    "regional": (2500, {"algorithm": "focused", "iterations": 7, "seed": 1}),
}


class Cluster(contextlib.ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.file, self.folder, self.workers = str(folder / "scheduler.json"), folder, []
        self.scheduler = self._start("scheduler", "--port", "0")
        self.client = self.enter_context(Client(scheduler_file=self.file, set_as_default=False))

    def _start(self, role, *flags, **environment):
        command = [sys.executable, "-m", "dask", role, "--scheduler-file", self.file, *flags]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        process = subprocess.Popen(
            command, cwd=self.folder, env=os.environ | environment, stderr=subprocess.DEVNULL
        )
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def add(self, count=1, **environment):
        flags = ["--nthreads", "1", "--no-nanny"]
        self.workers += [self._start("worker", *flags, **environment) for _ in range(count)]

    def wait(self):
        self.client.wait_for_workers(len(self.workers), timeout=60)

    def kill(self, count):
        for _ in range(count):
            self.workers.pop(0).kill()

    def tasks(self):
        return self.client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.tasks))


@pytest.fixture
def cluster(tmp_path):
    with Cluster(tmp_path) as cluster:
        yield cluster


def solve(algorithm, **more):
    n, options = RUNS[algorithm]
    result = mmasflow.solve(cities(n), **options, **more)
    return result.tour.tolist(), result.history["iteration_length"].tolist()


@pytest.mark.slow
@pytest.mark.usefixtures("small_regions")
@pytest.mark.parametrize("algorithm", RUNS)
def test_the_same_tour_while_workers_join_die_and_restart(cluster, algorithm):
    expected, names = solve(algorithm), set()

    def upset(progress):
        names.update(key[0] for key in cluster.tasks())
        if progress.iteration == 1:
            cluster.add()
            cluster.wait()
        if progress.iteration == 3:
            cluster.kill(1)
        if progress.iteration == 5:
            cluster.kill(1)
            cluster.add()

    cluster.add()
    assert solve(algorithm, scheduler=cluster.file, callback=upset) == expected
    assert {"mmasflow-problem", "mmasflow-install"} <= names


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"algorithm": "mmas", "ants": 4}], ids=str)
def test_a_route_with_constraints_is_the_same_as_on_threads(cluster, options):
    sets = [[city, city + 1] for city in range(0, 900, 2)]
    problem, run = cities(900).with_route(one_of=sets), {"iterations": 3, "seed": 1, **options}
    cluster.add(2)
    on_workers = mmasflow.solve(problem, client=cluster.client, **run)
    assert on_workers.tour.tolist() == mmasflow.solve(problem, **run).tour.tolist()


@pytest.mark.slow
def test_a_population_stays_on_the_workers_and_uses_them_all(cluster):
    def traffic(colonies):
        options = {"colonies": colonies, "iterations": 4, "seed": 1, "client": cluster.client}
        details = mmasflow.solve(cities(3000), **options).details
        assert details["task_seconds"] > details["critical_path_seconds"] > 0
        return details["bytes_sent"] + details["bytes_received"]

    cluster.add(3)
    cluster.wait()
    assert traffic(96) < 1.1 * traffic(24)
    with get_task_stream(cluster.client) as stream:
        for restart, iterations in (("never", 4), ("stagnation", 1)):
            mmasflow.solve(
                cities(3000),
                restart=restart,
                time_limit=60,
                client=cluster.client,
                callback=lambda progress, last=iterations: progress.iteration == last,
            )
    for name in ("mmasflow-build", "mmasflow-assemble", "mmasflow-island"):
        assert len({task["worker"] for task in stream.data if task["key"][0] == name}) == 3


def test_the_same_tour_when_a_worker_dies_inside_a_task(cluster, tmp_path):
    doomed = str(tmp_path / "doomed")

    class Fatal:
        def improve(self, tour, graph, cities):
            with contextlib.suppress(FileNotFoundError):
                os.remove(doomed)
                os._exit(1)

    def doom(progress):
        if progress.iteration == 2:
            open(doomed, "w").close()

    expected = solve("mmas", local_search=Fatal)
    cluster.add(2)
    cluster.wait()
    assert solve("mmas", local_search=Fatal, client=cluster.client, callback=doom) == expected
    assert {worker.poll() for worker in cluster.workers} == {None, 1}


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_colonies_live_on_the_workers_and_only_tours_travel(cluster, tmp_path):
    home = os.getpid()

    class Away(Sparse):
        def deposit(self, tour, amount):
            assert os.getpid() != home
            super().deposit(tour, amount)

        def close(self):
            (tmp_path / f"closed-{os.getpid()}-{id(self)}").touch()

    def traffic(iterations):
        options = {"algorithm": "mmas", "colonies": 4, "ants": 2, "local_search": "none"}
        details = mmasflow.solve(
            cities(2000), backend=Away, iterations=iterations, client=cluster.client, **options
        ).details
        return details["bytes_sent"] + details["bytes_received"]

    cluster.add(2)
    cluster.wait()
    assert (traffic(40) - traffic(20)) / 16 < 4 * 4 * 2000  # less than four plain tours an exchange
    while len(list(tmp_path.glob("closed-*"))) < 8 or cluster.tasks():
        cluster.client.run(gc.collect)


@pytest.mark.slow
@pytest.mark.parametrize("mishap", ["stop", "kill"])
def test_timed_colonies_wait_for_no_worker_and_use_those_that_join(cluster, tmp_path, mishap):
    class Marking:
        def improve(self, tour, graph, cities):
            (tmp_path / f"worker-{os.getpid()}").touch()
            time.sleep(0.01)

    def upset(progress):
        if not late and len(list(tmp_path.glob("worker-*"))) == 2:
            cluster.workers[0].send_signal(signal.SIGSTOP if mishap == "stop" else signal.SIGKILL)
            cluster.add()
            late.append(tmp_path / f"worker-{cluster.workers[-1].pid}")
        return bool(late) and late[0].exists()

    cluster.add(2)
    cluster.wait()
    options, late = {"algorithm": "mmas", "colonies": 6, "ants": 1, "client": cluster.client}, []
    result = mmasflow.solve(
        cities(50), local_search=Marking, time_limit=100, callback=upset, **options
    )
    assert result.stopped == "callback"
    assert bool(result.details["colonies_rebuilt"]) == (mishap == "kill")


def test_a_colonys_plugin_that_cannot_be_pickled_is_named(cluster):
    lock = threading.Lock()
    cluster.add()
    with pytest.raises(mmasflow.PluginError, match=r"the backend .* cannot be pickled"):
        solve("colonies", backend=lambda n: lock and Sparse(n), client=cluster.client)


def test_tls_comes_from_dasks_configuration(tmp_path):
    key, certificate = str(tmp_path / "key.pem"), str(tmp_path / "certificate.pem")
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test"]
    subprocess.run([*request, "-keyout", key, "-out", certificate], check=True)
    tls = {"ca-file": certificate}
    for role in ("client", "scheduler", "worker"):
        tls |= {f"{role}.key": key, f"{role}.cert": certificate}
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tls://"}
    with (
        dask.config.set({f"distributed.comm.tls.{name}": path for name, path in tls.items()}),
        LocalCluster(n_workers=1, **where) as secured,
    ):
        assert secured.scheduler_address.startswith("tls://")
        assert solve("mmas", scheduler=secured.scheduler_address) == solve("mmas")


def test_two_runs_share_a_cluster_and_leave_nothing(cluster, tmp_path):
    class Scripted:
        def improve(self, tour, graph, cities):
            tour[:] = tour[::-1].copy()

    choices = [{"local_search": Scripted}, {"backend": f"zarr:path={tmp_path}"}]
    expected = [solve("mmas", **choice) for choice in choices]
    cluster.add(2)
    with ThreadPoolExecutor() as pool:
        found = pool.map(lambda choice: solve("mmas", client=cluster.client, **choice), choices)
        assert list(found) == expected
    for _ in range(100):
        if cluster.tasks():
            time.sleep(0.1)
    assert cluster.tasks() == []


def test_an_unreachable_scheduler():
    with socket.socket() as unused, dask.config.set({"mmasflow.connect-seconds": 0.5}):
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(mmasflow.ClusterError, match="cannot reach"):
            solve("mmas", scheduler=f"127.0.0.1:{unused.getsockname()[1]}")


def test_workers_that_are_missing_or_unfit(cluster, tmp_path, monkeypatch):
    with (
        dask.config.set({"mmasflow.worker-seconds": 0.5}),
        pytest.raises(mmasflow.ClusterError, match="no workers"),
    ):
        solve("mmas", client=cluster.client)
    (tmp_path / "here").mkdir()
    (tmp_path / "here/only_here.py").write_text("class Mine:\n  def improve(self, *_): pass\n")
    monkeypatch.syspath_prepend(tmp_path / "here")
    cluster.add()
    with pytest.raises(mmasflow.ClusterError, match="lacks the plugin 'Mine'"):
        solve("mmas", client=cluster.client, local_search=__import__("only_here").Mine)
    cluster.client.run(lambda: setattr(sys.modules["mmasflow"], "__version__", "0.0.1"))
    with pytest.raises(mmasflow.ClusterError, match=r"has mmasflow 0\.0\.1"):
        solve("mmas", client=cluster.client)


def test_the_tour_is_written_if_the_scheduler_dies(cluster, tmp_path):
    cluster.add()
    cluster.client.close()
    with pytest.raises(mmasflow.ClusterError, match="scheduler") as caught:
        solve(
            "mmas",
            scheduler=cluster.file,
            output=tmp_path / "best.json",
            callback=lambda _: cluster.scheduler.kill(),
        )
    assert (
        json.loads((tmp_path / "best.json").read_text())["tour"]
        == caught.value.result.tour.tolist()
    )


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["mmas", "focused"])
def test_the_plugin_packages_on_threads_and_on_processes(instance, algorithm):
    for package in ("paco", "swap", "diversity"):
        pytest.importorskip(f"mmasflow_{package}")
    flags = ["--backend", "paco:size=3", "--local-search", "swap", "--restart", "diversity"]
    flags += ["--algorithm", algorithm, "--iterations", 3, "--seed", 1, "--workers", 2]
    on_threads = run_json("solve", instance, *flags)
    assert (
        run_json("solve", instance, *flags, "--scheduler", "processes")["length"]
        == on_threads["length"]
    )


LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


def test_a_worker_that_the_cluster_has_given_up_is_not_awaited(monkeypatch):
    monkeypatch.setattr("mmasflow.cluster.pool.WORKER_SECONDS", 0.2)
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "100ms"}),
        LocalCluster(n_workers=1, processes=False, protocol="tcp", **LOOPBACK) as lost,
    ):
        lost.sync(lost.workers[0].close)
        with pytest.raises(mmasflow.ClusterError, match="no workers"):
            solve("mmas", client=lost)


def test_an_adaptive_cluster_starts_from_no_workers():
    with LocalCluster(n_workers=0, **LOOPBACK) as adaptive:
        adaptive.adapt(minimum=0, maximum=2, interval="100ms")
        assert solve("mmas", client=adaptive) == solve("mmas")


@pytest.mark.parametrize("is_batch", [False, True])
def test_an_adaptive_cluster_grows_for_work_that_is_held_back(is_batch):
    class Slow:
        def improve(self, *_):
            time.sleep(0.1)

    options, sizes = {"algorithm": "mmas", "local_search": Slow, "ants": 4}, []
    with LocalCluster(n_workers=0, processes=False, protocol="tcp", **LOOPBACK) as adaptive:
        adaptive.adapt(minimum=0, maximum=3, interval="100ms")  # with Dask's usual target

        def note(*_):
            sizes.append(len(adaptive.scheduler.workers))
            return sizes[-1] > 1

        if is_batch:
            mmasflow.solve_many(
                [cities(20)] * 30, iterations=1, client=adaptive, callback=note, **options
            )
        else:
            mmasflow.solve(cities(20), iterations=100, client=adaptive, callback=note, **options)
    assert max(sizes) > 1


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["mmas", "focused"])
@pytest.mark.parametrize("mishap", ["pause", "kill"])
def test_the_limit_ends_a_run_whose_worker_never_answers(cluster, tmp_path, algorithm, mishap):
    def pause(dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = False
        dask_worker.status = Status.paused

    def upset(progress):
        lengths.append(progress.length)
        if progress.iteration == 2:
            cluster.client.run(pause) if mishap == "pause" else cluster.kill(1)

    cluster.add()
    options, lengths = {"algorithm": algorithm, "client": cluster.client}, []
    mmasflow.solve(cities(200), iterations=2, **options)
    options |= {"iterations": 10**6, "time_limit": 2, "callback": upset, "store": tmp_path / "run"}
    result = mmasflow.solve(cities(200), **options)
    assert (result.stopped, result.length) == ("time limit", lengths[-1])
    assert mmasflow.resume(tmp_path / "run", iterations=3).iterations == 3


@pytest.mark.slow
@pytest.mark.parametrize("processes", [False, True])
def test_compiling_is_taken_off_once_and_ends_no_run(processes):
    class Compiling:
        def improve(self, *_):
            extending.overload(step := lambda: None)(lambda: time.sleep(5) or step)
            njit(lambda: step())()

    with LocalCluster(n_workers=1, processes=processes, protocol="tcp", **LOOPBACK) as local:
        options = {"algorithm": "mmas", "ants": 1, "iterations": 1, "client": local}
        mmasflow.solve(cities(20), **options)
        result = mmasflow.solve(cities(20), local_search=Compiling, time_limit=3, **options)
    assert result.iterations == 1 and result.seconds >= 0


def test_solving_inside_a_task_on_the_only_thread(cluster):
    n, options = RUNS["mmas"]

    def task(problem):
        return mmasflow.solve(problem, client=get_client(), **options).tour.tolist()

    cluster.add()
    assert cluster.client.submit(task, cities(n)).result(timeout=120) == solve("mmas")[0]


def test_the_run_goes_on_after_the_client_restarts_the_cluster():
    with (
        LocalCluster(n_workers=1, **LOOPBACK) as local,
        Client(local, set_as_default=False) as client,
    ):

        def restart(progress):
            if progress.iteration == 2:
                client.restart()
            if progress.iteration == 4:
                threading.Timer(0.01, client.restart).start()
                time.sleep(0.02)

        assert solve("mmas", client=client, callback=restart) == solve("mmas")


def test_an_asynchronous_client(cluster):
    async def main():
        async with Client(
            scheduler_file=cluster.file, asynchronous=True, set_as_default=False
        ) as client:
            with pytest.raises(mmasflow.InputError, match="to_thread"):
                solve("mmas", client=client)
            return await asyncio.to_thread(solve, "mmas", client=client)

    cluster.add()
    assert asyncio.run(main()) == solve("mmas")
    with pytest.raises(mmasflow.InputError, match="not int"):
        solve("mmas", client=4)
