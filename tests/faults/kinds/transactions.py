"""A feed that sends in transactions, and aborts some."""

import time
from contextlib import closing

from tests.faults.clients import LIMIT_SECONDS, FeedProducer


def abort_transactions(cluster, open_seconds=0):
    """The time is from the first abort. Until then, what other feeds send to the same partitions waits behind it."""
    day = cluster.day
    with closing(FeedProducer(cluster.kafka.address, transactional_id="feed")) as feed:

        def begin(events):
            feed.client.begin_transaction()
            feed.send(events)
            return events

        def commit(events):
            begin(events)
            feed.client.commit_transaction(LIMIT_SECONDS)
            day.accept(events)

        def begin_doomed(listings):
            for event in begin(day.cancellations(listings) + day.new_flights()):
                day.uncommitted[event.airport].append(event)

        kept, dropped = day.new_flights(), day.new_flights()
        commit(kept + dropped)
        begin_doomed(kept)
        cluster.stir()
        time.sleep(open_seconds)
        when = time.time()
        feed.client.abort_transaction(LIMIT_SECONDS)
        commit(day.cancellations(dropped))
        seconds = cluster.await_recovery(when)
        begin_doomed(kept)  # So the partitions end in records that no worker is given, which must not count as lag.
        feed.client.abort_transaction(LIMIT_SECONDS)
    return seconds
