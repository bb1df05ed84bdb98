"""Times a page in Chromium, from opening its link until each of its parts has been painted."""

import json
from statistics import median

from tests.servers.processes import wait_until
from tests.services.web.room import TOKENS

VISITS = 5

# Notes when each part, and each revision, has been painted.
STOPWATCH = """
window.painted = {};
const note = (name) => {
  if (name in painted) return;
  painted[name] = null;
  requestAnimationFrame(() => setTimeout(() => (painted[name] = Date.now())));
};
new MutationObserver(() => {
  for (const [name, selector] of Object.entries(PARTS)) if (document.querySelector(selector)) note(name);
  note(document.querySelector(".screen")?.dataset.revision);
}).observe(document, { subtree: true, childList: true, attributeFilter: ["data-revision"] });
"""


def visit(browser, room, view, parts):
    """The authority's page in a new profile, so with an empty cache, once `parts` are painted. Each is a selector."""
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.add_init_script(STOPWATCH.replace("PARTS", json.dumps(parts)))
    page.goto(f"{room.url}/#view={view}&token={TOKENS['authority']}", wait_until="commit")
    page.wait_for_timeout(2000)  # Asking the page any sooner would take processor time from what is being timed.
    wait_until(lambda: page.evaluate("names => names.every((name) => painted[name])", list(parts)), "the page")
    return page


def time_visits(browser, room, view, parts, visits=VISITS):
    """For each part, the seconds of each visit."""
    seconds = {name: [] for name in parts}
    for _ in range(visits):
        page = visit(browser, room, view, parts)
        for name, values in seconds.items():
            values.append(page.evaluate("name => painted[name] - performance.timeOrigin", name) / 1000)
        page.close()
    return seconds


def print_seconds(rows):
    print(f"{'seconds':<48}{'median':>8}{'worst':>8}")
    for label, values in rows.items():
        print(f"{label:<48}{median(values):8.2f}{max(values):8.2f}")
