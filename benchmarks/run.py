"""Time classmaps beside its peers, and print Markdown tables. docs/benchmarks.md has the method.

python benchmarks/run.py [SECTION ...]
"""

import os
import platform
import sys

import cluster
import commands
import default
import encoders
import growth
import labelling
import large
import larger_truths
import learning
import library
import mistakes
import page
import quality
import rare
import several_labels
import soak
import strangers
import subgroups
import votes
import waiting

SECTIONS = {
    "auto-speed": default.speed,
    "auto-table-speed": default.table_speed,
    "auto-growth": default.growth,
    "auto-tables": default.tables,
    "auto-texts": default.texts,
    "text-speed": waiting.texts,
    "next-round": waiting.next_round,
    "beyond-the-sample": waiting.beyond_the_sample,
    "small-table": waiting.small_table,
    "stage-growth": waiting.stages,
    "library": library.main,
    "mnist-review": library.mnist_review,
    "commands": commands.main,
    "streaming": commands.streaming,
    "growth": growth.main,
    "large-growth": large.growth,
    "large-ranking": large.ranking,
    "cluster": cluster.table,
    "cluster-images": cluster.images,
    "approximate": quality.approximate,
    "conformal": quality.conformal,
    "labels": quality.labels,
    "mistakes": mistakes.judged,
    "machine-mistakes": mistakes.by_machines,
    "supplied": mistakes.supplied,
    "decisions": mistakes.decisions,
    "learning": learning.queue,
    "estimates": learning.estimates,
    "parts": mistakes.parts,
    "small": mistakes.small,
    "clean": mistakes.clean,
    "vouching": mistakes.vouching,
    "rare": rare.right_labels,
    "rare-mistakes": rare.crossed_labels,
    "strangers": strangers.among_training_rows,
    "out-of-scope": strangers.out_of_scope,
    "images": encoders.images,
    "encoder-speed": encoders.speed,
    "votes": votes.real,
    "second-votes": votes.second_votes,
    "million-votes": votes.million,
    "subgroups": subgroups.planted_groups,
    "hidden-scenes": subgroups.scenes,
    "subgroup-speed": subgroups.speed,
    "no-subgroups": subgroups.no_groups,
    "overlaps": larger_truths.overlaps,
    "real-overlaps": larger_truths.real_overlaps,
    "slices": larger_truths.slices,
    "drift": larger_truths.drift,
    "labelling": labelling.main,
    "several-labels": several_labels.real,
    "several-labels-speed": several_labels.speed,
    "several-labels-growth": several_labels.growth,
    "page": page.main,
    "soak": soak.main,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"There is no section {sorted(unknown)}. Choose from {', '.join(SECTIONS)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in sys.argv[1:] or SECTIONS:
        print(f"\n## {name}\n", flush=True)
        SECTIONS[name]()
