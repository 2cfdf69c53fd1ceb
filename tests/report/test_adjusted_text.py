import numpy as np
import pandas as pd
import pytest

from restmark.report.page.adjusted import adjusted_answer
from restmark.report.page.outcomes import _beyond
from restmark.report.page.render import render_page


def test_the_opening_gives_the_adjusted_answer_and_the_worst_confounds(full_run):
    run = full_run.load()
    row = run.rows("adjusted", study="recommended").iloc[0].to_dict()
    [sentence] = adjusted_answer(run)
    assert sentence.startswith("From age, sex and recording site alone")
    assert f"model's AUC is {row['auc_adjusted']:.2f}" in sentence and "so EEG adds" in sentence
    aucs = {"mains": 0.8, "hand": 0.9, "<b>drug</b>": 0.5, "layout": np.nan}
    confounds = [
        row | {"covariates": name, "reason": f"confound_{name}", "auc_adjusted": auc, "p": 0.5}
        for name, auc in aucs.items()
    ]
    run.tables["adjusted"] = pd.DataFrame([row, *confounds])
    _, layout, drug, mains, rest = adjusted_answer(run)
    assert "device and channels" in layout and "cannot be told apart" in layout
    assert "does not show" in drug and "mains interference" in mains and "hand" in rest
    page = render_page(run, full_run.folder / "figures")
    assert "<b>drug" not in page
    assert "From &lt;b&gt;drug" in page.partition('id="cohort"')[0]


@pytest.mark.parametrize(
    ("low", "p", "verdict"),
    [(0.1, 0.01, "so EEG adds"), (-0.02, 0.04, "weak evidence"), (-0.1, 0.2, "does not show")],
)
def test_eeg_adds_to_a_number_only_if_its_interval_is_above_zero(low, p, verdict):
    row = {"outcome": "MMSE", "covariates": "age", "r2_covariates": 0.1, "partial_r": 0.3}
    assert verdict in _beyond(row | {"ci_low": low, "ci_high": 0.6, "p": p})
