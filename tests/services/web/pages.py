"""Finds and works the page as a person does, by its labels."""

import re

PHONE = {"viewport": {"width": 360, "height": 740}}


def panel(page, title):
    return page.get_by_role("region", name=title, exact=True)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def press(page, name):
    button(page, name).click()


def field(page, label):
    return page.get_by_label(label, exact=True)


def enter(page, texts):
    for label, text in texts.items():
        field(page, label).fill(text)


def planned(page, flight):
    return page.locator(f'.flights tr[data-key="{flight}"] .planned')


def flights_shown(page):
    return page.locator("td.flight")


def moves(page):
    return panel(page, "Flights that would move").locator("tbody tr")


def record_events(page):
    """A list that gains the body of each request in which the page sends events."""
    bodies = []
    page.on("request", lambda request: re.search("/api/events$", request.url) and bodies.append(request.post_data_json))
    return bodies
