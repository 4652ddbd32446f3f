"""Bytes that the workflow did not write are never replaced or removed without being set aside."""

import random
import shutil
from pathlib import Path

import pytest

from creditcycles.storage import files
from creditcycles.storage.digests import digest
from creditcycles.storage.ledger import Ledger, Record
from creditcycles.storage.store import Store, promised_checksum

PARAMS = "params/farmers.yaml"
TABLE = "results/paper/tables/a.tex"


def run_a_job(ledger, path, text, inputs=()):
    """As Snakemake and a rule's body do between them."""
    ledger.make_way(path)
    Path(path).unlink(missing_ok=True)

    def write(paths):
        paths[0].write_text(text)

    (stored,) = ledger.store.fetch(f"paper/table/{digest(text)}", [".tex"], write).files
    ledger.publish(Record(path, path, str(stored), inputs, checksum=promised_checksum(stored)), stored)


def all_texts():
    return {file.read_text() for file in Path("results").rglob("*.tex")}


@pytest.mark.parametrize("seed", range(10))
def test_no_order_of_edits_runs_and_failures_loses_a_users_text(seed):
    rng = random.Random(seed)
    paths = [f"results/paper/tables/{name}.tex" for name in "abc"]
    users_texts = set()

    def edit(text):
        file = Path(rng.choice(paths))
        file.parent.mkdir(parents=True, exist_ok=True)
        if file.exists():
            users_texts.discard(file.read_text())  # the user's own doing
        file.write_text(text)
        users_texts.add(text)

    for turn in range(12):
        edit(f"before run {turn}")
        if rng.random() < 0.2:
            shutil.rmtree(Store().own("ledger"), ignore_errors=True)
        ledger = Ledger(Store())
        asked = rng.sample(paths, rng.randint(0, 3))
        list(ledger.tidy(asked, asked))
        if rng.random() < 0.5:
            edit(f"during run {turn}")
        for path in asked:
            if rng.random() < 0.7:
                run_a_job(ledger, path, f"result {rng.randint(1, 2)}", inputs=["upstream.nc"])
        if rng.random() < 0.3:
            ledger.remove_below(["upstream.nc"])
        for each in ledger.displaced():
            assert each.kept_as.read_text().startswith(("before", "during", "result"))
        assert users_texts <= all_texts()


def test_an_edited_file_stays_while_nothing_asks_for_it_and_gives_way_when_something_does():
    run_a_job(Ledger(Store()), TABLE, "ours")
    Path(TABLE).write_text("edited")
    list(Ledger(Store()).tidy([], []))
    assert Path(TABLE).read_text() == "edited"
    ledger = Ledger(Store())
    list(ledger.tidy([TABLE], [TABLE]))
    (moved,) = ledger.displaced()
    assert not Path(TABLE).exists()
    assert moved.kept_as.read_text() == "edited"
    assert "was edited" in str(moved)


def test_results_outlive_a_deleted_store_and_no_copy_is_kept_of_one_that_comes_out_the_same():
    run_a_job(Ledger(Store()), TABLE, "ours")
    shutil.rmtree(Store().root)
    ledger = Ledger(Store())
    list(ledger.tidy([TABLE], [TABLE]))
    assert Path(TABLE).read_text() == "ours"
    run_a_job(ledger, TABLE, "ours")
    assert ledger.displaced() == []
    assert not list(Store().own("set aside").iterdir())


def test_a_record_of_an_earlier_release_still_says_what_we_wrote():
    ledger = Ledger(Store())
    run_a_job(ledger, TABLE, "ours")
    (file,) = Store().own("ledger").iterdir()
    files.write_json(file, files.read_json(file)[:7])
    run_a_job(ledger, TABLE, "newer")
    assert ledger.displaced() == []


def test_a_users_files_in_the_places_of_new_results_are_kept_named_and_not_taken_for_results(farmers):
    mine = farmers.results / "farmers/figures/mine.pdf"
    mine.write_text("my own figure")
    shutil.copytree(farmers.results / "farmers/baseline", farmers.results / "farmers/keep", copy_function=shutil.copy)
    farmers.edit(PARAMS, "  inelastic:", "  keep: {elasticity: 4}\n  inelastic:")
    farmers.edit(PARAMS, "sweeps:", "figures: {mine: {scenarios: [baseline]}}\nsweeps:")
    output = farmers.snakemake("results/farmers/keep/solution.nc")
    (kept,) = farmers.results.glob(".store/altered/mine.*.pdf")
    assert kept.read_text() == "my own figure"
    assert f"kept as {kept.relative_to(farmers.folder)}" in output
    assert farmers.number("farmers/keep/solution.nc", "decay") == 0.8


def test_a_file_that_touch_accepted_or_that_is_edited_during_a_run_is_kept_too(farmers):
    table = "results/farmers/tables/scenarios"
    farmers.append(f"{table}.tex", "% accepted")
    farmers.snakemake("--touch")
    edit = f"open('{table}.csv', 'w').write('meanwhile')\n    decay = p.elasticity /"
    farmers.edit("papers/farmers/model.py", "decay = p.elasticity /", edit)
    output = farmers.snakemake(f"{table}.tex")
    kept = {file.suffix: file.read_text(encoding="utf-8") for file in farmers.results.glob(".store/altered/*")}
    assert set(kept) == {".csv", ".tex"}
    assert kept[".csv"] == "meanwhile"
    assert kept[".tex"].endswith("% accepted")
    assert output.count("It is kept as") == 2
    assert "% accepted" not in (farmers.folder / f"{table}.tex").read_text(encoding="utf-8")


@pytest.mark.long
def test_an_edit_to_the_table_of_a_check_is_kept(farmers):
    farmers.edit("papers/farmers/__init__.py", "headline=", 'checks="checks:CHECKS",\n    headline=')
    (farmers.folder / "papers/farmers/checks.py").write_text(
        "from creditcycles.papers.inputs import Checks\n"
        "CHECKS = Checks(box={'elasticity': (1, 2)}, identities=lambda run: {})\n"
    )
    table = "results/stress/farmers.csv"
    farmers.snakemake(table)
    farmers.append(table, "my remark")
    assert f"{table} is damaged or was edited" in farmers.snakemake(table)
    (kept,) = farmers.results.glob(".store/altered/*")
    assert kept.read_text().endswith("my remark")
