# snakemake --workflow-profile slurm, with the `slurm` extra installed.
executor: slurm
jobs: 50
cores: 200
latency-wait: 60
rerun-incomplete: true
show-failed-logs: true
nolock: true
# A job that fails or is cancelled holds up only what needs it.
keep-going: true
# sacct, the default, never answers on a cluster without an accounting database.
slurm-status-command: squeue
# Without a limit here, no job could ask for more memory than the login node has.
resources:
  mem_mb: 100000000
default-resources:
  mem_mb: 1000
  runtime: 30
  # slurm_account: your-account
  # slurm_partition: your-partition
