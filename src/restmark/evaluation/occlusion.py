"""Site importance by occlusion (Yan et al. 2023), on people whom the network never saw."""

from typing import Any

import numpy as np

from restmark.dataset.dataset import Dataset


def occlude_sites(network: Any, test: Dataset) -> list[dict[str, Any]]:
    """For each person, return what their true class loses as each site is blanked."""

    def of_true_class(site: int | None) -> np.ndarray:
        probabilities = network.predict_proba(test, occlude=site)
        return probabilities[np.arange(len(probabilities)), test.rows.target].clip(1e-12)

    intact = of_true_class(None)[:, None]
    occluded = np.column_stack([of_true_class(site) for site in range(network.input_shape_[0])])
    drop, rise = intact - occluded, np.log(intact / occluded)
    return [
        {
            "person": int(number),
            "probability_drop": drop[own].mean(axis=0).tolist(),
            "loss_increase": rise[own].mean(axis=0).tolist(),
        }
        for number, own in test.rows.groupby("person").indices.items()
    ]
