# snakemake --profile workflow/profiles/cluster-generic
# The command is for PBS Pro. For SGE, use
#   qsub -terse -V -cwd -pe smp {threads} -l h_vmem={resources.mem_mb}M,h_rt=0:{resources.runtime}:0
executor: cluster-generic
cluster-generic-submit-cmd: >-
  qsub -V -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime={resources.runtime}:00
cluster-generic-cancel-cmd: qdel
# Without a status command, Snakemake cannot notice a job that the scheduler kills. If your site
# has a script that prints running, success or failed for a job id, name it here:
# cluster-generic-status-cmd: job-status
jobs: 100
cores: 800
local-cores: 1
retries: 2 # each retry doubles a job's memory and run time
latency-wait: 60
rerun-incomplete: true
keep-going: true
