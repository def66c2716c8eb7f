"""reports/index.html, which links the studies' reports."""

import os
from pathlib import Path

import polars as pl

from classmaps._core.files import replacing
from classmaps._core.names import natural
from classmaps._errors import refusal
from classmaps._folders import manifest
from classmaps._folders.ownership import check_writable, is_our_page, starts_with
from classmaps._inputs.files.spreadsheet import write_csv
from classmaps._report import page


def reserve_index(folder: Path) -> None:
    check_writable(folder)
    ours = {
        "index.html": is_our_page(folder, "index.html"),
        "claims.csv": starts_with(
            folder, "claims.csv", b'\xef\xbb\xbf"study"(,"claim","article"|\n)'
        ),
    }
    for name, fine in ours.items():
        if os.path.lexists(folder / name) and not fine:
            raise refusal(
                "This would replace {what}, which classmaps did not write. Move it, or choose "
                "another {--workspace}.",
                what=folder / name,
            )


def write_index(folder: Path, studies: list[str], lacking: dict[str, str]) -> None:
    """Covers every study that has a report in `folder`, from this run or an earlier one."""
    reserve_index(folder)
    manifests = {name: manifest.read(folder / name) for name in studies}
    done = {name: m["summary"] for name, m in manifests.items() if m and m["summary"].get("claims")}
    exhibits = [(name, each) for name, summary in done.items() for each in summary["exhibits"]]
    exhibits = sorted(
        (pair for pair in exhibits if pair[1]["article"]),
        key=lambda pair: natural(pair[1]["article"]),
    )
    claims = [
        {"study": name, **claim} for name, summary in done.items() for claim in summary["claims"]
    ]
    absent = [name for name in studies if name not in done and name not in lacking]
    with replacing(folder / "claims.csv") as temporary:
        write_csv(pl.DataFrame(claims or {"study": []}), temporary)
    with replacing(folder / "index.html") as temporary:
        page.render(
            "studies.html", temporary, done=done, lacking=lacking, absent=absent, exhibits=exhibits
        )
