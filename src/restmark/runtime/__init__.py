"""The way from a rule to its work. It knows nothing of EEG, and nothing of Snakemake.

1. `request` says what a job is to do. Snakemake reruns the job when its request changes.
2. `launcher` takes a job from the rule, and gets it a process: a worker that was forked from
   the `preloader` with the libraries loaded, or else a new one.
3. `job` runs there: it calls `restmark.jobs.<name>.run`, and puts the outputs in place.
"""
