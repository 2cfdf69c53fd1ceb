# How many threads a network's job gets.

from restmark.plan import resources


def spare_threads(job):
    """Let networks use the cores that would be idle. On a cluster, cores are asked for."""

    def count(wildcards):
        allowed = workflow.resource_settings
        # A dry run is always local, and only its `--jobs` tells of a cluster's profile.
        is_preview = workflow.output_settings.dryrun and allowed.nodes
        if workflow.non_local_exec or workflow.remote_exec or is_preview:
            return 1
        cores = allowed.cores or 1
        return resources.threads_for(PLAN, plan_of(wildcards), job, trial_name(wildcards), cores)

    return or_stop(count)
