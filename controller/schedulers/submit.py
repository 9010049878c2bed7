"""Submits batch jobs through PSI/J."""

import io
import os
import re
import tempfile
from datetime import timedelta
from pathlib import Path

from controller.config.cluster import ClusterSection
from controller.schedulers.commands import SILENT_POLLS, CommandRefused, ask, is_installed
from controller.schedulers.directives import PREFIX, directives
from controller.schedulers.jobs import JobName, QueuedJob, SchedulerError, SchedulerName
from controller.schedulers.options import overriding_variables
from controller.schedulers.queues import jobs_named, listed_jobs, own_job
from controller.system.shell import quote
from exchange.errors import InputError, require

_NEVER_SECONDS = 10**8
_OF_THE_SITE = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JWT")
_ANSWER = {
    "slurm": r"^(?:Submitted batch job )?(?P<id>\d+)(?:(?: on cluster |;)(?P<cluster>\S+))?\s*$",
    "pbs": r"^(?P<id>\d+(?:\[\])?(?:\.\S+)?)\s*$",
    "lsf": r"^Job <(?P<id>\d+)> is submitted",
}
_AT_LIMIT = re.compile(
    r"Submit\w*Limit|MaxSubmit|temporarily un|would exceed .*limit|Maximum number of jobs|Pending job threshold"
)
# Slurm says this of every limit, after a line with its name if it has one.
_AT_SOME_LIMIT = "job submit limit"
_OF_A_GROUP = re.compile(r"Grp|PerAccount|per-group|per-project|temporarily un")
_TRIES_WITH_EMPTY_QUEUE = 8
_OUT_OF_REACH = re.compile(
    r"Unable to contact|Socket timed out|Zero Bytes were|in standby mode|cannot connect|Connection refused"
    r"|LSF is down|not responding"
)


class TryLater(SchedulerError):
    """The site takes no more jobs until some have ended, or its scheduler is out of reach."""

    def __init__(self, cause: str, may_be_taken: bool = False) -> None:
        super().__init__(cause)
        self.may_be_taken = may_be_taken
        """If so, look for the job before it is submitted again."""


def jobs_in_answer(scheduler: SchedulerName, text: str) -> list[QueuedJob]:
    found = re.finditer(_ANSWER[scheduler], text, re.MULTILINE)
    return [QueuedJob(one["id"], cluster=one.groupdict().get("cluster") or "", pending=True) for one in found]


def require_scheduler(scheduler: SchedulerName) -> None:
    require("psij", "cluster")
    if not is_installed(scheduler):
        raise InputError(f"--on {scheduler}: the commands of this scheduler are not on PATH. Use a login node.")


class Submitter:
    def __init__(self, scheduler: SchedulerName) -> None:
        require_scheduler(scheduler)
        self._psij = require("psij", "cluster")
        from psij.executors.batch.batch_scheduler_executor import BatchSchedulerExecutorConfig

        self.scheduler = scheduler
        self._scripts = tempfile.TemporaryDirectory(prefix="controller-jobs-")
        config = BatchSchedulerExecutorConfig(
            work_directory=Path(self._scripts.name), initial_queue_polling_delay=_NEVER_SECONDS
        )
        self._executor = self._psij.JobExecutor.get_instance(scheduler, config=config)
        self._vain_tries = self._unanswered = 0

    def submit(self, job: JobName, command: list[str], log: Path, keys: ClusterSection) -> QueuedJob:
        """Raises `TryLater` if it is worth trying again later."""
        described = self._described(command, keys)
        asked = directives(job, keys, self._directives_of(described), log)
        # PSI/J's own body puts paths within double quotes, where the shell would run a `$(...)` in a folder's name.
        # It also starts the job under two shells that die at the first signal, and the scheduler then kills it at once.
        body = [f"exec >>{quote(str(log))} 2>&1", f"cd {quote(os.getcwd())}", f"exec {' '.join(map(quote, command))}"]
        lines = ["#!/bin/bash", *(PREFIX[self.scheduler] + one for one in asked), *body, ""]
        script = Path(self._scripts.name, f"{job.name}.job")
        script.write_bytes(os.fsencode("\n".join(lines)))
        try:
            # Left alone, bsub would wait for room in the queue by itself, where Ctrl-C cannot reach it.
            answer = ask(self._executor.get_submit_command(described, script), self._hidden(asked), LSB_NTRIES="1")
        except CommandRefused as refusal:
            if self._will_have_room(job, refusal.said):
                raise TryLater(f"The queue takes no more jobs for now: {refusal.said.splitlines()[0]}") from None
            return self._submitted_after_all(job, refusal.said)
        except SchedulerError as error:
            return self._submitted_after_all(job, str(error))
        finally:
            script.unlink()
        self._vain_tries = self._unanswered = 0
        found = jobs_in_answer(self.scheduler, answer)
        return found[-1] if found else self._submitted_after_all(job, f"its answer names no job: {answer.strip()}")

    def _described(self, command: list[str], keys: ClusterSection) -> object:
        psij = self._psij
        attributes = psij.JobAttributes(queue_name=keys.queue or None, account=keys.account or None)
        # Slurm and LSF count in minutes, and LSF would round down. None replaces PSI/J's own ten minutes.
        attributes.duration = timedelta(minutes=-(-keys.wall_time // 60)) if keys.wall_time else None
        resources = psij.ResourceSpecV1(node_count=1, memory=keys.memory)
        return psij.Job(psij.JobSpec(executable=command[0], resources=resources, attributes=attributes))

    def _directives_of(self, described: object) -> list[str]:
        script, prefix = io.StringIO(), PREFIX[self.scheduler]
        context = self._executor._create_script_context(described) | {"psij": {}}
        self._executor.generator.generate_submit_script(described, context, script)
        return [line.removeprefix(prefix) for line in script.getvalue().splitlines() if line.startswith(prefix)]

    def _hidden(self, asked: list[str]) -> set[str]:
        if self.scheduler != "slurm":
            return set()
        # Within a job, these describe that job, and the new one would inherit them.
        inherited = [name for name in os.environ if name.startswith("SLURM_")] if own_job("slurm") else []
        return overriding_variables(asked) | set(inherited).difference(_OF_THE_SITE)

    def _will_have_room(self, job: JobName, said: str) -> bool:
        """A limit that an empty queue exceeds is for good, unless it counts the jobs of others too."""
        unnamed = _AT_SOME_LIMIT in said and not re.search(r"\b(QOS|Assoc|Max)[A-Z]\w+", said)
        if not (_AT_LIMIT.search(said) or unnamed):
            return False
        try:
            waiting = any(not one.ended for one in listed_jobs(job.scheduler, [job.user], job.clusters))
        except SchedulerError:
            waiting = False
        self._vain_tries = 0 if waiting or _OF_A_GROUP.search(said) else self._vain_tries + 1
        return self._vain_tries < _TRIES_WITH_EMPTY_QUEUE

    def _submitted_after_all(self, job: JobName, cause: str) -> QueuedJob:
        """A busy scheduler may take a job and fail to say so."""
        try:
            return next(one for one in jobs_named(job) if not one.ended and one.id != own_job(job.scheduler))
        except (StopIteration, SchedulerError):
            if _OUT_OF_REACH.search(cause) and self._unanswered < SILENT_POLLS:
                self._unanswered += 1
                raise TryLater(f"The scheduler does not answer: {cause.splitlines()[-1]}", may_be_taken=True) from None
            raise SchedulerError(f"The scheduler refused the job: {cause}") from None

    def close(self) -> None:
        self._scripts.cleanup()
