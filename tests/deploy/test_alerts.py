"""Runs the alert rules in Prometheus's own promtool."""

import re
import subprocess
from pathlib import Path

import pytest
import yaml

from slotstream.services.worker import metrics

ROOT = Path(__file__).parents[2]
FILE = ROOT / "deploy" / "alerts.yml"
RULES = yaml.safe_load(FILE.read_text())["groups"][0]["rules"]

FAST, ALL = (f'slotstream_event_to_revision_seconds_bucket{{le="{edge}"}}' for edge in ("1.0", "+Inf"))
SLOW = 'slotstream_event_to_revision_seconds_bucket{le="30.0"}'
# A series is written start+step, and has a sample each minute.
HEALTHY = {
    'slotstream_ready{instance="a"}': "1+0",
    'slotstream_ready{instance="b"}': "1+0",
    'slotstream_lag_messages{stage="intake"}': "3+0",
    FAST: "0+10",
    SLOW: "0+10",
    ALL: "0+10",
    "slotstream_solver_failures_total": "5+0",
    "slotstream_solver_bugs_total": "0+0",
    "slotstream_skipped_entries_total": "0+0",
    "slotstream_rebuilds_total": "1+0",
    'slotstream_held_messages{topic="t"}': None,
    "slotstream_rejections_total": "9+0",
    "slotstream_events_total": "0+50",
    'slotstream_plan_relaxed{airport="MSP"}': "0+0",
}
TROUBLES = {
    "SlotstreamDown": {'slotstream_ready{instance="a"}': None, 'slotstream_ready{instance="b"}': None},
    "SlotstreamWorkerNotReady": {'slotstream_ready{instance="a"}': "0+0"},
    "SlotstreamLagging": {'slotstream_lag_messages{stage="intake"}': "0+500"},
    "SlotstreamRevisionsSlow": {FAST: "0+5"},
    "SlotstreamSolverFailing": {"slotstream_solver_failures_total": "0+1"},
    "SlotstreamSolverBug": {"slotstream_solver_bugs_total": "0+1"},
    "SlotstreamEntrySkipped": {"slotstream_skipped_entries_total": "0+1"},
    "SlotstreamStateRebuilt": {"slotstream_rebuilds_total": "0+1"},
    "SlotstreamMessagesHeld": {'slotstream_held_messages{topic="t"}': "3+0"},
    "SlotstreamInputsRejected": {"slotstream_rejections_total": "0+1"},
    "SlotstreamFeedsSilent": {"slotstream_events_total": "70+0"},
    "SlotstreamPlanRelaxed": {'slotstream_plan_relaxed{airport="MSP"}': "1+0"},
}


def case(series, firing):
    samples = [{"labels": f'{{alertname="{name}"}}', "value": 1} for name in firing]
    check = {"expr": 'count by (alertname) (ALERTS{alertstate="firing"})', "eval_time": "40m", "exp_samples": samples}
    inputs = [{"series": name, "values": f"{values}x40"} for name, values in series.items() if values]
    return {"interval": "1m", "input_series": inputs, "promql_expr_test": [check]}


def test_each_alert_fires_on_its_own_trouble_and_none_on_a_healthy_day(tmp_path):
    promtool = ROOT / ".cache/prometheus/usr/bin/promtool"
    if not promtool.exists():
        pytest.skip("promtool is absent: run .ci/install-tools")
    cases = [case(HEALTHY, []), *(case(HEALTHY | TROUBLES[rule["alert"]], [rule["alert"]]) for rule in RULES)]
    (tmp_path / "cases.yml").write_text(yaml.safe_dump({"rule_files": [str(FILE)], "tests": cases}))
    for arguments in (["check", "rules", FILE], ["test", "rules", tmp_path / "cases.yml"]):
        done = subprocess.run([promtool, *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("file", [FILE, ROOT / "docs" / "operations.md"], ids=lambda file: file.name)
def test_only_metrics_that_a_worker_has_are_named(file):
    suffixes = {"counter": "_total", "histogram": "_bucket"}
    families = list(metrics.registry.collect())
    known = {family.name + suffix for family in families for suffix in ("", suffixes.get(family.type, ""))}
    named = set(re.findall(r"\bslotstream_[a-z_]+", file.read_text()))
    assert named
    assert named <= known
