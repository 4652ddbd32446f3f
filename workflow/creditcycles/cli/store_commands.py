"""`creditcycles store`: what is kept under results/.store."""

import argparse
import os
from pathlib import Path

from creditcycles.cli.printing import print_rows
from creditcycles.cli.project_commands import project_here
from creditcycles.config import experiments, project
from creditcycles.storage.store import Store


def _store() -> tuple[Store, dict[str, experiments.Study]]:
    os.chdir(project_here())
    return Store(), project.studies(Path.cwd())


def store_list(_: argparse.Namespace) -> None:
    from creditcycles.scheduling import inventory

    stored = list(inventory.contents(*_store()))
    sizes = [each.path.stat().st_size for each in stored]
    rows = [
        (each.entry, f"{size / 1e3:,.0f} kB", "in use" if each.in_use else "unused", inventory.describe(each))
        for each, size in zip(stored, sizes, strict=True)
    ]
    print_rows(rows)
    unused = sum(size for each, size in zip(stored, sizes, strict=True) if not each.in_use)
    print(f"{len(stored)} files, {sum(sizes) / 1e6:.1f} MB, of which `store prune` would remove {unused / 1e6:.1f} MB.")


def store_prune(_: argparse.Namespace) -> None:
    from creditcycles.scheduling import inventory

    count, size = inventory.prune(*_store())
    print(f"Removed {count} files, {size / 1e6:.1f} MB.")
