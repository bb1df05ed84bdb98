"""Runs the manual's ```python and ```sh blocks, page by page, in a scratch folder with a copy of examples/.

A page with ```diff blocks runs on a copy of the source to which they are applied.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest
from markdown_it import MarkdownIt

from slotstream.schemas.events import EVENT_TYPES
from slotstream.schemas.messages import Trigger
from slotstream.schemas.schedule import Reason
from slotstream.services.adapters.redis.faults import acl_rules
from slotstream.services.config import Config, load_config
from tests.servers.processes import Process

ROOT = Path(__file__).parents[2]
SOURCES = ("schemas", "solver", "services")
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, *languages):
    """The line number, language and code of a page's fenced blocks."""
    fences = [token for token in MarkdownIt().parse(page.read_text()) if token.type == "fence"]
    return [(fence.map[0] + 1, fence.info, fence.content) for fence in fences if fence.info in languages]


def script_of(page):
    """One program for a page, so that a Python block sees the names, and any block the files, of those before it."""
    lines = ["import subprocess as _subprocess"]
    for line, language, code in blocks(page, "python", "sh"):
        place = f"{page.name}, line {line}"
        lines.append(f"print({f'--- {place}'!r}, flush=True)")
        if language == "python":
            lines.append(f"exec(compile({code!r}, {place!r}, 'exec'))")
        else:
            lines.append(f"_subprocess.run(['bash', '-e', '-c', {code!r}], check=True)")
    return "\n".join(lines)


def patched_source(page, folder):
    """The import path of a copy of the source with the page's diffs. `--- FILE` starts a hunk, found by its text."""
    for name in SOURCES:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for _, _, diff in blocks(page, "diff"):
        for hunk in re.split(r"^--- ", diff, flags=re.MULTILINE)[1:]:
            name, *lines = hunk.splitlines(keepends=True)
            old, new = ("".join(line[1:] for line in lines if line[0] != sign) for sign in "+-")
            file = folder / name.strip()
            assert file.read_text().count(old) == 1, f"{page.name}: a hunk no longer fits {name}{old}"
            file.write_text(file.read_text().replace(old, new))
    return os.pathsep.join(str(folder / name) for name in SOURCES)


def run_page(page, folder):
    """The exit status and the output of a page's examples."""
    work = folder / "work"
    shutil.copytree(ROOT / "examples", work / "examples")
    (folder / "page.py").write_text(script_of(page))
    env = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    if blocks(page, "diff"):
        env["PYTHONPATH"] = patched_source(page, folder / "source")
    with Process([sys.executable, folder / "page.py"], folder / "log", env=env, cwd=work) as run:
        try:
            return run.child.wait(600), run.output()
        except subprocess.TimeoutExpired:
            return None, run.output()


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python", "sh")], ids=lambda page: page.name)
def test_a_pages_examples_run(page, tmp_path):
    status, output = run_page(page, tmp_path)
    assert status == 0, output[output.rfind("\n--- ") + 1 :][-4000:]


@pytest.mark.parametrize("broken", ["```sh\nfalse\ntrue\n```", "```python\nassert known == 2\n```"])
def test_a_broken_example_fails_its_page(broken, tmp_path):
    (tmp_path / "page.md").write_text(f"```python\nknown = 1\n```\n\n{broken}")
    status, output = run_page(tmp_path / "page.md", tmp_path)
    assert status == 1
    assert "page.md, line 5" in output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:\s]+)(?:#[^)]*)?\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_operations_page_lists_every_setting_and_its_sample_file_loads(tmp_path):
    page = ROOT / "docs" / "operations.md"
    assert [name for name in Config.model_fields if f"`{name}`" not in page.read_text()] == []
    assert acl_rules("slotstream") in page.read_text()
    ((_, _, sample),) = blocks(page, "toml")
    (tmp_path / "sample.toml").write_text(sample)
    assert load_config(tmp_path / "sample.toml").replication_factor == 3


def test_the_formats_page_names_every_event_reason_and_trigger():
    text = (ROOT / "docs" / "formats.md").read_text()
    assert [name for name in (*EVENT_TYPES, *get_args(Reason), *get_args(Trigger)) if f"`{name}`" not in text] == []
