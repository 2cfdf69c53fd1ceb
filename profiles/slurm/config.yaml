# Slurm: install the extra `slurm`, then `restmark run --profile slurm`. See docs/cluster.md.
executor: slurm
jobs: 100 # submissions queued or running at once
cores: 4 # the most that one submission asks for
local-cores: 1
retries: 2 # each asks for twice the memory and time of the one before
keep-going: true
latency-wait: 60 # seconds for a file to show on a shared file system
slurm-pass-command-as-script: true # a batch's command is too long for some sites' sbatch

# How many short jobs share a submission.
group-components:
  recordings: 25 # recordings, each with all of its bands
  cohort: 100
  fits: 20
  scores: 20
  tables: 100
