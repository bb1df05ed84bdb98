"""How the tests find their way round a page."""

PHONE = {"viewport": {"width": 360, "height": 740}}


def panel(page, title):
    return page.get_by_role("region", name=title, exact=True)


def planned(page, flight):
    return page.locator(f'.flights tr[data-key="{flight}"] .planned')


def flights_shown(page):
    return page.locator("td.flight")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
