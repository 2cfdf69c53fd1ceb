"""The cohort as it stands before any job: who is listed, and what their files' headers say."""

from dataclasses import dataclass
from pathlib import Path

from restmark.cleaning.settings import Preparation
from restmark.cohort import Cohort, Entry, read_cohort
from restmark.cohort.synthetic.people import CONTROL_GROUP, SFREQ, SyntheticPerson, synthetic_people
from restmark.config.settings import Config
from restmark.errors import UnusableRecording
from restmark.evaluation.admission import Listed
from restmark.plan.montage import choose_montage
from restmark.plan.survey import Surveyed, survey
from restmark.recordings import Header
from restmark.recordings.sites import TEN_TWENTY
from restmark.runtime.seeds import derive_seed

# Below this the beta band is lost, and one such recording would lower it for everyone.
MIN_SFREQ = 64


@dataclass(frozen=True)
class Candidate:
    """A recording whose header gives no reason to exclude it."""

    path: Path
    header: Header
    sidecars: tuple[str, ...]
    stamp: str

    @property
    def has_braces(self) -> bool:
        """Whether Snakemake could take part of a path for a wildcard, as in "{3F25}.edf".

        Such files are no inputs of a rule; the stamp alone tells when they change.
        """
        return any("{" in name for name in (str(self.path), *self.sidecars))


@dataclass(frozen=True)
class Roster:
    """Every listed recording, and by key those that get jobs."""

    cohort: Cohort
    listed: tuple[Listed, ...]
    candidates: dict[str, Candidate]
    preparation: Preparation
    synthetic: dict[str, SyntheticPerson]


def read_roster(config: Config, cache: Path | None = None) -> Roster:
    """Read the participants table and the headers, or make up the synthetic cohort."""
    synthetic = {}
    if config.participants is None:
        synthetic = {p.participant_id: p for p in synthetic_people(config.demo, config.seed)}
        cohort = _synthetic_cohort(
            list(synthetic.values()), Path(config.results).expanduser() / "demo"
        )
        header = Header("EDF", SFREQ, config.demo.duration_s, TEN_TWENTY)
        surveyed = {entry.path: Surveyed(header) for entry in cohort.entries if entry.path}
    else:
        table = Path(config.participants).expanduser()
        cohort = read_cohort(
            table, config.columns, config.table, config.files, config.control_group
        )
        paths = [entry.path for entry in cohort.entries if entry.path and not entry.problem]
        surveyed = survey(paths, config.recordings, cache)

    problems, candidates = {entry.key: entry.problem for entry in cohort.entries}, {}
    for entry in cohort.entries:
        if entry.path and not entry.problem:
            found = surveyed[entry.path]
            problems[entry.key] = found.problem
            if found.header:
                problems[entry.key] = _header_problem(entry.path, found.header, config)
                candidates[entry.key] = Candidate(
                    entry.path, found.header, found.sidecars, found.stamp
                )
    candidates = {key: each for key, each in candidates.items() if not problems[key]}

    montage = choose_montage([each.header for each in candidates.values()], config)
    preparation = Preparation(
        config.recordings, config.cleaning, montage, derive_seed(config.seed, "ica")
    )
    for key, each in list(candidates.items()):
        try:
            preparation.sites_to_interpolate(each.header.sites, each.header.sites)
        except UnusableRecording as problem:
            problems[key] = f"{candidates.pop(key).path.name}: {problem}"
    listed = tuple(
        Listed(e.participant_id, e.group, e.key, e.file, e.covariates, problems[e.key])
        for e in cohort.entries
    )
    return Roster(cohort, listed, candidates, preparation, synthetic)


def _header_problem(path: Path, header: Header, config: Config) -> str | None:
    try:
        config.cleaning.check_length(header.duration_s)
    except UnusableRecording as problem:
        return f"{path.name}: {problem}"
    if header.sfreq < MIN_SFREQ:
        return f"{path.name}: sampled at {header.sfreq:g} Hz. Export it at {MIN_SFREQ} Hz or more."
    return None


def _synthetic_cohort(people: list[SyntheticPerson], folder: Path) -> Cohort:
    entries = []
    for row, person in enumerate(people, 2):
        name, file = person.participant_id, f"edf/{person.participant_id}.edf"
        known = {"age": person.age, "sex": person.sex, "severity": person.severity}
        covariates = {key: str(value) for key, value in known.items() if value is not None}
        entries.append(Entry(name, person.group, name, folder / file, file, row, None, covariates))
    groups = tuple(dict.fromkeys(person.group for person in people))
    note = "The cohort is synthetic: no real person was recorded, and its differences are planted."
    return Cohort(tuple(entries), groups, CONTROL_GROUP, (note,))
