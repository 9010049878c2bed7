"""What `check` says of batch jobs. None of it keeps a run from starting here."""

import re
from collections.abc import Iterator
from typing import get_args

from controller.config.cluster import ClusterSection
from controller.launch.remote_calls import called_in
from controller.plan.coupling import Coupling
from controller.schedulers.commands import is_installed
from controller.schedulers.jobs import SchedulerName
from controller.schedulers.options import SHAPE, refuse_contradictions, topics_of
from exchange.errors import InputError, flatten

_RANKS = re.compile(r"\b(?:mpirun|mpiexec)\S*(?: \S+)*? --?(?:np|n) (\d+)")


def job_advice(coupling: Coupling) -> Iterator[str]:
    config = coupling.config
    scheduler: SchedulerName = next(filter(is_installed, get_args(SchedulerName)), "slurm")
    try:
        refuse_contradictions(scheduler, config.job_clusters)
    except InputError as error:
        yield from (f"--on {scheduler} would refuse this: {one}" for one in flatten(error))
    of_members = config.cluster if config.cluster.lines and not config.step_clusters else None
    for name, model in coupling.models.items():
        command = coupling.adapter(coupling.first_step(name), 1, model.source).command()
        for program in sorted(called_in(command, model.source)):
            yield _better_than(program, name)
        if cluster := config.step_clusters.get(name, of_members):
            yield from _too_few_tasks(name, " ".join(command), cluster.keys, scheduler)


def _better_than(program: str, model: str) -> str:
    if program == "ssh":
        return f"{model} calls ssh. If it is cut off, the run stops until you have ended what ssh started."
    scheduler = {"sbatch": "slurm", "qsub": "pbs", "bsub": "lsf"}[program]
    return (
        f"{model} submits a job of its own with {program}. That works, but the controller cannot then find the job "
        f"as surely, or tell the queue from run time.\n  Better: make `command` what the job runs, describe the job "
        f"in [cluster.{model}], and add --on {scheduler} to `controller run`."
    )


def _too_few_tasks(model: str, command: str, keys: ClusterSection, scheduler: SchedulerName) -> Iterator[str]:
    ranks = _RANKS.search(command)
    slots = keys.all_tasks * (1 if scheduler == "slurm" else keys.cores)
    if ranks and int(ranks[1]) > slots and not topics_of(scheduler, keys.options) & SHAPE:
        yield (
            f"{model} starts {ranks[1]} MPI ranks, but its job would have room for {slots}. "
            f"Set tasks = {ranks[1]}; cores counts for each task."
        )
