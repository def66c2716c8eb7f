"""The size of MNIST's page, how soon its review shows the next object, and `correct`'s time."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from harness import head, mnist, process, row
from sklearn.datasets import load_wine

# From the key to the frame after the one that draws the next object.
_WAIT = """async () => {
  const start = performance.now();
  const queue = document.getElementById("queue");
  const changes = { attributes: true };
  const drawn = new Promise((done) => new MutationObserver(done).observe(queue, changes));
  queue.dispatchEvent(new KeyboardEvent("keydown", { key: "k" }));
  await drawn;
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return performance.now() - start;
}"""


def measure(name, report, address):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        path = shutil.which(os.environ.get("CHROMIUM", "chromium"))
        page = playwright.chromium.launch(executable_path=path).new_page()
        page.goto(address)
        page.wait_for_selector("body[data-ready]")
        page.keyboard.press("r")
        page.wait_for_selector("#queue-object h2")
        waits = [page.evaluate(_WAIT) for _ in range(100)]
        assert page.inner_text("#queue-progress").startswith("100 decided")
    row(
        name,
        f"{report.stat().st_size / 1e6:.1f} MB",
        f"{np.median(waits):.0f} ms",
        f"{max(waits):.0f} ms",
    )


def correct_against_analyze():
    """On a small table, where imports weigh most."""
    command = [sys.executable, "-m", "classmaps"]
    wine = load_wine()
    with tempfile.TemporaryDirectory() as folder:
        pl.DataFrame(wine.data).with_columns(label=wine.target).write_csv(Path(folder, "wine.csv"))
        Path(folder, "decisions.csv").write_text("row,decision\n0,drop\n")
        analysis = process(*command, "analyze", "wine.csv", "--label=label", "--direct", cwd=folder)
        correction = process(*command, "correct", "reports/wine", "decisions.csv", cwd=folder)
    head("analyze --direct", "correct", "Ratio")
    ratio = correction.seconds / analysis.seconds
    row(f"{analysis.seconds:.1f} s", f"{correction.seconds:.1f} s", f"{ratio:.2f}")


def main():
    correct_against_analyze()
    with tempfile.TemporaryDirectory() as folder:
        images, digits, _, _ = mnist()
        np.save(Path(folder, "x.npy"), images)
        np.save(Path(folder, "images.npy"), images.reshape(-1, 28, 28))
        pl.DataFrame({"label": digits}).write_csv(Path(folder, "mnist.csv"))
        command = [sys.executable, "-m", "classmaps"]
        words = "mnist.csv --label label --features x.npy --images images.npy --direct"
        words += " --classifier qda --pca 50 --folds 5"
        process(*command, "analyze", *words.split(), cwd=folder)
        report = Path(folder, "reports", "mnist", "report.html")
        head("Page", "Size", "Next object: median", "Slowest of 100")
        measure("offline", report, report.as_uri())
        serving = [*command, "review", report.parent, "--no-browser"]
        with subprocess.Popen(serving, stdout=subprocess.PIPE, text=True) as server:
            try:
                measure("served", report, server.stdout.readline().split()[-1])
            finally:
                server.terminate()
