import gzip
import io
import json
import tracemalloc
import zipfile

import pytest

from slotstream.schemas import InputError, Policy
from slotstream.services.tabular.files import read_lines, read_model

POLICY = '{"stages": [\n{"stakeholder": "Aéro", "minimize": [{"measure": "max_delay"}]}\n]}\n'
RECORDING = '{"id": "é1"}\n\n  \nnot JSON\n{"id": "\u2028"}'


def zipped(*contents):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for number, content in enumerate(contents):
            archive.writestr(f"{number}.json", content)
    return packed.getvalue()


SAVED = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "gzipped UTF-16": lambda text: gzip.compress(text.encode("utf-16")),
    "zip": zipped,
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "input").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "input"

    return save


@pytest.mark.parametrize("way", SAVED)
def test_a_model_is_the_same_however_it_is_saved(saved, way):
    assert read_model(saved(SAVED[way](POLICY)), Policy) == Policy.model_validate(json.loads(POLICY))


@pytest.mark.parametrize("way", SAVED)
def test_a_recordings_lines_keep_their_numbers_however_it_is_saved(saved, way):
    assert list(read_lines(saved(SAVED[way](RECORDING)))) == [
        (1, '{"id": "é1"}'.encode()),
        (4, b"not JSON"),
        (5, '{"id": "\u2028"}'.encode()),
    ]


REFUSED = {
    "line 2: the text is not UTF-8": POLICY.encode("cp1252"),
    "no comma after the last item": POLICY.replace("\n]", ",\n]"),
    "no comments": f"// mine\n{POLICY}",
    "code fence": f"```json\n{POLICY}```",
    "second JSON object": POLICY * 2,
    "'stages' is given twice": POLICY.replace('{"stages"', '{"stages": [], "stages"'),
    "Did you mean 'stages'": POLICY.replace("stages", "Stages"),
    "JSON object in braces": "[]",
    "nested too deeply": "[" * 200_000,
    "is empty": "",
    "more than one file": zipped(POLICY, POLICY),
    "cannot be unpacked": zipped(POLICY)[:-30],
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_model_that_cannot_be_read_gets_its_cause(saved, message):
    with pytest.raises(InputError, match=message):
        read_model(saved(REFUSED[message]), Policy)


def test_a_line_in_a_legacy_code_page_comes_through_unchanged(saved):
    assert list(read_lines(saved(b'{"id": "\xe9"}\n{}'))) == [(1, b'{"id": "\xe9"}'), (2, b"{}")]


def test_a_recording_may_be_one_array_or_files_joined_together(saved):
    lines = [(1, b'{"a": 1}'), (2, b'{"b": 2}')]

    assert list(read_lines(saved('[\n {"a": 1},\n {\n"b": 2}\n]'))) == lines
    assert list(read_lines(saved('\ufeff{"a": 1}\n\ufeff{"b": 2}'))) == lines
    assert list(read_lines(saved('[{"a": 1}]\n{"b": 2}'))) == [(1, b'[{"a": 1}]'), lines[1]]


def test_a_long_recording_is_streamed_and_reports_progress(saved):
    path, shares = saved((b'{"id": "' + b"x" * 500 + b'"}\n') * 20_000), []

    tracemalloc.start()
    count = sum(1 for _ in read_lines(path, shares.append))
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    assert count == 20_000
    assert peak_bytes < path.stat().st_size / 10
    assert shares == sorted(shares)
    assert shares[0] < 0.1 < shares[-1] == 1
