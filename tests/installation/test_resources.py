"""What jobs ask of a cluster, against what such jobs were measured to take."""

import os
from dataclasses import replace

import pytest

from restmark.plan import resources
from restmark.plan.run import Plan, StudyBand
from restmark.recordings import Header
from restmark.recordings.sites import ALL_SITES
from restmark.runtime import handover

MB_PER_MIB = 2**20 / 1e6
STUDIES = ["recommended", "multifeature", "mstcnn", "mcrnn", "cnn_gru_attn"]


def demo(people_per_group=10, duration_s=60, **config):
    settings = {"people_per_group": people_per_group, "duration_s": duration_s}
    return Plan({"demo": settings, **config}, "test")


@pytest.mark.parametrize(
    ("n_sites", "sfreq", "duration_s", "cleaning", "band"),
    # Peak MiB and CPU seconds, from `python -m benchmarks.long_recording --target features`.
    [(128, 1000, 3600, (5164, 60), (2398, 24)), (19, 250, 600, (574, 2.3), (277, 0.4))],
)
def test_a_recording_asks_for_enough_and_not_much_more(n_sites, sfreq, duration_s, cleaning, band):
    plan, sites = demo(), ALL_SITES[:n_sites]
    key, candidate = next(iter(plan.roster.candidates.items()))
    plan.roster = replace(
        plan.roster,
        candidates={key: replace(candidate, header=Header("EDF", sfreq, duration_s, sites))},
        preparation=replace(plan.roster.preparation, montage=sites),
    )
    theta = plan.bands[StudyBand("multifeature", "theta")]
    for use, (peak_mib, cpu_s) in [
        (resources.of_recording(plan, "clean", key), cleaning),
        (resources.of_recording(plan, "band", key, theta), band),
    ]:
        assert 1.2 * peak_mib * MB_PER_MIB < use.mem_mb(1) < 1.6 * peak_mib * MB_PER_MIB + 500
        assert 2 * cpu_s < 60 * use.runtime(1) < 5 * cpu_s + 180


def test_each_retry_doubles_the_request_even_past_the_longest_first_one():
    use = resources.Use(megabytes=1000, seconds=1e7)
    assert [use.mem_mb(attempt) / use.mem_mb(1) for attempt in (2, 3)] == [2, 4]
    assert [use.runtime(attempt) / 60 for attempt in (1, 2, 3)] == [12, 24, 48]


def test_every_job_of_every_study_grows_with_the_cohort():
    small, large = (demo(n, studies=STUDIES, scope="full") for n in (10, 100))
    pairs = [
        [resources.of_fitting(plan, job, name) for plan in (small, large)]
        for name in small.trials
        for job in resources.FITTING_JOBS
    ] + [
        [resources.of_cohort(plan, job) for plan in (small, large)]
        for job in ("admit", "duplicates", "gather", "score", "figures")
    ]
    for few, many in pairs:
        assert 0 < few.megabytes < many.megabytes and 0 < few.seconds < many.seconds


def test_an_svm_asks_for_its_kernel_and_then_goes_alone():
    small, large = demo(), demo(40, 600)
    name = small.headline("multifeature")
    assert resources.of_fitting(small, "train", name).is_short
    assert resources.of_fitting(large, "train", name).mem_mb(1) > 8 * 16_000**2 / 1e6
    assert not resources.of_fitting(demo(1000, 600), "train", name).is_short


def test_a_job_gets_the_plan_only_while_its_run_lasts(tmp_path):
    plan = demo()
    with handover.offered(plan, tmp_path / "cache"):
        copy = handover.received()
    assert (copy.roster, copy.trials) == (plan.roster, plan.trials)
    assert handover.received() is None and handover.PLAN_VARIABLE not in os.environ
    assert not list((tmp_path / "cache").iterdir())


def test_networks_share_the_cores_that_their_folds_leave_idle():
    def threads(job, cores, studies=("mstcnn",), **own):
        overrides = {studies[0]: {"folds": 3, **own}, "cnn_gru_attn": {"folds": 5}}
        plan = demo(studies=list(studies), protocols=["subject"], overrides=overrides)
        return resources.threads_for(plan, plan, job, plan.headline(studies[0]), cores)

    assert [threads("train", cores) for cores in (1, 5, 6, 12, 100)] == [1, 1, 2, 4, 8]
    assert threads("train", 16, ["mstcnn", "cnn_gru_attn", "multifeature"]) == 2
    assert threads("bundle", 4) == 2 * threads("bundle", 4, ["mstcnn", "cnn_gru_attn"]) == 4
    assert threads("train", 100, max_epochs=1) == 1
    # On torch's own layers, the result would depend on the count.
    assert threads("train", 100, models=["eegnet"]) == threads("bundle", 8, ["multifeature"]) == 1
