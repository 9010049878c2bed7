"""The directives of a job script: PSI/J's, amended where they disagree with the config or the scheduler's manual."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from controller.config.cluster import ClusterSection
from controller.schedulers.jobs import JobName, SchedulerName
from controller.schedulers.options import SHAPE, topics_of

PREFIX = {"slurm": "#SBATCH ", "pbs": "#PBS ", "lsf": "#BSUB "}
_NAME_OPTION = {"slurm": "--job-name=", "pbs": "-N ", "lsf": "-J "}


def directives(job: JobName, keys: ClusterSection, from_psij: Iterable[str], log: Path) -> list[str]:
    """No two of them speak of the same thing, so their order decides nothing."""
    scheduler = job.scheduler
    replaced = SHAPE | {"log", "name"}
    # PSI/J also gives LSF the account as -G, which names a user group.
    theirs = [one for one in from_psij if not topics_of(scheduler, [one]) & replaced and not one.startswith("-G ")]
    said = topics_of(scheduler, keys.options)
    if job.clusters:
        theirs.append(f"--clusters={','.join(job.clusters)}")
    kept = [one for one in dict.fromkeys(theirs) if not topics_of(scheduler, [one]) & said]
    name = _NAME_OPTION[scheduler] + job.name
    return [*_shape(scheduler, keys, said), *kept, *_log(scheduler, log), name, *keys.options]


def _shape(scheduler: SchedulerName, keys: ClusterSection, said: set[str]) -> Iterator[str]:
    """What the keys ask for. Their defaults count only if the options are silent on it."""
    tasks, nodes = keys.all_tasks, keys.nodes or 1
    on_each, options_shape_it = -(-tasks // nodes), bool(said & SHAPE)
    if scheduler == "slurm":
        if keys.nodes or (tasks == 1 and not options_shape_it):
            yield f"--nodes={nodes}"
        if keys.tasks or not options_shape_it:
            yield f"--ntasks={tasks}"
        if "cores" in keys.model_fields_set or not options_shape_it:
            yield f"--cpus-per-task={keys.cores}"
    elif "tasks" in said:
        return
    elif scheduler == "pbs":
        # Without `tasks`, mpirun may put a rank on each core.
        ranks = f"{on_each}:ompthreads={keys.cores}" if keys.tasks else on_each * keys.cores
        memory = f":mem={keys.memory}" if keys.memory else ""
        yield f"-l select={nodes}:ncpus={on_each * keys.cores}:mpiprocs={ranks}{memory}"
    else:
        yield f"-n {tasks * keys.cores}"
        if not options_shape_it:
            yield f'-R "span[ptile={on_each * keys.cores}]"' if nodes > 1 else '-R "span[hosts=1]"'


def _log(scheduler: SchedulerName, log: Path) -> list[str]:
    """There the scheduler says why it killed the job. Each has its own patterns in that name, and no way to escape."""
    if scheduler == "slurm":
        place = "/dev/null" if re.search(r'["%\\]', str(log)) or not str(log).isprintable() else log
        return [f'--output="{place}"', "--open-mode=append"]
    place = log if re.fullmatch(r"[\w/.+-]+", str(log), re.ASCII) else "/dev/null"
    # PBS would write over the log when the job ends.
    return [f"-o {place}"] if scheduler == "lsf" else ["-o /dev/null", "-e /dev/null"]
