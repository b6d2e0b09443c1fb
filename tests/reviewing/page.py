"""Steps that tests of the review's page share."""

from playwright.sync_api import expect

import audiohelix


def press(page, keys, saved=None):
    for key in keys.split():
        page.keyboard.press(key)
    if saved:
        undone = "Undone. " if keys.endswith(("u", "Control+z")) else ""
        expect(page.locator("#saved")).to_have_text(f"{undone}Saved: {saved}", timeout=15_000)


def counts(folder):
    return [len(motif.sites) for motif in audiohelix.load_run(folder).motifs]


def drag(page, first, *others):
    page.mouse.move(*first)
    page.mouse.down()
    for place in others:
        page.mouse.move(*place)
    page.mouse.up()
