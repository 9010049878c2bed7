"""What a scheduler's options are about, so that neither a default of ours nor the environment overrides the config."""

import os
import re
import shlex
from collections.abc import Iterable, Iterator

from controller.config.cluster import ClusterConfig
from controller.schedulers.jobs import SchedulerName
from exchange.errors import InputError, Problems

SHAPE = frozenset({"tasks", "nodes", "cores", "layout"})
"""The topics that together say which cores a job gets."""


def _table(text: str) -> dict[str, str]:
    """From entries such as `a b: meaning`, with `;` between them."""
    entries = (entry.split(":") for entry in text.split(";"))
    return {name: meaning.strip() for names, meaning in entries for name in names.split()}


_SLURM_LETTERS = _table(
    "A: account; a: array; C: constraint; c: cpus-per-task; e: error; G: gpus; i: input; J: job-name; k: no-kill;"
    "M: clusters; m: distribution; N: nodes; n: ntasks; O: overcommit; o: output; p: partition; q: qos; t: time;"
    "W: wait"
)
_SLURM_VARIABLES = _table("TIMELIMIT: time; MEM_PER_NODE: mem; ARRAY_INX: array; REQ_SWITCH WAIT4SWITCH: switches")
# From an option to its topics. A topic is the key of [cluster] that says the same, or else a word of its own.
_SLURM = {name: name for name in _SLURM_LETTERS.values()} | _table(
    "partition: queue; time: wall_time; ntasks: tasks; cpus-per-task: cores; mem mem-per-cpu mem-per-gpu: memory;"
    "ntasks-per-node tasks-per-node ntasks-per-core ntasks-per-socket ntasks-per-gpu cpus-per-gpu: layout;"
    "job-name: name; output error: log; wait wrap test-only: wait; requeue no-requeue: requeue"
)
_OTHERS = {
    "pbs": _table("q: queue; A: account; N: name; J: array; o e: log; I: wait"),
    "lsf": _table(
        "q: queue; P: account; W: wall_time; M: memory; n: tasks nodes cores; nnodes: nodes; J: name;"
        "o oo e eo: log; K I Is Ip: wait; env: export"
    ),
}
_PBS_RESOURCES = _table(
    "walltime: wall_time; mem: memory; select nodes ncpus: tasks nodes cores memory; place: place; block: wait"
)
_OURS = {
    "name": "the controller finds a job by the name that it gave it",
    "log": "the controller keeps a job's output itself; see `controller logs`",
    "array": "the model would run several times at once",
    "wait": "the controller submits the job and waits for it by itself",
}


def _flags(option: str) -> Iterator[tuple[str, str]]:
    """Each flag with its dashes, and what follows it."""
    try:
        words = shlex.split(option)
    except ValueError:
        words = option.split()
    for word, following in zip(words, [*words[1:], ""], strict=True):
        if word.startswith("--"):
            flag, equals, value = word.partition("=")
            yield flag, value if equals else following
        elif word.startswith("-"):
            yield word, following


def _slurm_option(flag: str, value: str) -> tuple[str, str]:
    """The long name and the value. Slurm also takes the beginning of a long name."""
    if not flag.startswith("--"):
        return _SLURM_LETTERS.get(flag[1:2], flag[:2]), flag[2:] or value
    longer = [name for name in _SLURM if name.startswith(flag[2:])]
    return min(longer, key=len, default=flag[2:]), value


def topics_of(scheduler: SchedulerName, options: Iterable[str]) -> set[str]:
    found: list[str] = []
    for flag, value in (pair for option in options for pair in _flags(option)):
        if scheduler == "slurm":
            name = _slurm_option(flag, value)[0]
            found.append(_SLURM.get(name, name))
        elif scheduler == "pbs" and flag[:2] in ("-l", "-W"):
            found += [_PBS_RESOURCES.get(one.partition("=")[0], "") for one in (flag[2:] or value).split(",")]
        elif scheduler == "lsf" and flag == "-R":
            found += ["nodes"] * ("span[" in value)
        else:
            known = _OTHERS[scheduler]
            found.append(known.get(flag[1:], known.get(flag[1:2], "") if scheduler == "pbs" else ""))
    return set(" ".join(found).split())


def refuse_contradictions(scheduler: SchedulerName, clusters: Iterable[ClusterConfig]) -> None:
    """Raises for options that could not hold, or would undo a key."""
    if found := {str(one): one for cluster in clusters for one in _contradictions(scheduler, cluster)}:
        raise Problems(list(found.values()))


def _contradictions(scheduler: SchedulerName, cluster: ClusterConfig) -> Iterator[InputError]:
    keys = cluster.keys
    for option in keys.options:
        for topic in sorted(topics_of(scheduler, [option])):
            if topic in _OURS:
                yield cluster.mistake("options", f"the option {option} cannot be used: {_OURS[topic]}.")
            elif topic in keys.model_fields_set:
                yield cluster.mistake("options", f"the option {option} and the key {topic} say the same; keep one.")


def clusters_of(scheduler: SchedulerName, options: Iterable[str] = ()) -> tuple[str, ...]:
    """Slurm's clusters, of which one will get the job."""
    if scheduler != "slurm":
        return ()
    pairs = (_slurm_option(*pair) for option in options for pair in _flags(option))
    named = [value for name, value in pairs if name == "clusters"]
    listed = named[-1] if named else os.environ.get("SBATCH_CLUSTERS") or os.environ.get("SLURM_CLUSTERS", "")
    return tuple(filter(None, listed.split(",")))


def overriding_variables(directives: Iterable[str]) -> set[str]:
    """sbatch lets the environment win over a script. Where the script is silent, a site's variables still count."""
    said = topics_of("slurm", directives) | _OURS.keys()
    options = {name: re.sub("^SBATCH_|^SLURM_(?=HINT)", "", name) for name in os.environ}
    return {
        name
        for name, rest in options.items()
        if rest != name
        and _SLURM.get(option := _SLURM_VARIABLES.get(rest, rest.lower().replace("_", "-")), option) in said
    }
