"""What the server says of its routes, and how it sends the page's files."""

import re


def test_every_route_describes_its_failures_as_the_json_that_they_are(room):
    paths = room.get("/openapi.json").json()["paths"]
    failures = {
        (method, path, status): list(response["content"])
        for path, operations in paths.items()
        for method, operation in operations.items()
        for status, response in operation["responses"].items()
        if not status.startswith("2")
    }
    assert {each: types for each, types in failures.items() if types != ["application/json"]} == {}
    for path in ("/api/airports/{code}/schedule.csv", "/api/airports/{code}/view/stream", "/metrics"):
        assert ("get", path, "4XX") in failures
        assert room.get(path.format(code="NONE"), "KA").headers["content-type"] == "application/json"
    assert list(paths["/api/airports/{code}/schedule.csv"]["get"]["responses"]["200"]["content"]) == ["text/csv"]


def test_the_page_gets_its_styles_in_one_file_and_a_screen_names_all_its_modules(room):
    styles = room.get("/static/page.css").text
    assert "@import" not in styles and room.get("/static/board.css").text in styles
    named = re.findall(r'import "\./(.+)";', room.get("/static/authority.js").text)
    assert "plot.js" in named and "what-if.js" not in named
    assert "unsafe" not in room.get("/").headers["content-security-policy"]
