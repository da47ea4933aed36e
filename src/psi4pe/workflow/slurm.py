"""Two amendments to Snakemake's SLURM executor, which has no setting for either.

It waits for ever for a job that squeue no longer lists, and it forgets its jobs if a query fails.
And it counts a time-out as a failure, even where the job's checkpoints have moved on.
"""

import sys
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

import snakemake_executor_plugin_slurm as plugin

_check, _query = plugin.Executor.check_active_jobs, plugin.query_job_status
_watched: list[Any] = []
_last_saved: dict[Any, int] = {}


def follow_jobs() -> None:
    vars(plugin)["query_job_status"] = _query_job_status
    # With a short MinJobAge it would turn to sacct, which fails on a cluster with no accounting.
    vars(plugin)["get_min_job_age"] = lambda: sys.maxsize
    type.__setattr__(plugin.Executor, "check_active_jobs", _check_active_jobs)


def _check_active_jobs(executor: Any, active_jobs: list[Any]) -> AsyncIterator[Any]:
    _watched[:] = active_jobs
    return _check(executor, active_jobs)


async def _query_job_status(command: str, logger: Any) -> tuple[dict[str, str], float]:
    by_squeue = command.startswith("squeue")
    states, seconds = await _query(command + " --all" * by_squeue, logger)  # hidden partitions too
    if states is None:
        return {}, 0.0  # the executor keeps a job that is not in the answer, and asks again
    for each in _watched:
        # squeue lists neither another cluster's jobs nor an array's waiting tasks by their own ids.
        if by_squeue and each.external_jobid.isdigit() and not each.job.resources.get("clusters"):
            states.setdefault(each.external_jobid, "UNKNOWN")  # it has ended; Snakemake then looks for its output
        if states.get(each.external_jobid) in ("TIMEOUT", "UNKNOWN") and not each.job.is_group():
            _allow_another_attempt(each.job)
    return states, seconds


def _allow_another_attempt(job: Any) -> None:
    """If a checkpoint has been saved since the attempt before."""
    saved = 0
    for file in Path(job.params.checkpoints).rglob("[!.]*.*") if "checkpoints" in job.params.keys() else ():  # noqa: SIM118
        try:
            saved = max(saved, file.stat().st_mtime_ns)
        except FileNotFoundError:  # another job has just finished with it
            continue
    if saved > _last_saved.get(job, 0):
        job.rule.restart_times = max(job.rule.restart_times, job.attempt)
    _last_saved[job] = saved
