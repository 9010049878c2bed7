"""Submits and cancels batch jobs through PSI/J."""

import io
import os
import tempfile
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import IO, Any

from controller.config.cluster import ClusterSection
from controller.schedulers.queues import SchedulerError, SchedulerName, is_installed
from controller.system.shell import quote
from exchange.errors import InputError, require

_DIRECTIVE = {"slurm": "#SBATCH", "pbs": "#PBS", "lsf": "#BSUB"}
_NAME_OPTION = {"slurm": "--job-name=", "pbs": "-N ", "lsf": "-J "}
_NEVER_SECONDS = 10**8


class _Script:
    """PSI/J's directives above a body of our own.

    Its body puts paths within double quotes, where the shell would run a `$(...)` in a folder's name. It also
    starts the job under two shells that die at the first signal, and the scheduler then kills the program at once.
    """

    def __init__(self, scheduler: SchedulerName, generator: Any) -> None:
        self._prefix, self._generator = _DIRECTIVE[scheduler], generator
        self.options: tuple[str, ...] = ()
        self.body: list[str] = []

    def generate_submit_script(self, job: Any, context: dict[str, object], out: IO[str]) -> None:
        theirs = io.StringIO()
        self._generator.generate_submit_script(job, context | {"psij": {}}, theirs)
        lines = ["#!/bin/bash", *(f"{self._prefix} {option}" for option in self.options)]
        out.write("\n".join([*lines, *self._directives(theirs.getvalue()), *self.body, ""]))

    def _directives(self, script: str) -> Iterator[str]:
        for line in script.splitlines():
            if line.startswith("#BSUB -nnodes"):  # only LSF with IBM's CSM knows this one
                yield '#BSUB -R "span[hosts=1]"'
            elif line.startswith(self._prefix):
                yield line


class Scheduler:
    def __init__(self, name: SchedulerName) -> None:
        self._psij = require("psij", "cluster")
        if not is_installed(name):
            raise InputError(f"--on {name}: the commands of this scheduler are not on PATH. Use a login node.")
        from psij.executors.batch.batch_scheduler_executor import BatchSchedulerExecutorConfig

        os.environ.pop("SBATCH_JOB_NAME", None)  # it would win over the name that a job is found by
        self.name = name
        self._scripts = tempfile.TemporaryDirectory(prefix="controller-jobs-")
        config = BatchSchedulerExecutorConfig(
            work_directory=Path(self._scripts.name), initial_queue_polling_delay=_NEVER_SECONDS
        )
        self._executor = self._psij.JobExecutor.get_instance(name, config=config)
        self._script = self._executor.generator = _Script(name, self._executor.generator)

    def submit(self, command: list[str], name: str, log: Path, cluster: ClusterSection) -> str:
        """Returns the job's id."""
        psij = self._psij
        # The name comes last, so that it wins. PSI/J's templates leave out the one in a job's description.
        self._script.options = (*cluster.options, _NAME_OPTION[self.name] + name)
        self._script.body = [
            f"exec >>{quote(str(log))} 2>&1",
            f"cd {quote(os.getcwd())}",
            f"exec {' '.join(map(quote, command))}",
        ]
        # PSI/J hands cores per process on to Slurm only.
        processes, cores = (1, cluster.cores) if self.name == "slurm" else (cluster.cores, None)
        resources = psij.ResourceSpecV1(
            node_count=1, processes_per_node=processes, cpu_cores_per_process=cores, memory=cluster.memory
        )
        attributes = psij.JobAttributes(queue_name=cluster.queue or None, account=cluster.account or None)
        # Slurm and LSF count in minutes, and LSF would round down. None replaces PSI/J's own ten minutes.
        attributes.duration = timedelta(minutes=-(-cluster.wall_time // 60)) if cluster.wall_time else None
        job = psij.Job(psij.JobSpec(executable=command[0], resources=resources, attributes=attributes))
        try:
            self._executor.submit(job)
        except (psij.SubmitException, OSError, IndexError) as error:
            raise SchedulerError(f"The scheduler refused the job: {str(error).strip()}") from None
        return str(job.native_id)

    def cancel(self, id: str) -> None:
        job = self._psij.Job()
        self._executor.attach(job, id)
        try:
            self._executor.cancel(job)
        except (self._psij.SubmitException, OSError) as error:
            raise SchedulerError(f"The job {id} could not be cancelled: {str(error).strip()}") from None

    def close(self) -> None:
        self._scripts.cleanup()
