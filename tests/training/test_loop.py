import logging
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import torch
from synthetic_cohorts import study

from restmark.dataset.dataset import Dataset
from restmark.evaluation.fitting import fit_model, restore_model
from restmark.evaluation.grid import search_grid
from restmark.evaluation.trial import Grid, Recipe
from restmark.models.building import build
from restmark.models.networks.fast import threads
from restmark.models.networks.registry import NETWORKS
from restmark.models.training import loop
from restmark.models.training.loop import TrainingData, train_network
from restmark.models.training.settings import TrainingSettings

QUICK = TrainingSettings(learning_rate=0.01, batch_size=16, max_epochs=5, keep="last")


def rhythms(effect=2.0, n=120):
    y = np.arange(n) % 2
    x = np.random.default_rng(0).normal(size=(n, 3, 24)).astype(np.float32)
    x[y == 1, 0] *= 1 + effect
    return TrainingData(1e3 * x + 50, y, 2, np.arange(n - 40), np.arange(n - 40, n))


def same_weights(first, second):
    return all(np.array_equal(value, second.state()[name]) for name, value in first.state().items())


class Watched:
    """An array that remembers which rows were read, and can fail like an interrupted job."""

    def __init__(self, values, fail_after=np.inf):
        self.values, self.shape, self.read, self.left = values, values.shape, set(), fail_after

    def __len__(self):
        return len(self.values)

    def __getitem__(self, rows):
        self.read |= set(rows.tolist())
        self.left -= 1
        if self.left < 0:
            raise KeyboardInterrupt
        return self.values[rows]


def test_the_papers_schedules():
    mstcnn, mcrnn = study("mstcnn").training, study("mcrnn").training
    assert [mstcnn.rate(epoch) for epoch in (0, 5, 10, 199)] == pytest.approx(
        [8e-5, 5.4e-4, 1e-3, 3e-5]
    )
    optimizer = torch.optim.SGD([torch.zeros(1, requires_grad=True)], 1e-3)
    cosine = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, 189, 3e-5)
    for epoch in range(10, 200):
        assert mstcnn.rate(epoch) == pytest.approx(cosine.get_last_lr()[0])
        optimizer.step()
        cosine.step()
    assert mcrnn.rate(100) == pytest.approx(5e-4)
    assert study("cnn_gru_attn").training.rate(99) == 0.005


@pytest.mark.parametrize("optimizer", ["adam", "adamw", "rmsprop"])
def test_it_learns_and_logs_the_time_left(optimizer, caplog):
    data = rhythms()
    with caplog.at_level(logging.INFO):
        network, progress = train_network(
            "mcrnn", {}, data, replace(QUICK, optimizer=optimizer, max_epochs=10), 0
        )
    assert (
        network.probabilities(data.x, data.validation).argmax(axis=1) == data.y[data.validation]
    ).mean() > 0.85
    assert len(progress.curves) == caplog.text.count("s left") == 10


def test_it_is_seeded():
    first, again, other = (
        train_network("mcrnn", {}, rhythms(), QUICK, seed)[0] for seed in (0, 0, 1)
    )
    assert same_weights(first, again) and not same_weights(first, other)


@pytest.mark.parametrize(
    ("keep", "measure", "best"), [("best_loss", "loss", min), ("best_accuracy", "accuracy", max)]
)
def test_early_stopping_restores_the_best_weights(keep, measure, best):
    data = rhythms(effect=0)
    network, progress = train_network(
        "mcrnn", {}, data, replace(QUICK, max_epochs=200, patience=4, keep=keep), 0
    )
    assert (
        len(progress.curves) == np.argmin([row["validation_loss"] for row in progress.curves]) + 5
    )
    p, y = network.probabilities(data.x, data.validation), data.y[data.validation]
    now = {
        "loss": -np.log(p[np.arange(len(y)), y]).mean(),
        "accuracy": (p.argmax(axis=1) == y).mean(),
    }
    assert now[measure] == pytest.approx(
        best(row[f"validation_{measure}"] for row in progress.curves)
    )


@pytest.mark.parametrize(
    ("model", "penalty"), [("mcrnn", "l1"), ("mcrnn", "l2"), ("cnn_lstm", "l1")]
)
def test_penalties_shrink_the_penalised_weights(model, penalty):
    free, held = (
        train_network(model, {}, rhythms(), replace(QUICK, **{penalty: size}), 0)[0]
        for size in (0, 0.1)
    )
    assert held.module.penalised()[0].norm() < 0.5 * free.module.penalised()[0].norm()


def test_an_interrupted_fit_resumes_to_the_same_weights(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(loop, "CHECKPOINT_EVERY_S", 0)
    data, checkpoint = rhythms(), tmp_path / "fit.checkpoint"
    for settings, resumes in ((QUICK, True), (replace(QUICK, learning_rate=0.02), False)):
        with pytest.raises(KeyboardInterrupt):
            train_network("mcrnn", {}, replace(data, x=Watched(data.x, 15)), QUICK, 0, checkpoint)
        caplog.clear()
        with caplog.at_level(logging.INFO):
            network, _ = train_network("mcrnn", {}, data, settings, 0, checkpoint)
        assert ("resuming after pass 2" in caplog.text) == resumes
        assert same_weights(network, train_network("mcrnn", {}, data, settings, 0)[0])
        assert not checkpoint.exists()


def labelled(values, n_rows=None):
    person = np.arange(len(values)) // 10
    return Dataset.of(values, person=person, target=person % 2, unit=person).take(slice(n_rows))


def test_neither_a_fit_nor_a_grid_search_reads_the_test_rows():
    watched, recipe = Watched(rhythms().x), Recipe("psd_gru", {"units": 4}, training=QUICK)
    fitted = fit_model(recipe, labelled(watched, 80), 0)
    assert fitted.details["n_validation"] == 20
    grid = Grid(
        {"units": (2, 4, 6)}, epochs=2, finalists=2, final_epochs=(3, 90), final_batch_sizes=(8,)
    )
    rows = search_grid(recipe, grid, labelled(watched, 80), 0).to_dict("records")
    assert watched.read == set(range(80))
    best = sorted(rows[:3], key=lambda row: (-row["validation_accuracy"], row["validation_loss"]))[
        :2
    ]
    assert [(row["units"], row["epochs"]) for row in rows[3:]] == [
        (b["units"], n) for b in best for n in (3, 5)
    ]


def test_a_stored_network_predicts_the_same():
    data, recipe = labelled(rhythms().x), Recipe("mcrnn", {}, training=QUICK)
    model = fit_model(recipe, data, 0).model
    again = restore_model(recipe, model.state(), (3, 24), 2)
    assert np.array_equal(again.predict_proba(data), model.predict_proba(data))


def test_batches_come_from_disk(tmp_path):
    values = np.memmap(tmp_path / "rows.f32", "f4", "w+", shape=(40_000, 2, 96))
    values[:] = np.random.default_rng(0).normal(size=(1, 2, 96))
    recipe = Recipe("psd_gru", {"units": 2}, training=replace(QUICK, batch_size=512, max_epochs=1))
    fit_model(recipe, labelled(values, 100), 0)
    tracemalloc.start()
    fitted = fit_model(recipe, labelled(values), 0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert fitted.details["n_train"] == 36_000
    assert peak < values.nbytes / 2


@pytest.mark.parametrize(("name", "shape"), [("mstcnn_se", (9, 90)), ("mcrnn", (16, 250))])
def test_a_fast_path_uses_torchs_threads_and_gives_the_same_bits(name, shape, monkeypatch, request):
    x = np.random.default_rng(0).normal(size=(200, *shape)).astype(np.float32)
    data = TrainingData(x, np.arange(200) % 2, 2, np.arange(150), np.arange(150, 200))
    settings = replace(QUICK, batch_size=75, max_epochs=2, l2=0.01)
    pools, pool = [], threads._pool
    monkeypatch.setattr(threads, "_pool", lambda n, pid: pools.append(n) or pool(n, pid))
    before = torch.get_num_threads()
    request.addfinalizer(lambda: torch.set_num_threads(before))

    def fit(count):
        torch.set_num_threads(count)
        network = train_network(name, {}, data, settings, seed=0)[0]
        found = network.state() | {"answers": network.probabilities(x, data.validation)}
        assert torch.get_num_threads() == count
        return {key: values.tobytes() for key, values in found.items()}

    assert fit(1) == fit(2) == fit(3)
    assert set(pools) == {2, 3}


def test_just_the_networks_with_a_fast_path_are_offered_threads():
    for name, spec in NETWORKS.items():
        assert (spec.max_threads > 1) == build(name, 8, 75).fast, name
