# Which files a rule reads.


@or_stop
def trials():
    """Only evaluation asks for these, so only it needs two groups and enough people."""
    return PLAN.trials


def band_of(wildcards):
    return StudyBand(wildcards.study, wildcards.band)


def trial_name(wildcards):
    """Return the trial that the wildcards name, or else their study's headline trial."""
    trials()
    if "model" in wildcards.keys():
        return TrialName(*(wildcards[field] for field in TrialName._fields))
    return PLAN.headline(wildcards.study, wildcards.get("protocol"))


def trial_of(wildcards):
    return trials()[trial_name(wildcards)]


def of_every_recording(name):
    return [f"{RESULTS}/recordings/{key}/{name}" for key in PLAN.roster.candidates]


def of_bands(bands, suffix):
    return [f"{COHORT}/{each.study}/{each.band}{suffix}" for each in bands]


def recording_files(wildcards):
    entry = PLAN.roster.candidates[wildcards.recording]
    return [] if entry.has_braces else [str(entry.path), *entry.sidecars]


def dataset_files(wildcards):
    """Name the rows that a trial's model is fitted on."""
    name = trial_name(wildcards)
    bands = PLAN.input_bands(name.study, name.band)
    return {"values": of_bands(bands, ".f32"), "indexes": of_bands(bands, ".npz")}


def folds_of(name):
    return f"{RESULTS}/folds/{SCHEME.format(**name._asdict())}.tsv"


def folds_file(wildcards):
    return folds_of(trial_name(wildcards))


def fold_files(wildcards):
    folder = f"{RESULTS}/folds/{TRIAL.format(**wildcards)}"
    folds = range(trial_of(wildcards).scheme.n_splits)
    return {
        "predictions": [f"{folder}/{fold}.parquet" for fold in folds],
        "models": [f"{folder}/{fold}.npz" for fold in folds],
    }


def permutation_file(wildcards):
    study = PLAN.names[0]
    is_tested = trials() and PLAN.studies[study].permutations and PLAN.headline(study, "subject")
    return f"{COHORT}/{study}/permutation.json" if is_tested else []


def study_tables(wildcards):
    """Name the tables of the studies' own analyses: maps and grid searches."""
    files = []
    for name in PLAN.names if trials() else ():
        study = PLAN.studies[name]
        if "map" in study.analyses and PLAN.headline(name, "subject"):
            files += [
                f"{TABLES}/{name}/map_{table}.tsv" for table in ("epochs", "people", "severity")
            ]
        if study.grid:
            files += [f"{TABLES}/{name}/grid_{each}.tsv" for each in PLAN.config.protocols]
    return files


def report_sources(wildcards):
    """Name the results files. Neither the figures nor the page read a recording or a model."""
    tables = [*rules.results.output, *rules.describe.output, *rules.audit.output]
    return {
        "provenance": f"{RESULTS}/provenance.json",
        "tables": [*map(str, tables), *study_tables(wildcards)],
        "recordings": f"{COHORT}/recordings.json",
        "permutation": permutation_file(wildcards),
    }
