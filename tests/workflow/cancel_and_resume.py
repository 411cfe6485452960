"""Inside a cluster: start the pipeline, cancel one of its running solves, and start it again.

The arguments are Snakemake's. It prints both runs' output, and between them what it cancelled.
"""

import subprocess
import sys
import time

SNAKEMAKE = [sys.executable, "-m", "snakemake", *sys.argv[1:]]


def running_solves():
    query = ["squeue", "--noheader", "--states=RUNNING", "--format=%i %k"]
    lines = subprocess.check_output(query, text=True).splitlines()
    return [line.split()[0] for line in lines if "rule_solve" in line]


first = subprocess.Popen(SNAKEMAKE, stderr=subprocess.STDOUT)
while not (solves := running_solves()):
    if first.poll() is not None:
        sys.exit("the run ended before any solve had started")
    time.sleep(0.5)
job = solves[0]  # at once, since a fast machine would soon finish it
subprocess.run(["scancel", job], check=True)
print(f"--- cancelled job {job}; the first run ended with status {first.wait()}", flush=True)
sys.exit(subprocess.call(SNAKEMAKE, stderr=subprocess.STDOUT))
