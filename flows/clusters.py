"""Start or reach the Dask cluster that the settings name."""

import contextlib
import importlib
import logging
import signal
from collections.abc import Callable, Iterator
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import dask
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster, Security
from distributed.system import MEMORY_LIMIT

from swtomo.config.cluster import ClusterSettings
from swtomo.errors import InputError, install_line

from .allocator import ONE_HEAP
from .jobs import QUEUES, WORKER_ENVIRONMENT, JobKeeper, job_arguments

_WORKER_BYTES = 1.5e9
_REMOTE_WORKERS = 16
_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_LOOPBACK_DASHBOARD = "{scheme}://127.0.0.1:{port}/status"

_DASK_SETTINGS = {
    # A worker holds only the partition that it is running, so a death is blamed on that alone.
    "distributed.scheduler.worker-saturation": 1.0,
    "distributed.scheduler.allowed-failures": 1,
    # As WORKER_ENVIRONMENT tells the workers of other hosts.
    **{f"distributed.nanny.pre-spawn-environ.{name}": value for name, value in ONE_HEAP.items()},
    "distributed.worker.memory.target": False,
    "distributed.worker.memory.spill": False,
    "distributed.worker.memory.pause": False,
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.limit": "1h",
    # Dask's watch on itself wakes every process 50 times a second by default.
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "2s",
    "distributed.admin.system-monitor.disk": False,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.work-stealing-interval": "1s",
}


class Workers(NamedTuple):
    """`fit` is told, again and again, how many partitions are left to run."""

    client: Client
    fit: Callable[[int], None] = lambda partitions: None


@contextlib.contextmanager
def connect(settings: ClusterSettings, most: int | None, source: object) -> Iterator[Workers]:
    """Whatever this starts, it stops."""
    start = _queue if settings.kind in QUEUES else _STARTERS[settings.kind]
    logging.getLogger("distributed").setLevel(logging.WARNING)
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask.config.set(_DASK_SETTINGS))
        try:
            workers = start(settings, most or settings.workers, stack)
        except InputError:
            raise
        except Exception as error:  # seven libraries, each with exceptions of its own
            problem = f"the cluster cannot be started ({type(error).__name__}: {error})"
            raise InputError(source, problem, "Check these settings", "[cluster]") from error
        yield workers


def _local(settings: ClusterSettings, most: int | None, stack: contextlib.ExitStack) -> Workers:
    arguments = {
        "n_workers": most or max(min(CPU_COUNT, int(MEMORY_LIMIT / _WORKER_BYTES)), 1),
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "memory_limit": 0,
        "silence_logs": logging.CRITICAL,
    }
    with _deaf_to_interrupts():
        cluster = stack.enter_context(LocalCluster(**arguments | settings.options))
    return Workers(_client(cluster, stack))


@contextlib.contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Threads and processes started here never hear Ctrl-C, so the flow can stop them in order."""
    resource_tracker.ensure_running()  # which would lift the mask if it started later
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


def _scheduler(settings: ClusterSettings, most: int | None, stack: contextlib.ExitStack) -> Workers:
    given = str(settings.address)
    address = urlsplit(given if "://" in given else f"//{given}")
    encrypted = settings.tls and (address.hostname not in _LOOPBACK or bool(settings.certificates))
    scheme = address.scheme or ("tls" if encrypted else "tcp")
    if encrypted and scheme not in ("tls", "wss"):
        raise ValueError(f"{scheme}:// is not encrypted; use tls://, or set tls = false")
    security = None
    if settings.certificates:
        ca, cert, key = (
            str(Path(settings.certificates) / f"{n}.pem") for n in ("ca", "cert", "key")
        )
        security = Security(
            tls_ca_file=ca, tls_client_cert=cert, tls_client_key=key, require_encryption=True
        )
    return Workers(
        _client(f"{scheme}://{address.netloc}", stack, security=security, **settings.options)
    )


def _queue(settings: ClusterSettings, most: int | None, stack: contextlib.ExitStack) -> Workers:
    start = _optional("dask_jobqueue", f"{settings.kind.upper()}Cluster", "hpc")
    if "{host}" in dask.config.get("distributed.dashboard.link"):  # it listens on loopback alone
        stack.enter_context(dask.config.set({"distributed.dashboard.link": _LOOPBACK_DASHBOARD}))
    cluster = stack.enter_context(start(**job_arguments(settings)))
    client = _client(cluster, stack)
    return Workers(client, JobKeeper(cluster, client, settings, most or _REMOTE_WORKERS).fit)


def _kubernetes(
    settings: ClusterSettings, most: int | None, stack: contextlib.ExitStack
) -> Workers:
    start = _optional("dask_kubernetes.operator", "KubeCluster", "kubernetes")
    arguments = {
        "n_workers": 1,
        "worker_command": ["dask", "worker", "--nthreads", "1"],
        "env": WORKER_ENVIRONMENT,
        "quiet": True,
    }
    cluster = stack.enter_context(start(**arguments | settings.options))
    cluster.adapt(minimum=1, maximum=most or _REMOTE_WORKERS)
    return Workers(_client(cluster, stack))


def _gateway(settings: ClusterSettings, most: int | None, stack: contextlib.ExitStack) -> Workers:
    """A gateway always uses TLS, with certificates of its own."""
    start = _optional("dask_gateway", "GatewayCluster", "gateway")
    cluster = stack.enter_context(start(address=settings.address, **settings.options))
    cluster.adapt(minimum=1, maximum=most or _REMOTE_WORKERS)
    return Workers(stack.enter_context(cluster.get_client(set_as_default=False)))


def _cloud(settings: ClusterSettings, most: int | None, stack: contextlib.ExitStack) -> Workers:
    module, name = str(settings.provider).split(".")
    start = _optional(f"dask_cloudprovider.{module}", name, "cloud")
    machines = _optional("dask_cloudprovider.generic.vmcluster", "VMCluster", "cloud")
    on_machines = issubclass(start, machines)
    if settings.tls and not on_machines:
        raise ValueError(
            f"{name} does not set up TLS; choose a cluster of machines, or set tls = false"
        )
    arguments = {
        "security": settings.tls,
        "env_vars": WORKER_ENVIRONMENT,
        "worker_options": {"nthreads": 1},
        "scheduler_options": {"dashboard_address": "127.0.0.1:8787"},  # it has no login
    }
    cluster = stack.enter_context(start(**(arguments if on_machines else {}) | settings.options))
    # Not `adapt`: it cannot tell which machine is which worker, and would stop busy ones.
    cluster.scale(most or _REMOTE_WORKERS)
    return Workers(_client(cluster, stack))


def _client(cluster: Any, stack: contextlib.ExitStack, **arguments: Any) -> Client:
    return stack.enter_context(Client(cluster, set_as_default=False, **arguments))


def _optional(module: str, name: str, extra: str) -> Any:
    try:
        return getattr(importlib.import_module(module), name)
    except ImportError as error:
        problem = f"it needs {module}, which cannot be imported ({error})"
        raise InputError("[cluster]", problem, install_line(extra)) from None


_STARTERS = {
    "local": _local,
    "scheduler": _scheduler,
    "kubernetes": _kubernetes,
    "gateway": _gateway,
    "cloud": _cloud,
}
