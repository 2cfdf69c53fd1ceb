# What happens as a run starts and ends.

import atexit
import contextlib

from restmark.jobs import launch, preloader
from restmark.report import console

WHILE_RUNNING = contextlib.ExitStack()
atexit.register(WHILE_RUNNING.close)

# Jobs in an environment of their own import for themselves, and none may use another run's.
PRELOADS = PLAN.config.preload and not HAS_OWN_ENVIRONMENTS
os.environ.pop(launch.SOCKET_VARIABLE, None)

# Snakemake runs no hook in a cluster's job, whose batch needs a preloader on its own machine.
if workflow.remote_exec:
    if PRELOADS:
        WHILE_RUNNING.enter_context(preloader.running())
    # Where Slurm does not bind tasks to cores, a batch would spread over the whole machine's.
    if os.environ.get("SLURM_STEP_ID") and os.environ.get("SLURM_CPUS_PER_TASK"):
        workflow.register_resource("_cores", int(os.environ.get("SLURM_CPUS_PER_TASK")))


onstart:
    # An exception, unlike an exit, lets Snakemake remove its lock.
    if clash := PLAN.clash_with_results():
        raise WorkflowError(f"restmark: {clash}")
    console.forget_errors(Path(LOGS))
    print(console.opening(PLAN), file=sys.stderr)
    if not workflow.local_exec:
        WHILE_RUNNING.enter_context(handover.offered(PLAN, CACHE))
        workflow.register_envvars(handover.PLAN_VARIABLE)
    elif PRELOADS:
        WHILE_RUNNING.enter_context(preloader.running())


onsuccess:
    WHILE_RUNNING.close()
    print(console.closing(PLAN, {job.rule.name for job in workflow.dag.jobs}))


onerror:
    WHILE_RUNNING.close()
    print(console.errors(Path(LOGS)), file=sys.stderr)
