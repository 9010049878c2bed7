"""Plays the commands of Slurm, PBS and LSF, as their manuals describe them, and runs the jobs on this machine.

Its first argument is the command. Files in its folder steer it: `hold` keeps jobs pending, `down` makes it silent,
`limit` holds the most jobs it takes, `refuse` a refusal, and `mute` makes a submission fail after it has worked.
"""

import contextlib
import fcntl
import json
import os
import re
import signal
import subprocess
import sys
import time

FOLDER = os.environ["STAND_IN"]
STATES = {
    "squeue": {},
    "qstat": {"PD": "Q", "R": "R"},
    "bjobs": {"PD": "PEND", "R": "RUN", "CD": "DONE", "F": "EXIT", "CA": "EXIT"},
}


def setting(name):
    with contextlib.suppress(FileNotFoundError), open(f"{FOLDER}/{name}") as file:
        return file.read() or "on"
    return ""


@contextlib.contextmanager
def queue():
    with open(f"{FOLDER}/jobs.json", "a+") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        file.seek(0)
        jobs = json.loads((before := file.read()) or "{}")
        yield jobs
        if (after := json.dumps(jobs)) != before:  # a command that only looks may be killed at any moment
            file.truncate(0)
            file.write(after)


def submit(command, arguments):
    with open(arguments[-1], errors="surrogateescape") as file:
        script = file.read()
    name = re.search(r"^#\w+ (?:--job-name=|-N |-J )(\S+)", script, re.M)
    cluster = re.search(r"^#SBATCH (?:--clusters=|-M ?)(\w+)", script, re.M)
    with queue() as jobs:
        if setting("refuse"):
            sys.exit(setting("refuse"))
        if setting("limit") and sum(job["state"] in ("PD", "R") for job in jobs.values()) >= int(setting("limit")):
            sys.exit(
                "sbatch: error: QOSMaxSubmitJobPerUserLimit\nsbatch: error: Batch job submission failed: Job violates "
                "accounting/QOS policy (job submit limit, user's size and/or time limits)"
            )
        id, cluster = str(len(jobs) + 1), cluster[1] if cluster else ""
        jobs[id] = {"name": name[1] if name else "job", "state": "PD", "cluster": cluster, "script": script}
        jobs[id]["submission"] = f"{int(time.time())} {os.getsid(0)} {os.getcwd()}"
        jobs[id]["place"] = {"cwd": os.getcwd(), "env": {**os.environ, "CONTROLLER_LAUNCH": ""}}
    if setting("mute"):
        sys.exit("sbatch: error: Batch job submission failed: Socket timed out on send/recv operation")
    answers = {"qsub": f"{id}.server", "bsub": f"Job <{id}> is submitted to default queue <normal>."}
    print(answers.get(command, f"Submitted batch job {id}" + (cluster and f" on cluster {cluster}")), flush=True)
    while {"--wait", "-K", "block=true"} & set(arguments):
        with queue() as jobs:
            if jobs[id]["state"] not in ("PD", "R"):
                sys.exit(jobs[id]["state"] != "CD")
        time.sleep(0.02)


def on_cluster(jobs, arguments):
    cluster = arguments[arguments.index("-M") + 1] if "-M" in arguments else ""
    return {id: job for id, job in jobs.items() if job["cluster"] == cluster}


def show(command, arguments):
    if any(word.startswith("--jobs") for word in arguments):
        return
    with queue() as jobs:
        jobs = on_cluster(jobs, arguments)
    if any(word.startswith("--Format") for word in arguments):
        print("\n".join(f"{id} {job['submission']}" for id, job in jobs.items()))
        return
    rows = [(id, STATES[command].get(job["state"], job["state"]), job["name"]) for id, job in jobs.items()]
    if command == "bjobs" and "-a" not in arguments:
        rows = [row for row in rows if row[1] in ("PEND", "RUN")]
    if command == "qstat":
        entry = '"%s.server":{"job_state":"%s",\n"Job_Name":"%s","Variable_List":{"RUN":005,"PS1":"a"b"}}'
        print('{"pbs_version":"19.1","Jobs":{' + ",\n".join(entry % row for row in rows if row[1] in "QR") + "}}")
    else:
        print("\n".join(map(" ".join, rows)))


def cancel(arguments):
    with queue() as jobs:
        job = on_cluster(jobs, arguments).get(arguments[-1].partition(".")[0], {"state": ""})
        if job["state"] == "R":
            number = signal.SIGINT if "--signal=INT" in arguments else signal.SIGTERM
            (os.kill if "--batch" in arguments else os.killpg)(job["pid"], number)
            job["cancelled"] = "--batch" not in arguments
        elif job["state"] == "PD":
            job["state"] = "CA"


def serve():
    """The scheduler itself, which a test starts and ends."""
    running = {}
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    try:
        while True:
            with queue() as jobs:
                for id, job in jobs.items():
                    if job["state"] == "PD" and not setting("hold"):
                        place = job["place"]
                        running[id] = subprocess.Popen(["bash", "-c", job["script"]], start_new_session=True, **place)
                        job.update(state="R", pid=running[id].pid)
                    elif job["state"] == "R" and (code := running[id].poll()) is not None:
                        job["state"] = "CA" if job.get("cancelled") else "F" if code else "CD"
            time.sleep(0.03)
    finally:
        for process in running.values():
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGTERM)


if __name__ == "__main__":
    command, *arguments = sys.argv[1:]
    if command == "serve":
        serve()
    elif setting("down"):
        sys.exit("cannot connect")
    elif command in ("sbatch", "qsub", "bsub"):
        submit(command, arguments)
    elif command in STATES:
        show(command, arguments)
    elif command != "scontrol":
        cancel(arguments)
