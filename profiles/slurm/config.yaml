# snakemake --workflow-profile slurm, with the `slurm` extra installed.
executor: slurm
jobs: 50
cores: 200
latency-wait: 60
rerun-incomplete: true
show-failed-logs: true
nolock: true
default-resources:
  mem_mb: 1000
  runtime: 30
  # slurm_account: your-account
  # slurm_partition: your-partition
