"""Our ICA and ICLabel against the libraries': `python -m benchmarks.cleaning`."""

import warnings

import mne
from mne_icalabel.iclabel import iclabel_label_components
from threadpoolctl import threadpool_limits

from benchmarks.timing import best_time
from restmark.cleaning import picard
from restmark.cleaning.channels import as_raw
from restmark.cleaning.iclabel import label_components
from restmark.cohort.synthetic.people import SFREQ, DemoSettings, synthetic_people
from restmark.cohort.synthetic.signals import SITES, simulate


def main() -> None:
    """Print the ratios for a synthetic minute of 19 channels."""
    data = simulate(synthetic_people(DemoSettings(), 0)[0]).data
    data -= data.mean(axis=0)
    raw = as_raw(data, SITES, SFREQ)
    options = {"ortho": True, "extended": True, "tol": picard.TOLERANCE}
    ica = mne.preprocessing.ICA(18, method="picard", fit_params=options, random_state=0)
    ours = best_time(lambda: picard.unmix(data, 18, 0, 500))
    peer = best_time(lambda: ica.fit(raw, verbose="error"))
    print(f"ICA of 18 components: {ours:.2f} s, python-picard {peer:.2f} s, {peer / ours:.1f}×")
    ours = best_time(lambda: label_components(raw, ica))
    peer = best_time(lambda: iclabel_label_components(raw, ica, backend="onnx"))
    print(f"ICLabel on 18 components: {ours:.2f} s, mne-icalabel {peer:.2f} s, {peer / ours:.1f}×")


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        main()
