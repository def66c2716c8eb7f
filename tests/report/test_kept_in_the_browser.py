"""The offline page's decisions across reports, and the ways to decide on many objects."""

import numpy as np
import polars as pl
import pytest
from helpers import blobs, table_of
from playwright.sync_api import expect

WORDS = "--id", "key", "--classifier", "lda", "--folds", "5"


def made(rows=300, seed=0):
    x, y = blobs(rows, apart=2, seed=seed)
    y[: rows // 8] = (y[: rows // 8] + 1) % 3
    names = np.array(["business", "sport", "world"])
    return table_of(x, names[y], key=[f"k{i}" for i in range(rows)])


@pytest.fixture
def page_of(analyze, open_page, tmp_path):
    def built(table, *words):
        analyze(table, *WORDS, *words)
        return open_page(tmp_path / "out" / "report.html")

    return built


def show(page, view):
    page.click(f"nav a[href='#/{view}']")


def decide(page, key, choice):
    page.fill("#search", key)
    page.click(f"#object button[value={choice}]")


def exported(page):
    with page.expect_download() as download:
        page.click("#export")
    return pl.read_csv(download.value.path())


def reload(page):
    page.reload()
    page.wait_for_selector("body[data-ready]")


def test_decisions_on_one_test_table_do_not_sit_on_another(page_of):
    january = made(30, seed=1)
    january.write_csv("jan.csv")
    made(30, seed=2).write_csv("feb.csv")  # with the same ids and labels
    page = page_of(made(), "--test", "jan.csv")
    show(page, "objects")
    page.select_option("#only-split", "test")
    page.click("#list-review")
    page.keyboard.type("dd")
    for name, count in (("feb.csv", 0), ("jan.csv", 2)):
        expect(page_of(made(), "--test", name).locator("#decided")).to_have_text(f"{count} decided")


def test_the_decisions_of_a_later_report_outrank_the_browsers(page_of):
    page = page_of(made())
    page.keyboard.type("rcwrold\n")
    exported(page).with_columns(new_label=pl.lit("mended")).write_csv("d.csv")
    page = page_of(made(), "--corrections", "d.csv")
    assert exported(page)["new_label"].to_list() == ["mended"]
    show(page, "decisions")
    page.click("#overruled-take")
    reload(page)
    assert exported(page)["new_label"].to_list() == ["wrold"]
    exported(page).with_columns(new_label=pl.lit("mended")).write_csv("again.csv")
    assert exported(page_of(made(), "--corrections", "again.csv"))["new_label"].item() == "mended"


def test_each_column_of_labels_has_its_own_decisions(page_of):
    table = made().with_columns(mood="label")
    decide(page_of(table, "--ignore", "mood"), "k5", "drop")
    page = page_of(table, "--label", "mood", "--ignore", "label")
    expect(page.locator("#decided")).to_have_text("0 decided")
    decide(page, "k5", "keep")
    assert exported(page_of(table, "--ignore", "mood"))["decision"].to_list() == ["drop"]


def test_a_kept_label_stays_when_later_votes_turn_the_majority(page_of):
    table = made().with_columns(
        by_a="label", by_b=pl.lit(None, pl.String), by_c=pl.lit(None, pl.String)
    )
    decide(page_of(table, "--votes", "by_"), "k100", "keep")
    kept = table["label"][100]
    table[100, "by_b"] = table[100, "by_c"] = "world" if kept != "world" else "sport"
    found = exported(page_of(table, "--votes", "by_"))
    assert found.select("id", "decision", "new_label").rows() == [("k100", "relabel", kept)]


def test_a_new_column_reopens_nothing_and_a_rewritten_row_is_open_again(page_of):
    page = page_of(made())
    page.keyboard.type("rdddd")
    keys = exported(page)["id"].to_list()
    page = page_of(made().with_columns(note=pl.lit("x")), "--ignore", "note")
    expect(page.locator("#decided")).to_have_text("4 decided")
    page = page_of(made().with_columns(pl.col("column_0") + (pl.col("key") == keys[0])))
    page.locator("#adopt").dispatch_event("click")
    assert exported(page)["id"].to_list() == keys[1:]


def test_only_suggestions_are_accepted_in_bulk_and_copies_get_one_label(page_of):
    table = made()
    twin = table[100:101].with_columns(key=pl.lit("twin"), label=pl.lit("business"))
    page = page_of(pl.concat([table, twin]))
    listed = pl.read_csv("out/review.csv").filter(given="sport")
    show(page, "copies")
    page.click("#copy-sets button:text-is('All business')")
    assert exported(page)["decision", "new_label"].rows() == [("relabel", "business"), ("keep", "")]
    page.click("#undo")
    show(page, "objects")
    page.select_option("#only-given", label="sport")
    page.click("#list-bulk button:has-text('suggestions')")
    page.click("#list-bulk button:has-text('unseen')")
    doubted = listed.filter(pl.col("suggested") != "sport").sort("row")
    assert exported(page).select("id", "new_label").rows() == doubted["id", "suggested"].rows()


def test_a_merge_asks_first_spares_single_decisions_and_can_be_undone(page_of):
    table = made()
    page = page_of(table)
    members = table.filter(label="business")["key"]
    decide(page, members[-1], "keep")
    show(page, "decisions")
    page.click("#merge")
    expect(page.locator("#decided")).to_have_text("1 decided")
    page.click(f"#merge-offer button:text-is('Merge {len(members) - 1} others')")
    reload(page)
    assert exported(page).filter(id=members[-1])["decision"].item() == "keep"
    page.keyboard.press("r")
    for _ in range(25):
        assert "business" not in page.inner_text("#key-a")
        page.keyboard.press("s")
    page.keyboard.press("c")
    assert "business" not in page.inner_text("#queue-options")
    page.keyboard.press("Escape")
    page.keyboard.press("u")
    expect(page.locator("#decided")).to_have_text("1 decided")


def test_only_this_rounds_walk_down_the_list_says_when_to_stop(page_of):
    page = page_of(made())
    show(page, "objects")
    page.select_option("#verdict", "fits")
    page.click("#list-review")
    page.keyboard.type("k" * 30)
    assert "reasonable to stop" not in page.inner_text("#advice")
    page.click("nav a[href='#/overview']")
    page.keyboard.type("r" + "s" * 90 + "k" * 45)
    assert "doubtful labels are still undecided" in page.inner_text("#advice")

    exported(page).write_csv("d.csv")
    page = page_of(made(), "--corrections", "d.csv")
    assert page.text_content("#queue-yield") == "None yet"
    page.evaluate("localStorage.clear()")
    page = page_of(made())
    page.set_input_files("#import", "d.csv")
    expect(page.locator("#decided")).to_have_text("75 decided")
    assert page.text_content("#queue-yield") == "None yet"


def test_each_export_has_its_own_name(page_of):
    page = page_of(made())
    names = []
    for keys in ("rd", "d"):
        page.keyboard.type(keys)
        assert ".csv" not in page.text_content(".correct-command")
        with page.expect_download() as download:
            page.keyboard.press("e")
        names.append(download.value.suggested_filename)
        assert page.inner_text("#saved pre").endswith(names[-1])
    assert names[0] != names[1]


def test_a_phone_can_close_the_menu_cancel_a_bulk_decision_and_see_the_advice(page_of):
    page = page_of(made())
    page.set_viewport_size({"width": 360, "height": 700})
    page.click("#overview .start")
    expect(page.locator("#advice-near")).to_be_in_viewport(ratio=1)
    page.click("#key-c")
    page.click("#queue-ask-close")
    expect(page.locator("#queue-ask")).to_be_hidden()
    page.click("#key-m")
    page.click("#option-0")
    expect(page.locator("#queue-scope")).to_be_in_viewport(ratio=1)
    expect(page.locator("#queue-scope")).to_contain_text("objects")
    page.click("#queue-cancel")
    page.click("#key-d")
    expect(page.locator("#decided")).to_have_text("1 decided")


@pytest.mark.parametrize("width", [360, 1200])
def test_a_long_text_scrolls_by_keyboard(width, page_of):
    page = page_of(made(60).with_columns(note=pl.lit("so long " * 490)), "--ignore", "note")
    page.set_viewport_size({"width": width, "height": 600})
    page.keyboard.press("r")
    page.keyboard.press("PageDown")
    page.wait_for_function(
        "() => ['queue-body', 'queue-object'].some((id) => document.getElementById(id).scrollTop)"
    )


def test_no_class_is_made_without_a_word(page_of):
    page = page_of(made())
    show(page, "objects")
    for given, typed, said in (
        ("sport", "Business", "as business."),
        ("world", "x", "a new class"),
    ):
        page.select_option("#only-given", label=given)
        page.fill("#list-bulk input", typed)
        page.click("#list-bulk .joined button")
        expect(page.locator("#said")).to_contain_text(said)
    page.click("nav a[href='#/review']")
    page.keyboard.type("cSport")
    assert page.locator("#queue-options button").all_inner_texts()[-1].endswith("beside sport")
