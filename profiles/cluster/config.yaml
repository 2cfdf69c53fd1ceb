# Any other scheduler: install the extra `cluster`, copy this folder, and put your site's
# commands below. These are for PBS Pro. See docs/cluster.md.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  qsub -V -j oe -o .snakemake/log
  -l select=1:ncpus={threads}:mem={resources.mem_mb}mb
  -l walltime=$(({resources.runtime} * 60))
cluster-generic-cancel-cmd: qdel
jobs: 100 # submissions queued or running at once
cores: 4 # the most that one submission asks for
local-cores: 1
retries: 2 # each asks for twice the memory and time of the one before
keep-going: true
latency-wait: 60 # seconds for a file to show on a shared file system

# How many short jobs share a submission.
group-components:
  recordings: 25 # recordings, each with all of its bands
  cohort: 100
  fits: 20
  scores: 20
  tables: 100
