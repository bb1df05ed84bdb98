"""Faults of Kafka's brokers, and of the journal as a whole."""

import time
from pathlib import Path

from slotstream.schemas import topics
from tests.faults.clients import partition_of


def replace_journal(cluster):
    """At rest, since the entries that no worker has read yet would go with the topic."""

    def set_aside():
        homes = [Path(broker.properties["log.dirs"]) for broker in cluster.brokers]
        return {folder for home in homes for folder in home.glob(f"{topics.JOURNAL}-*-delete")}

    copies = sum(len(each.replicas) for each in cluster.admin.partitions()[topics.JOURNAL].values())
    when, earlier = time.time(), set_aside()
    cluster.admin.delete(topics.JOURNAL)
    # Kafka answers first, and takes writes until it has set each partition's folder aside.
    cluster.wait(lambda: len(set_aside() - earlier) == copies, "the journal to go")
    return cluster.await_recovery(when)


def restart_kafka(cluster):
    """Every broker at once."""
    when = cluster.stir()
    cluster.kafka.kill()
    cluster.kafka.start()
    seconds = cluster.await_recovery(when)
    cluster.wait(cluster.admin.are_in_sync, "every broker to be in sync")
    return seconds


def lose_broker(cluster):
    """It leads an airport's journal, the authority's topic or the workers' group, and stays down until all is well."""
    partitions = cluster.admin.partitions()
    journal = partitions[topics.JOURNAL]
    needed = [journal[partition_of(cluster.random.choice(cluster.day.airports), len(journal))]]
    needed += [partitions[topic][0] for topic in (topics.SCHEDULE_AUTHORITY, "__consumer_offsets")]
    broker = cluster.brokers[cluster.random.choice(needed).leader - 1]
    when = cluster.stir()
    broker.kill()
    seconds = cluster.await_recovery(when)
    broker.start()
    cluster.wait(cluster.admin.are_in_sync, "the broker to be in sync again")
    return seconds
