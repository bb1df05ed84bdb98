"""An option of the fault tests, which pytest knows when it is given this folder."""


def pytest_addoption(parser):
    parser.addoption("--fault-kinds", default="", metavar="REGEX", help="give the long run only the kinds that match")
