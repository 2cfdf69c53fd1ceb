"""Synthetic people, cleaned and measured by the library without the workflow."""

from dataclasses import replace
from functools import cache

import mne
import numpy as np

from restmark.cleaning.pipeline import clean
from restmark.cleaning.settings import CleaningSettings, Preparation
from restmark.cohort import Entry
from restmark.cohort.synthetic.people import SFREQ, DemoSettings, synthetic_people
from restmark.cohort.synthetic.signals import SITES, simulate
from restmark.config.settings import Config
from restmark.config.studies import load_studies
from restmark.features.epochs import BandEpochs
from restmark.features.extraction import extract
from restmark.recordings import ReadOptions, Recording


def people(per_group, duration_s=24, **demo):
    return synthetic_people(
        DemoSettings(people_per_group=per_group, duration_s=duration_s, **demo), 0
    )


@cache
def simulated(person):
    return simulate(person)


def cleaned(data, sites=SITES, sfreq=SFREQ, segments=None, montage=SITES, bad=(), **settings):
    segments = segments or ((0, data.shape[1]),)
    recording = Recording(data.astype(np.float32), sfreq, tuple(sites), segments, tuple(bad))
    preparation = Preparation(ReadOptions(), CleaningSettings(**settings), tuple(montage), 0)
    with mne.utils.use_log_level("warning"):
        return clean(recording, preparation)


def study(name, scope="headline", **overrides):
    config = replace(Config(), studies=(name,), scope=scope, overrides={name: overrides})
    return load_studies(config, "test")[name]


def features(signal, name="multifeature"):
    """Return the names, and the values (epochs, features), of all of a study's bands."""
    bands = [extract(BandEpochs(signal, band)) for band in study(name).band_settings().values()]
    return [name for names, _ in bands for name in names], np.hstack([v for _, v in bands])


def entry(name, group, **covariates):
    return Entry(name, group, name, None, name, 0, None, covariates)
