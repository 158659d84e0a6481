# snakemake --profile workflow/profiles/slurm
executor: slurm
jobs: 100
cores: 800
local-cores: 1
retries: 2 # each retry doubles a job's memory and run time
latency-wait: 60
rerun-incomplete: true
keep-going: true
# default-resources:
#   slurm_account: your_account
#   slurm_partition: your_partition
