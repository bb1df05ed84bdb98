import pytest

from tests.services.importers.cases import Importer


@pytest.fixture
def importer(tmp_path):
    return Importer(tmp_path)
