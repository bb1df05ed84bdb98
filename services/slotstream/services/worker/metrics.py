"""What a worker counts and times, for Prometheus."""

from __future__ import annotations

from datetime import datetime

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from slotstream.services.core.state import State

SECONDS = (0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 5, 10, 30, 60)

registry = CollectorRegistry()
ProcessCollector(registry=registry)


def _counter(name: str, meaning: str, *labels: str) -> Counter:
    return Counter(f"slotstream_{name}", meaning, labels, registry=registry)


def _gauge(name: str, meaning: str, *labels: str) -> Gauge:
    return Gauge(f"slotstream_{name}", meaning, labels, registry=registry)


def _histogram(name: str, meaning: str, *labels: str) -> Histogram:
    return Histogram(f"slotstream_{name}", meaning, labels, registry=registry, buckets=SECONDS)


ready = _gauge("ready", "1 while this worker reaches its servers and has caught up with its partitions.")
lag = _gauge("lag_messages", "Messages on this worker's partitions that it has not finished.", "stage")
held_messages = _gauge("held_messages", "Messages that wait until their topic takes them.", "topic")
dropped_messages = _counter("dropped_messages_total", "Held messages that were given up, as too many waited.")
events = _counter("events_total", "Events written to the journal.")
rejections = _counter("rejections_total", "Inputs sent to the rejected topic.")
unknown_fields = _counter("unknown_fields_total", "Fields of events that are not known, and were passed over.")
unmatched_feeds = _counter("unmatched_feed_messages_total", "Feed messages that gave no event.")
triggers = _counter("triggers_total", "Solves asked for, by their cause.", "trigger")
revisions = _counter("revisions_total", "Revisions published.")
event_to_revision = _histogram("event_to_revision_seconds", "From a trigger in the journal to its published revision.")
solve_time = _histogram("solve_seconds", "Time in a solver process.", "job")
solver_failures = _counter("solver_failures_total", "Jobs whose solver died, hung or raised.")
solver_bugs = _counter("solver_bugs_total", "Solves in which the checker found a violation that was not foreseen.")
skipped_entries = _counter("skipped_entries_total", "Entries of the journal that the planner could not apply.")
rebuilds = _counter("rebuilds_total", "Partitions rebuilt from the journal.")
reconnections = _counter("reconnections_total", "Times that this worker connected to Kafka anew.")

solve_gap = _gauge("solve_gap_ratio", "The share of its cost by which the last solve may miss the best.", "airport")
plan_age = _gauge("plan_age_seconds", "Time since the last revision, by the airport's clock.", "airport")
plan_relaxed = _gauge("plan_relaxed", "1 while the plan breaks a rule because no plan keeps them all.", "airport")


def observe_plan(state: State, wall_time: datetime | None) -> None:
    """Set an airport's gauges."""
    code = state.head.airport
    if state.head.revised_at:
        plan_age.labels(code).set(((wall_time or state.clock) - state.head.revised_at).total_seconds())
        plan_relaxed.labels(code).set(state.outcome.status == "relaxed")
