"""The findings on classes, slices and new rows reach Prefect's artifact."""

import numpy as np
from helpers import blobs, table_of


def tickets(seed, rows, by_phone):
    """Class 0 also goes by 9, and half the labels of tickets by phone are guesses."""
    x, y = blobs(1500, classes=4, seed=0)
    random = np.random.default_rng(seed)
    is_phone = random.random(1500) < by_phone
    y = np.where(is_phone & (random.random(1500) < 0.5), random.integers(4, size=1500), y)
    y = np.where((y == 0) & (random.random(1500) < 0.5), 9, y)
    return table_of(x, y, channel=np.where(is_phone, "phone", "mail"))[rows]


def test_each_has_a_line_and_a_table(cli, server, no_figures):
    tickets(0, slice(1200), by_phone=0.2).write_csv("tickets.csv")
    tickets(1, slice(1200, None), by_phone=0.7).write_csv("new.csv")
    words = "--label", "label", "--test", "new.csv", "--classifier", "lda", "--folds", 5
    said = cli("analyze", "tickets.csv", *words).out
    query = {"artifacts": {"key": {"any_": ["report-tickets"]}}}
    artifact = server.post("/artifacts/filter", json=query).json()[0]["data"]
    for line in ("cannot be told apart: '0' and '9'", "new rows: 'channel'", "channel is phone"):
        assert line in said and line in artifact
    for title in ("Overlaps", "Drift", "Slices"):
        assert f"### {title}" in artifact
