"""What is settled from the headers: the montage, the band edges, and who gets no job."""

from types import SimpleNamespace

import numpy as np
import pytest

from restmark.cli import main
from restmark.cohort.synthetic.signals import SITES, write_edf
from restmark.errors import CohortError
from restmark.plan.disk import disk_of
from restmark.plan.run import Plan, StudyBand


@pytest.fixture
def plan_of(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(odd, **config):
        """Twelve recordings; `odd` gives the (sites, rate, seconds) of the first few."""
        rows = ["participant_id,group,file"]
        for number, (sites, sfreq, seconds) in enumerate(
            [*odd, *[(SITES, 250, 12)] * (12 - len(odd))]
        ):
            noise = np.random.default_rng(number).normal(0, 20, (len(sites), sfreq * seconds))
            write_edf(tmp_path / f"{number:02}.edf", noise, sites, sfreq)
            rows.append(f"{number:02},{['HC', 'SZ'][number % 2]},{number:02}.edf")
        (tmp_path / "people.csv").write_text("\n".join(rows))
        return Plan({"participants": "people.csv", **config}, "my.yaml")

    return make


def test_one_poor_recording_does_not_shrink_the_montage(plan_of):
    roster = plan_of([(SITES[2:], 250, 12), (SITES[8:], 250, 12)]).roster
    assert roster.preparation.montage == SITES
    assert [listed.participant_id for listed in roster.listed if listed.problem] == ["01"]
    assert "8 of the cohort's 19 sites" in roster.listed[1].problem


def test_a_site_that_many_lack_is_dropped_for_everyone(plan_of):
    assert plan_of([(SITES[2:], 250, 12)] * 5).roster.preparation.montage == SITES[2:]


def test_all_channels_and_a_list(plan_of):
    wide = [((*SITES, "Oz"), 250, 12)] * 11
    assert plan_of(wide).roster.preparation.montage == SITES
    assert plan_of(wide, channels="all").roster.preparation.montage == (*SITES, "Oz")
    with pytest.raises(CohortError, match="most recordings lack CPz"):
        plan_of(wide, channels=["Oz", "CPz"])


def test_a_band_edge_is_lowered_for_the_whole_cohort(plan_of):
    plan = plan_of(
        [(SITES, 128, 12), (SITES, 50, 12), (SITES, 100, 3)], studies=["mcrnn", "multifeature"]
    )
    assert plan.bands[StudyBand("mcrnn", "all")].band_hz == (0.5, 57.6)
    assert plan.studies["multifeature"].passband_hz == (4, 30)
    assert "lowered for the whole cohort" in plan.notes[0]
    assert len(plan.roster.candidates) == 10


def test_check_says_who_is_in_and_who_is_not(plan_of, tmp_path, capsys):
    plan_of([(SITES[1:], 250, 12), (SITES, 250, 3)])
    (tmp_path / "02.edf").unlink()
    (tmp_path / "my.yaml").write_text("participants: people.csv\n")
    assert main(["check", "--configfile", "my.yaml"]) == 0
    printed = capsys.readouterr().out
    for line in (
        "Fp1 would be interpolated",
        "01.edf: too short",
        'no file "02.edf"',
        "10 of 12 recordings",
    ):
        assert line in printed
    (tmp_path / "03.edf").write_text("not EEG")
    assert main(["check", "my.yaml"]) == 1
    assert "too few people" in capsys.readouterr().err


def test_check_leads_with_its_summary_and_keeps_users_text_from_the_terminal(
    plan_of, tmp_path, capsys, monkeypatch
):
    plan_of([])
    table = tmp_path / "people.csv"
    table.write_text(table.read_text().replace("02.edf", "\x1b[2J\x9b.edf"), "utf-8")
    (tmp_path / "my.yaml").write_text("participants: people.csv\n")
    monkeypatch.setattr("shutil.disk_usage", lambda path: SimpleNamespace(free=2e6))
    assert main(["check", "my.yaml", "--cores", "4"]) == 0
    summary, recordings = capsys.readouterr().out.split("\n\n")
    assert summary.startswith("11 of 12 recordings") and " on 4 cores, of " in summary
    assert "2 MB is free there.\nWarning: that may not fit." in summary
    assert recordings.startswith("excluded  02") and not {"\x1b", "\x9b"} & set(recordings)


@pytest.mark.parametrize("short_of", ["bytes", "inodes"])
def test_check_suggests_dropping_the_epochs_when_that_would_fit(
    tmp_path, capsys, monkeypatch, short_of
):
    monkeypatch.chdir(tmp_path)
    full, lean = (disk_of(Plan({}, "test"), keep) for keep in (True, False))
    free = (full.size + lean.size) / 2 if short_of == "bytes" else 1e15
    inodes = SimpleNamespace(f_files=int(short_of == "inodes"), f_favail=lean.inodes)
    monkeypatch.setattr("shutil.disk_usage", lambda path: SimpleNamespace(free=free))
    monkeypatch.setattr("os.statvfs", lambda path: inodes)
    for keep in (True, False):
        (tmp_path / "my.yaml").write_text(f"keep_epochs: {keep}\n")
        assert main(["check", "my.yaml"]) == 0
        printed = capsys.readouterr().out
        assert ("may not fit" in printed) == ("files, which fits." in printed) == keep
