# From a rule to its job; see restmark/runtime.

from restmark.runtime.job import Job
from restmark.runtime.launcher import Launcher

# Jobs in an environment of their own import for themselves.
if workflow.deployment_settings.deployment_method:
    LAUNCHER = Launcher("python", preloads=False)
else:
    LAUNCHER = Launcher(sys.executable, PLAN.config.preload)

# A first run begins by cleaning, whose libraries can load while Snakemake works out the jobs.
# So early, only `--jobs` tells of a cluster.
is_elsewhere = workflow.remote_exec or workflow.resource_settings.nodes
if not (workflow.output_settings.dryrun or is_elsewhere or os.path.exists(RESULTS)):
    LAUNCHER.prepare(("restmark.jobs.clean",))


def run_job(params, input, output, log, **context):
    """Hand a job its request and its named files. An input without a name only has to exist.

    So has one whose name ends in an underscore.
    """

    def paths(files):
        return {
            name: Path(own) if isinstance(own, str) else [Path(each) for each in own]
            for name, own in files.items()
            if not name.endswith("_")
        }

    def in_own_environment(command):
        return shell("{command}", command=command, read=True, **context)

    job = Job(params.request, paths(input), paths(output), Path(log[0]))
    if failure := LAUNCHER.run(job, context["threads"], in_own_environment):
        raise JobFailed(f"restmark: {failure}")
