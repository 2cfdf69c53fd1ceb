# Which files a rule reads.


@or_stop
def scored_plans():
    """Only evaluation asks for these, so only it needs two groups and enough people."""
    return [plan for plan in PLAN.scored if plan.trials]


def plan_of(wildcards):
    """Return the plan of the condition that the wildcards name, or else of the headline."""
    if "condition" in wildcards.keys():
        return PLAN.parts[wildcards.condition]
    return scored_plans()[0] if PLAN.parts else PLAN


def sides_of(wildcards):
    """Return the plans of a comparison's two conditions, or else the one plan."""
    plan = plan_of(wildcards)
    if not plan.is_paired:
        return [plan]
    return [PLAN.parts[folder_name(name)] for name in plan.analysis.compared]


@or_stop
def trials(plan):
    return plan.trials


def band_of(wildcards):
    return StudyBand(wildcards.study, wildcards.band)


def trial_name(wildcards):
    """Return the trial that the wildcards name, or else their study's headline trial."""
    plan = plan_of(wildcards)
    trials(plan)
    if "model" in wildcards.keys():
        return TrialName(*(wildcards[field] for field in TrialName._fields))
    if "contrast" not in wildcards.keys() and plan.contrasts:
        return plan.headline(wildcards.study, wildcards.get("protocol"))
    return next(
        name
        for outcome in plan.outcomes
        for name in plan.of_outcome(outcome)
        if name.study == wildcards.study and wildcards.get("contrast") in (None, name.contrast)
    )


def trial_of(wildcards):
    return trials(plan_of(wildcards))[trial_name(wildcards)]


def of_every_recording(plan, name, folder=None):
    return [f"{folder or plan.results}/recordings/{key}/{name}" for key in plan.roster.candidates]


def band_files(wildcards):
    name = f"{wildcards.study}/{wildcards.band}.npz"
    return [file for side in sides_of(wildcards) for file in of_every_recording(side, name)]


def signal_files(wildcards):
    """Name the clean signals, and the FIF files that hold their samples."""
    plan = plan_of(wildcards)
    return {
        "signals": of_every_recording(plan, "clean.npz", RESULTS),
        "samples_": of_every_recording(plan, "clean_raw.fif", RESULTS),
    }


def signals_to_cut(wildcards):
    """A network takes epochs, which are cut again where they were not kept."""
    is_whole = PLAN.config.keep_epochs or PLAN.bands[band_of(wildcards)].features
    return {} if is_whole else signal_files(wildcards)


def cohort_file(name):
    return lambda wildcards: f"{plan_of(wildcards).results}/cohort/{name}"


def of_bands(folder, bands, suffix):
    return [f"{folder}/cohort/{each.study}/{each.band}{suffix}" for each in bands]


def recording_files(wildcards):
    entry = PLAN.roster.candidates[wildcards.recording]
    return [] if entry.has_braces else [str(entry.path), *entry.sidecars]


def dataset_files(wildcards):
    """Name the rows that a trial's model is fitted on."""
    name, folder = trial_name(wildcards), plan_of(wildcards).results
    bands = PLAN.input_bands(name.study, name.band)
    return {"values": of_bands(folder, bands, ".f32"), "indexes": of_bands(folder, bands, ".npz")}


def folds_of(plan, name):
    return f"{plan.results}/folds/{SCHEME.format(**name._asdict())}.tsv"


def folds_file(wildcards):
    return folds_of(plan_of(wildcards), trial_name(wildcards))


def first_folds(wildcards):
    """These exist only if enough of every group was included."""
    plan = plan_of(wildcards)
    return folds_of(plan, next(iter(trials(plan))))


def fold_files(wildcards):
    folder = f"{plan_of(wildcards).results}/folds/{TRIAL.format(**wildcards)}"
    folds = range(trial_of(wildcards).scheme.n_splits)
    return {
        "predictions": [f"{folder}/{fold}.parquet" for fold in folds],
        "models": [f"{folder}/{fold}.npz" for fold in folds],
    }


def scores_where(wildcards, is_wanted):
    plan = plan_of(wildcards)
    names = [name for name, trial in trials(plan).items() if is_wanted(trial)]
    return [f"{plan.results}/folds/{name.folder}/scores.npz" for name in names]


def score_files(wildcards):
    return scores_where(wildcards, lambda trial: not trial.scheme.quantity)


def headline_score_files(wildcards):
    return scores_where(wildcards, lambda trial: trial.is_headline and not trial.scheme.quantity)


def two_group_score_files(wildcards):
    """Name the scores of a study's headline model on held-out people, for each pair of groups."""

    def is_wanted(trial):
        is_own = trial.is_headline and trial.study == wildcards.study
        return (
            is_own and trial.scheme.protocol == "subject" and len(trial.scheme.contrast.groups) == 2
        )

    return scores_where(wildcards, is_wanted)


def outcome_score_files(wildcards):
    return scores_where(wildcards, lambda trial: trial.scheme.quantity)


def outcome_folds(wildcards):
    """These give each number's people, with their values."""
    plan = plan_of(wildcards)
    trials(plan)
    return [folds_of(plan, plan.of_outcome(outcome)[0]) for outcome in plan.outcomes]


def bundled_folds(wildcards):
    plan, name = plan_of(wildcards), trial_name(wildcards)
    return [folds_of(plan, each) for each in plan.bundled_outcomes(name).values()]


def outcome_tests(plan):
    trials(plan)
    return [
        f"{plan.results}/cohort/{name.study}/permutation/{name.contrast}.json"
        for name in (plan.of_outcome(outcome)[0] for outcome in plan.outcomes)
        if plan.studies[name.study].permutations
    ]


def audited_scores(wildcards):
    """Name the tables of scores that an analysis has: of groups, of numbers, or of both."""
    plan = plan_of(wildcards)
    trials(plan)
    return {
        "results": f"{plan.results}/tables/results.tsv" if plan.contrasts else [],
        "outcome_adjusted": f"{plan.results}/tables/outcome_adjusted.tsv" if plan.outcomes else [],
        "outcome_tests": outcome_tests(plan),
    }


def names_of(*makers):
    return [Path(str(output)).stem for maker in makers for output in maker.output]


def score_tables(wildcards):
    names = []
    for plan in scored_plans():
        names += names_of(rules.results) if plan.contrasts else []
        names += names_of(rules.outcome_tables) if plan.outcomes else []
    return [f"{RESULTS}/tables/{name}.tsv" for name in dict.fromkeys(names)]


def permutation_file(plan):
    study = plan.names[0]
    is_tested = (
        trials(plan) and plan.studies[study].permutations and plan.headline(study, "subject")
    )
    return f"{plan.results}/cohort/{study}/permutation.json" if is_tested else []


def tables_of(plan):
    """Name the tables of one analysis, with those of its studies' maps and grid searches."""
    of_outcomes = names_of(rules.outcome_tables, rules.correlate) if plan.outcomes else []
    if not plan.contrasts:
        return [*of_outcomes, "demographics", "audit"]
    makers = (rules.results, rules.appraise, rules.describe, rules.audit)
    names = names_of(*makers) + of_outcomes
    names += [] if plan.is_paired else ["adjusted"]
    for name in () if plan.is_paired else plan.names:
        study = plan.studies[name]
        if plan.has_learning_curve(name):
            names.append(f"{name}/learning_curve")
        if plan.is_explained(name):
            names += [f"{name}/reliance", f"{name}/patterns"]
        if "map" in study.analyses and plan.headline(name, "subject"):
            names += [f"{name}/map_{table}" for table in ("epochs", "people", "severity")]
        if study.grid:
            names += [f"{name}/grid_{each}" for each in plan.config.protocols]
    return names


def plans_with(table):
    """Return the analyses that have rows for a table."""
    if table == "features":
        return CONDITIONS
    plans = [plan for plan in scored_plans() if table in tables_of(plan)]
    # Those in a comparison are described under its conditions, where there are groups.
    of_groups = [plan for plan in plans if not plan.is_paired]
    return of_groups if table in ("demographics", "biomarkers") and of_groups else plans


def every_table(wildcards):
    names = dict.fromkeys(name for plan in scored_plans() for name in tables_of(plan))
    return [f"{RESULTS}/tables/{name}.tsv" for name in names]


def report_sources(wildcards):
    """Name the results files. Neither the figures nor the page read a recording or a model."""
    sources = {
        "provenance": f"{RESULTS}/provenance.json",
        "tables": every_table(wildcards),
        "recordings": f"{RESULTS}/cohort/recordings.json",
        "permutation": permutation_file(scored_plans()[0]),
        "of_conditions": [],
        "outcome_tests": [file for plan in scored_plans() for file in outcome_tests(plan)],
    }
    if PLAN.parts:
        sources["tables"].append(f"{RESULTS}/tables/conditions.tsv")
    for plan in scored_plans() if PLAN.parts else ():
        sources["of_conditions"] += [
            *(f"{plan.results}/tables/{name}.tsv" for name in tables_of(plan)),
            f"{plan.results}/cohort/recordings.json",
            *filter(None, [permutation_file(plan)]),
        ]
    return sources


def bundle_files(wildcards):
    """The first condition's bundles lie where they would without conditions."""
    plans = or_stop(PLAN.of_groups)()
    folders = ["bundles", *(f"bundles/{plan.analysis.folder}" for plan in plans[1:])]
    return [
        f"{RESULTS}/{folder}/{study}.npz"
        for folder, plan in zip(folders, plans)
        for study in or_stop(PLAN.bundled)()
        if any(name.study == study for name in trials(plan))
    ]
