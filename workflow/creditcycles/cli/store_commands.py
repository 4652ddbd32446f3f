"""`creditcycles store`: what is kept under results/.store."""

import argparse
import os
from pathlib import Path

from creditcycles.cli.printing import print_rows
from creditcycles.cli.project_commands import project_here
from creditcycles.config import experiments, project
from creditcycles.storage.store import Store


def _enter_the_project() -> dict[str, experiments.Study]:
    os.chdir(project_here())
    return project.studies(Path.cwd())


def _use(share: float) -> str:
    if share == 0:
        return "unused"
    return "in use" if share == 1 else "partly in use"


def store_list(_: argparse.Namespace) -> None:
    from creditcycles.scheduling import inventory

    studies = _enter_the_project()
    store = Store()
    rows = []
    total = 0.0
    unused = 0.0
    for stored in inventory.Inventory(store, studies).contents():
        size = stored.path.stat().st_size
        total += size
        unused += size * (1 - stored.share_in_use)
        about = inventory.describe(stored, store)
        rows.append((stored.entry, f"{size / 1e3:,.0f} kB", _use(stored.share_in_use), about))
    print_rows(rows)
    print(f"{len(rows)} files, {total / 1e6:.1f} MB, of which `store prune` would remove {unused / 1e6:.1f} MB.")
    set_aside = [path for path in store.own("set aside").glob("*") if path.is_file()]
    if set_aside:
        print(f"Files that were set aside in {store.own('set aside')}, which is never pruned: {len(set_aside)}.")


def store_prune(_: argparse.Namespace) -> None:
    from creditcycles.scheduling import inventory

    studies = _enter_the_project()
    count, size = inventory.prune(Store(), studies)
    print(f"Removed {count} files, {size / 1e6:.1f} MB.")
