"""Faults of Redis. Behind Sentinel, each strikes the primary of the moment."""

import json
import time
from contextlib import closing

from slotstream.schemas import topics
from slotstream.services.worker import checkpoints
from tests.faults.clients import TopicReader, partition_of

_DUMP_ALL = """
local all = {}
for i, key in ipairs(redis.call('KEYS', '*')) do all[i] = {key, redis.call('PTTL', key), redis.call('DUMP', key)} end
return all
"""


def restart_redis(cluster):
    """A replica goes down too, so that nothing stands in."""
    primary, when = cluster.primary(), cluster.stir()
    for server in cluster.redis.nodes if cluster.replicated else [primary]:
        server.kill()
    cluster.day.send_probes()
    time.sleep(1)
    primary.start()
    seconds = cluster.await_recovery(when)
    if cluster.replicated:
        cluster.redis.mend()
    return seconds


def empty_redis(cluster):
    when = cluster.stir()
    with cluster.store() as store:
        store.flushall()
    return cluster.await_recovery(when)


def rewind_redis(cluster):
    """As when an old backup is restored, or a replica that lagged takes over."""
    with cluster.store() as store, store.pipeline(transaction=True) as restore:
        backup = store.eval(_DUMP_ALL, 0)
        cluster.await_recovery(time.time())
        when = cluster.stir()
        restore.flushall()
        for key, life_ms, value in backup:
            restore.restore(key, max(0, life_ms), value)
        restore.execute()
    return cluster.await_recovery(when)


def empty_redis_after_retention(cluster):
    """All of the journal so far is dropped, once it is older than a checkpoint, as retention would do days later."""
    count = len(cluster.admin.partitions()[topics.JOURNAL])
    ends = cluster.admin.offsets([(topics.JOURNAL, partition) for partition in range(count)])
    uncovered = {(topics.JOURNAL, partition_of(airport, count)) for airport in cluster.day.airports}
    with closing(TopicReader(cluster.kafka.address)) as journal:
        for place in uncovered:
            journal.add(place, ends[place])

        def all_covered():
            for record in filter(lambda record: checkpoints.is_part(record.value), journal.read()):
                part, place = json.loads(record.value), (record.topic, record.partition)
                if part["as_of"] >= ends[place] and part["part"] + 1 == part["parts"]:
                    uncovered.discard(place)
            return not uncovered

        cluster.wait(all_covered, "a checkpoint of each airport")
    cluster.admin.drop_records({place: end for place, end in ends.items() if end})
    return empty_redis(cluster)


def kill_primary(cluster):
    when = cluster.stir()
    cluster.redis.fail_over(kill=True)
    seconds = cluster.await_recovery(when)
    cluster.redis.mend()
    return seconds


def switch_primary(cluster):
    """The old primary takes writes for a while, which are then lost. The time is the longer of the two upsets'."""
    when = cluster.stir()
    cluster.redis.fail_over(kill=False)
    seconds = cluster.await_recovery(when)
    when = cluster.stir()
    cluster.redis.mend()
    return max(seconds, cluster.await_recovery(when, with_slice=False))
