"""An executor on a Dask cluster. It vets each node, and notices when the scheduler is gone."""

import contextlib
import functools
import logging
import platform
import queue
import threading
import time
import urllib.parse
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any, NamedTuple

from harness.errors import ClusterError, UsageError
from harness.execution.isolation import stop_workers
from harness.source.versions import package_versions

_SURVEY_SECONDS = 1
_SILENT_SECONDS = 60  # after which the scheduler counts as gone
_UNFIT_SECONDS = 20  # with none but unfit nodes, after which the run ends
_OPTIONAL = ("cma", "minionpy", "pymoo")


class _Task(NamedTuple):
    future: Future[Any]
    call: tuple[Any, ...]


class Cluster(Executor):
    """Its functions get a last argument, which tells whether their client has gone."""

    def __init__(self, address: str, run: str, warn: Callable[[str], None]) -> None:
        self._address, self._run, self._warn = address, run, warn
        self._client = _connect(address)
        self._waiting: deque[_Task] = deque()
        self._running: dict[Any, tuple[_Task, set[str]]] = {}  # with the nodes that may run it
        self._events: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._faults: dict[str, str] = {}  # of each vetted node; empty for a fit one
        self._threads: dict[str, int] = {}  # of the fit nodes
        self._heard = self._had_hope = time.monotonic()
        self._failure, self._is_open = "", True
        if not self._client.nthreads():
            warn("the cluster has no workers yet; waiting for them")
        threading.Thread(target=self._manage, daemon=True).start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        task = _Task(Future(), (fn, *args))
        self._waiting.append(task)
        self._events.put(None)
        return task.future

    def check(self) -> None:
        if self._client.status != "running" or time.monotonic() - self._heard > _SILENT_SECONDS:
            raise ClusterError(f"lost the Dask scheduler at {self._address}")
        if self._failure:
            raise ClusterError(self._failure)

    def _manage(self) -> None:
        try:
            self._survey()
            while self._is_open:
                with contextlib.suppress(queue.Empty):
                    self._collect(self._events.get(timeout=_SURVEY_SECONDS))
                if time.monotonic() - self._heard >= _SURVEY_SECONDS:
                    self._survey()
                self._dispatch()
        except Exception as error:
            self._failure = f"lost the Dask scheduler at {self._address} ({error})"

    def _survey(self) -> None:
        threads = self._client.nthreads()
        if new := [node for node in threads if node not in self._faults]:
            for node, fault in _vet(self._client, new).items():
                self._faults[node] = fault
                if fault:
                    self._warn(f"{fault}, so it gets no trials")
        self._threads = {node: n for node, n in threads.items() if self._faults.get(node) == ""}
        self._heard = time.monotonic()
        if self._threads or not threads:
            self._had_hope = self._heard
        elif self._heard - self._had_hope > _UNFIT_SECONDS:
            self._failure = "no node of the cluster has this machine's package versions and Python"
        for remote, (task, nodes) in list(self._running.items()):
            if nodes.isdisjoint(threads) and not remote.done():  # Dask would wait for them for ever
                del self._running[remote]
                remote.cancel()
                self._waiting.appendleft(task)

    def _dispatch(self) -> None:
        """Few at a time, so that nodes that join later get their share."""
        while self._waiting and len(self._running) < 2 * sum(self._threads.values()):
            task, nodes = self._waiting.popleft(), set(self._threads)
            remote = self._client.submit(_while_wanted, *task.call, workers=list(nodes), pure=False)
            self._running[remote] = task, nodes
            remote.add_done_callback(self._events.put)

    def _collect(self, remote: Any) -> None:
        if remote in self._running:
            task, _ = self._running.pop(remote)
            try:
                task.future.set_result(remote.result(timeout=_SILENT_SECONDS / 2))
            except TimeoutError:  # its node died with the result
                self._waiting.appendleft(task)
            except Exception as error:
                task.future.set_exception(error)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._is_open = False
        # A scheduler that has gone away must neither hold up nor hide how the run ended.
        closing = threading.Thread(target=self._close, daemon=True)
        closing.start()
        closing.join(10)

    def _close(self) -> None:
        with contextlib.suppress(Exception):
            if self._client.status == "running" and self._threads:
                stop = functools.partial(stop_workers, self._run)
                self._client.run(stop, workers=list(self._threads), on_error="ignore")
        with contextlib.suppress(Exception):
            self._client.close(timeout=3)


def _connect(address: str) -> Any:
    try:
        import dask
        import distributed
    except ImportError:
        raise UsageError(
            "--scheduler needs Dask: pip install 'dask[distributed]' "
            "(the extra 'cluster' of bbob-harness)"
        ) from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # we name the cause
    if address.startswith(("tls:", "wss:")) and not dask.config.get(
        "distributed.comm.tls.ca-file", None
    ):
        raise UsageError(
            f"{address} needs certificates: set distributed.comm.tls.ca-file, .client.cert and "
            ".client.key in Dask's configuration"
        )
    # Its own __del__ prints a traceback after some failed starts.
    quiet = type("Client", (distributed.Client,), {"__del__": lambda self: None})
    try:
        return quiet(address, timeout=10, set_as_default=False)
    except Exception as error:
        raise UsageError(f"cannot reach the Dask scheduler at {address}: {error}") from None


def _vet(client: Any, nodes: list[str]) -> dict[str, str]:
    """Bytecode can crash another Python, so the first question is a function that goes by name."""
    ours, faults = platform.python_version(), {}
    for node, reply in client.run(
        platform.python_version, workers=nodes, on_error="return"
    ).items():
        if not isinstance(reply, str):
            faults[node] = f"the node {node} cannot run our code ({reply})"
        elif reply.split(".")[:2] != ours.split(".")[:2]:
            host = urllib.parse.urlsplit(node).hostname
            faults[node] = f"the node {host} has Python {reply}, not {ours}"
    alike = [node for node in nodes if node not in faults]
    return faults | (_vet_packages(client, alike) if alike else {})


def _vet_packages(client: Any, nodes: list[str]) -> dict[str, str]:
    """The manifest records the client's versions, so a node must not use others."""
    ours = {name: version for name, version in package_versions().items() if name != "python"}

    def fault(optional: tuple[str, ...] = _OPTIONAL) -> str:  # by value: the node may lack us
        import socket
        from importlib import metadata

        found = []
        for name, version in ours.items():
            try:
                if metadata.version(name) != version:
                    found.append(f"{name} {metadata.version(name)}, not {version}")
            except metadata.PackageNotFoundError:
                found += [f"no {name}"] * (name not in optional)
        return f"the node {socket.gethostname()} has {'; '.join(found)}" if found else ""

    return {
        node: reply if isinstance(reply, str) else f"the node {node} cannot run our code ({reply})"
        for node, reply in client.run(fault, workers=nodes, on_error="return").items()
    }


def _while_wanted(function: Callable[..., Any], *arguments: Any) -> Any:
    """Dask marks a task as cancelled when its client has gone, but cannot stop its thread."""
    import distributed

    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return function(*arguments, lambda: task.state == "cancelled")
