"""How the tests find their way round a page."""

PHONE = {"viewport": {"width": 360, "height": 740}}


def planned(page, flight):
    return page.locator(f'.flights tr[data-key="{flight}"] .planned')


def flights_shown(page):
    return page.locator("td.flight")
