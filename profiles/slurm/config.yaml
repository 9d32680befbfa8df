# snakemake --profile profiles/slurm
# The rules ask for their own memory and time; downloads and small steps stay on this host.
executor: slurm
jobs: 200
local-cores: 2
retries: 2 # each with twice the memory and time
latency-wait: 60

# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition

# Reading and windowing take about a second a person, so 30 go in one submission. `cores` caps
# the width of such a submission, and the threads of any one job.
cores: 4
groups:
  read: prepare
  window: prepare
group-components:
  prepare: 30
