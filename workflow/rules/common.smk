import atexit
import fcntl
import json
import os
import re
import shlex
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError

ROOT = Path(workflow.basedir)
sys.path.insert(0, str(ROOT))

from meshgen import InputError
from workflow import configuration, digests, machine, plan

try:
    CONFIG = configuration.load(config, [*(Path(f).parent for f in workflow.configfiles), Path()])
except InputError as error:
    raise WorkflowError(str(error)) from None

EXAMPLES = CONFIG["examples"]
RUNS = {name: plan.runs(CONFIG, name) for name in EXAMPLES}
BY_SEED = plan.runs_by_seed(CONFIG)
BY_PATH = {run.path: run for runs in [*RUNS.values(), *BY_SEED.values()] for run in runs}
FIGURES = plan.figures(CONFIG)
PORTRAITS = plan.portraits(CONFIG)

# A script's one argument is JSON, quoted for the shell. No text of the config runs as code.
PYTHON = f"PYTHONPATH={shlex.quote(str(ROOT))} {shlex.quote(sys.executable)} -P -m"
SCRIPT = f"{PYTHON} workflow.scripts"

# Unless a limit is given, as the cluster profile does, the jobs share this machine's memory.
if workflow.is_main_process and not {"mem", "mem_mb"} & set(workflow.global_resources.keys()):
    workflow.register_resource("mem_mb", machine.memory() * 9 // 10)

CHECKLIST, FINDINGS = "results/checklist.json", "results/logs/findings.txt"  # of the gate


def all_cores(wildcards):
    """A timed job takes every core, so that nothing runs beside it. On a cluster it asks for one.

    This is a function, since Snakemake knows its executor only after it has read the rules.
    """
    return workflow.cores if workflow.is_main_process and workflow.local_exec else 1


def spec(**arguments):
    return json.dumps(arguments)


def code_of(script):
    """Worked out only for the jobs that need it: on a cluster, each job reads these rules anew."""
    return lambda _: digests.of_code(f"workflow.scripts.{script}")


def listed(runs):
    return [(run.example, run.family, run.level, run.path) for run in runs]


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def table(name):
    return f"results/tables/{name}.csv"


def pictures(*names):
    return [f"results/figures/{name}.{kind}" for name in names for kind in ("pdf", "png")]


onstart:
    # The system releases this lock when the process ends, however it ends.
    global LOCK
    LOCK = open(".snakemake/running", "w")
    try:
        fcntl.flock(LOCK, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise WorkflowError("another run of the pipeline is using this folder") from None
    except OSError:
        logger.warning("This file system has no locks: start one run at a time.")
    Path(FINDINGS).unlink(missing_ok=True)
    # Snakemake's rate limit leaves a timer behind for each finished job, and these soon keep a
    # core busy. One machine needs no limit, and no option turns it off.
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None


onerror:
    Path(CHECKLIST).unlink(missing_ok=True)
    if Path(FINDINGS).exists():
        # At exit, so that they follow all that Snakemake has to say about the failed job.
        atexit.register(sys.stderr.write, "\n" + Path(FINDINGS).read_text(encoding="utf-8"))
