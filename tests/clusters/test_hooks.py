"""A library whose private members have changed stops a worker at its start."""

from importlib.metadata import version
from pathlib import Path

import pytest

from slotstream.schemas.errors import InputError
from slotstream.services.adapters.kafka.workarounds import hooks
from tests.servers.processes import HOST, Process, free_port
from tests.services.runtime.rig import SLOTSTREAM

ROOT = Path(__file__).parents[2]
RENAMING = """
from importlib.machinery import SourceFileLoader
get_code = SourceFileLoader.get_code

def get_renamed_code(loader, module):
    if module.partition(".")[0] != {package!r}:
        return get_code(loader, module)
    return loader.source_to_code(loader.get_source(module).replace({old!r}, {new!r}), loader.path)

SourceFileLoader.get_code = get_renamed_code
"""
DISTRIBUTIONS = {"faust": "faust-streaming", "mode": "mode-streaming", "aiokafka": "aiokafka"}
slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("package", "old", "new"),
    [
        ("mode", "self.Worker", "self.ThreadClass"),
        pytest.param("faust", "_drain_messages", "_drain", marks=slow),
        pytest.param("faust", "seek_to_committed(self)", "seek_to_committed(self, force=False)", marks=slow),
        pytest.param("aiokafka", "_fetch_max_wait_ms", "_wait_ms", marks=slow),
    ],
)
def test_a_release_that_no_longer_fits_is_refused_with_its_version_and_the_remedy(
    package, old, new, real_servers, kafka_server, tmp_path
):
    python, flag, script = SLOTSTREAM
    command = [python, flag, RENAMING.format(package=package, old=old, new=new) + script, "serve", *real_servers.flags]
    token = {"SLOTSTREAM_AUTHORITY_TOKEN": "authority-token-of-the-tests"}
    with Process([*command, "--listen", f"{HOST}:{free_port()}"], tmp_path / "worker.log", token) as worker:
        assert worker.child.wait(40) == 2, worker.output()
    (message,) = worker.output().splitlines()
    name = DISTRIBUTIONS[package]
    assert f"{name} {version(name)}" in message and f"{name}=={hooks.TESTED[name]}" in message
    assert old.removeprefix("self.").removesuffix("(self)") in message
    with kafka_server.admin() as admin:
        assert admin.list_groups() == []


@pytest.mark.parametrize("hook", hooks.HOOKS, ids=lambda hook: hook.path.partition(":")[2])
def test_the_loss_of_any_member_is_noticed(hook, monkeypatch):
    path, _, name = hook.path.rpartition(".")
    hooks.check_hooks()
    for owner in hooks.resolve_name(path).__mro__[:-1]:
        if name in vars(owner):
            monkeypatch.delattr(owner, name)
    with pytest.raises(InputError, match="pip install"):
        hooks.check_hooks()


def test_the_versions_that_the_message_names_are_those_that_are_tested():
    pins = (ROOT / "constraints.txt").read_text().splitlines()
    assert {f"{name}=={number}" for name, number in hooks.TESTED.items()} <= set(pins)
