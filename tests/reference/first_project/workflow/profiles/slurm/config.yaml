# snakemake --profile workflow/profiles/slurm sweeps        (see docs/cluster.md)
executor: slurm
jobs: 64
local-cores: 2

# Each rule asks for memory and time from its model's forecast, and for twice as much on each retry.
retries: 2

# squeue works with or without an accounting database.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 5

# A shared file system may be slow to show a node's files.
latency-wait: 60

# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
