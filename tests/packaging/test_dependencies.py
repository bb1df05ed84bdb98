"""What pyproject.toml declares, against what the code imports."""

import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
IMPORT = re.compile(r"^ *(?:from (\w+)[\w.]* import |import (\w+)[\w.]*(?: as \w+)?(?:  #.*)?$)", re.MULTILINE)


def imported_in(*folders):
    """The top names of all that is neither Python's nor the project's."""
    texts = (file.read_text() for folder in folders for file in (ROOT / folder).rglob("*.py"))
    modules = {"".join(found) for text in texts for found in IMPORT.findall(text)}
    return modules - sys.stdlib_module_names - {"slotstream", "tests"}


@pytest.fixture(scope="module")
def providers():
    return packages_distributions()


@pytest.mark.parametrize(
    ("folders", "extras"),
    [(("schemas", "solver", "services"), ["embedded"]), (("tests", "examples"), ["embedded", "dev"])],
    ids=["source", "tests"],
)
def test_all_that_is_imported_is_declared(folders, extras, providers):
    requirements = PROJECT["dependencies"] + [each for extra in extras for each in EXTRAS[extra]]
    declared = {canonicalize_name(Requirement(each).name) for each in requirements}
    modules = imported_in(*folders)
    assert "kafka" in modules
    assert {each for each in modules if not declared & set(map(canonicalize_name, providers.get(each, ())))} == set()


def test_the_embedded_servers_are_pinned_to_the_builds_that_are_tested():
    assert len(EXTRAS["embedded"]) == 2
    assert set(EXTRAS["embedded"]) <= set((ROOT / "constraints.txt").read_text().splitlines())
