"""Workers as jobs in a batch queue: SLURM, PBS, SGE or LSF, through dask-jobqueue."""

import logging
import math
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from distributed import Client

from swtomo.config.cluster import ClusterSettings

from .allocator import ONE_HEAP

# How to ask after one job, and what the answer holds for as long as the job is queued or running.
QUEUES = {
    "slurm": ("squeue --noheader --format=%T --jobs", "PENDING|CONFIGURING|RUNNING|SUSPENDED"),
    "pbs": ("qstat -f", r"job_state = [BHQRSTW]"),
    "sge": ("qstat -j", "job_number"),
    "lsf": ("bjobs -noheader -o stat", "PEND|PROV|RUN|SUSP|WAIT"),
}
_UNKNOWN_JOB = "invalid job id|unknown job|has finished|not exist|not found"

# Results are receipts. There is nothing to spill, and a paused worker would never resume.
WORKER_ENVIRONMENT = ONE_HEAP | {
    f"DASK_DISTRIBUTED__WORKER__MEMORY__{name}": "False" for name in ("TARGET", "SPILL", "PAUSE")
}

_LOOK_SECONDS = 5.0
_IDLE_SECONDS = 60.0  # worth keeping a job for, since the next step will want it
_MOST_WASTED = 4  # jobs in a row, for each that is wanted
_WORKER_GB = 2


def job_folder() -> Path:
    """For logs and keys. At home, which jobs share, and not in the study, whose name may be odd."""
    folder = Path.home() / ".cache" / "swtomo" / "jobs"
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    return folder


def job_arguments(settings: ClusterSettings) -> dict[str, Any]:
    hours, minutes, seconds = map(int, settings.walltime.split(":"))
    walltime = 3600 * hours + 60 * minutes + seconds
    margin = min(walltime // 5, 300)
    options, count = dict(settings.options), settings.workers_per_job
    worker = ["--lifetime", f"{walltime - margin}s", "--lifetime-stagger", f"{margin // 4}s"]
    worker += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = {"dashboard_address": "127.0.0.1:0"} | (
        {"host": settings.address} if settings.address else {}
    )
    exports = [f"export {name}={value}" for name, value in WORKER_ENVIRONMENT.items()]
    return {
        "cores": count,
        "processes": count,
        "memory": f"{_WORKER_GB * count}GiB",
        # LSF would read the last two of three fields as hours and minutes.
        "walltime": f"{hours}:{minutes:02}" if settings.kind == "lsf" else settings.walltime,
        "job_name": "swtomo",
        "python": shlex.quote(sys.executable),
        "security": True if settings.tls else None,
        "shared_temp_directory": str(job_folder()),
        "log_directory": str(job_folder()),
        "silence_logs": logging.CRITICAL,
        "worker_extra_args": [*worker, *options.pop("worker_extra_args", ())],
        "job_script_prologue": [*exports, *options.pop("job_script_prologue", ())],
        "scheduler_options": scheduler | options.pop("scheduler_options", {}),
    } | options


class JobKeeper:
    """Keeps as many jobs as there is work for.

    Dask's own `adapt` never learns of a job that was cancelled while it waited, nor replaces one
    that held several workers. This asks the queue about every job that has no worker.
    """

    def __init__(self, cluster: Any, client: Client, settings: ClusterSettings, most: int) -> None:
        self._cluster, self._client, self._settings, self._most = cluster, client, settings, most
        self._last_busy: dict[str, float] = {}
        self._last_look = self._last_asked = -math.inf
        self._false_starts = self._fruitless = self._partitions = 0

    def fit(self, partitions: int) -> None:
        if time.monotonic() < self._last_look + _LOOK_SECONDS:
            return
        self._last_look = time.monotonic()
        wanted = math.ceil(min(partitions, self._most) / self._settings.workers_per_job)
        jobs, busy = dict(self._cluster.workers), self._busy_by_job()
        self._last_busy |= {j: self._last_look for j in busy if busy[j] or j not in self._last_busy}
        ended = self._ended({name: job for name, job in jobs.items() if name not in busy})
        idle = [
            j for j in busy if j in jobs and self._last_look > self._last_busy[j] + _IDLE_SECONDS
        ]
        spare = idle[: max(len(jobs) - len(ended) - wanted, 0)]
        if spare:
            self._client.retire_workers(
                names=[w for w in self._names().values() if self._job_of(w) in spare]
            )
        self._count_waste(ended, bool(busy), partitions, max(wanted, 1))
        self._cluster.sync(self._resize, ended + spare, wanted)

    def _count_waste(self, ended: list[str], any_works: bool, partitions: int, jobs: int) -> None:
        """Stop the run, rather than spend the allocation on jobs that achieve nothing."""
        started = len(set(ended) & set(self._last_busy))
        self._false_starts = 0 if any_works else self._false_starts + len(ended) - started
        self._fruitless = self._fruitless + started if partitions == self._partitions else 0
        self._partitions = partitions
        if self._false_starts >= _MOST_WASTED * jobs:
            raise ConnectionError(
                f"Jobs keep ending before their workers start. See their logs in {job_folder()}."
            )
        if self._fruitless >= _MOST_WASTED * jobs:
            raise ConnectionError(
                "Jobs keep ending before a partition does. Raise cluster.walltime."
            )

    async def _resize(self, unwanted: list[str], wanted: int) -> None:
        """On the cluster's own loop, and awaited, so that a refused submission is raised here."""
        specs = self._cluster.worker_spec
        # New names first: Dask would give a dropped job's name again, and submit nothing.
        while len(specs.keys() - set(unwanted)) < wanted:
            specs.update(self._cluster.new_worker_spec())
        for name in unwanted:
            specs.pop(name, None)
        try:
            await self._cluster._correct_state()
        except (OSError, RuntimeError) as error:
            raise ConnectionError(f"The queue refused a job. {error}") from error

    def _names(self) -> dict[str, str]:
        workers = self._client.scheduler_info(n_workers=-1)["workers"]
        return {address: str(worker["name"]) for address, worker in workers.items()}

    def _job_of(self, worker: str) -> str:
        return worker.rpartition("-")[0] if self._settings.workers_per_job > 1 else worker

    def _busy_by_job(self) -> dict[str, bool]:
        """For each job that has workers, whether any of them is running a partition."""
        busy: dict[str, bool] = {}
        processing = self._client.processing()
        for address, worker in self._names().items():
            job = self._job_of(worker)
            busy[job] = busy.get(job, False) or bool(processing.get(address))
        return busy

    def _ended(self, without_workers: dict[str, Any]) -> list[str]:
        """The more jobs are waiting, the less often the queue is troubled."""
        if time.monotonic() < self._last_asked + 2 * len(without_workers):
            return []
        self._last_asked = time.monotonic()
        submitted = {name: job.job_id for name, job in without_workers.items() if job.job_id}
        return [name for name, job in submitted.items() if has_ended(self._settings.kind, job)]


def has_ended(kind: str, job: str) -> bool:
    """A queue that does not answer has not said so; the job must not lose its place for that."""
    command, alive = QUEUES[kind]
    try:
        reply = subprocess.run([*command.split(), job], capture_output=True, text=True, timeout=60)
    except subprocess.TimeoutExpired:
        return False
    if reply.returncode:
        return bool(re.search(_UNKNOWN_JOB, reply.stdout + reply.stderr, re.I))
    return not re.search(alive, reply.stdout)
