"""From an empty desk to a result, through the pages alone."""

import pytest
from playwright.sync_api import expect

from tests.browser.keyboard import activate, choose, write
from tests.browser.voting import expect_winner, vote
from tests.web.pages.organising import key_of

KINDS = {
    "ranking": ("Ranking", ["Pool", "Park", "Library"]),
    "rating": ("Rating", ["Park", "Library", "Pool"]),
    "allocation": ("Sharing out points", ["Library", "Pool", "Park"]),
    "pairwise": ("Comparing pairs", ["Park", "Pool", "Library"]),
}


@pytest.mark.parametrize("keyboard", [True, False], ids=["by keyboard", "without scripts"])
def test_a_vote_of_each_kind_reaches_the_result(embedded_stack, new_page, keyboard):
    desk, voter = (new_page(java_script_enabled=keyboard) for _ in range(2))
    key = key_of(embedded_stack.new_organiser())

    def go(role, name):
        with desk.expect_navigation():
            activate(desk, desk.get_by_role(role, name=name, exact=True), keyboard)

    def fill(label, text):
        write(desk, desk.get_by_label(label, exact=True), text, keyboard)

    desk.goto("/organiser")
    fill("Your key", key)
    go("button", "Sign in")
    for kind, (words, order) in KINDS.items():
        desk.goto("/organiser/sessions/new")
        fill("Question", "What should we build?")
        fill("Options", "Pool\nPark\nLibrary")
        group = desk.get_by_role("group", name="How do people answer?")
        choose(desk, group, group.get_by_role("radio", name=words), keyboard)
        go("button", "Create the session")

        go("link", "Invite people")
        fill("Or a list of people", "Ana\nBo; 10")
        go("button", "Make the links")
        ana, bo = desk.locator("code").all_inner_texts()
        go("link", "Result")
        expect(desk.get_by_text("There are no ballots yet.")).to_be_visible()

        voter.goto(ana)
        vote(voter, kind, order, keyboard)
        expect_winner(desk, order[0], scripts=keyboard)

    # Bo has ten times Ana's say, and turns the result round.
    voter.goto(bo)
    vote(voter, kind, order[::-1], keyboard)
    expect_winner(desk, order[-1], scripts=keyboard)
    go("link", "Overview")
    expect(desk.get_by_text("2 of 2 (100%)")).to_be_visible()
    go("button", "Close voting now")
    voter.reload()
    expect(voter.get_by_text("Voting closed on")).to_be_visible()
