"""The size of MNIST's page, and how soon its review mode shows the next object."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import head, process, row

# From the key to the frame after the one that draws the next object.
_WAIT = """async () => {
  const start = performance.now();
  document.getElementById("queue").dispatchEvent(new KeyboardEvent("keydown", { key: "k" }));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return performance.now() - start;
}"""


def measure(report):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        path = shutil.which(os.environ.get("CHROMIUM", "chromium"))
        page = playwright.chromium.launch(executable_path=path).new_page()
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-ready]")
        page.keyboard.press("r")
        waits = [page.evaluate(_WAIT) for _ in range(100)]
        assert page.inner_text("#queue-progress").startswith("100 decided")
    head("Page", "Next object: median", "Slowest of 100")
    row(
        f"{report.stat().st_size / 1e6:.1f} MB",
        f"{np.median(waits):.0f} ms",
        f"{max(waits):.0f} ms",
    )


def main():
    with tempfile.TemporaryDirectory() as folder:
        process(sys.executable, "-m", "classmaps", "reproduce", "mnist", cwd=folder)
        measure(Path(folder, "reports", "mnist", "report.html"))
