"""The faults. Each is given a cluster at rest, and returns the seconds until every airport published again."""

from functools import partial
from signal import SIGKILL, SIGSTOP

from tests.faults.kinds import brokers, partitions, store, transactions, workers
from tests.faults.worker import STEPS

FAULTS = {f"kill a worker {step}": partial(workers.kill_worker, step=step) for step in STEPS} | {
    "freeze a worker, then wake it": workers.freeze_worker,
    "kill the solver": partial(workers.signal_solver, signal=SIGKILL),
    "hang the solver": partial(workers.signal_solver, signal=SIGSTOP),
    "add a worker": workers.add_worker,
    "remove a worker": workers.remove_worker,
    "set a clock 50 minutes ahead": partial(workers.skew_clock, minutes=50),
    "set a clock 3 hours ahead": partial(workers.skew_clock, minutes=180),
    "set a clock 50 minutes back": partial(workers.skew_clock, minutes=-50),
    "restart Redis": store.restart_redis,
    "empty Redis": store.empty_redis,
    "put Redis back to a backup": store.rewind_redis,
    "empty Redis after retention": store.empty_redis_after_retention,
    "fail Redis over by killing the primary": store.kill_primary,
    "fail Redis over by a planned switch": store.switch_primary,
    "abort transactions": transactions.abort_transactions,
    "abort transactions, one left open for 2 s": partial(transactions.abort_transactions, open_seconds=2),
    "add partitions": partitions.add_partitions,
    "add partitions while a worker is frozen": partitions.add_partitions_past_frozen_worker,
    "add partitions, and kill a worker in the move": partitions.kill_worker_in_move,
    "replace the journal": brokers.replace_journal,
    "lose one broker in three": brokers.lose_broker,
    "restart Kafka": brokers.restart_kafka,
}
