"""Three brokers as an operator runs them: every partition on all three, and a write on two before it counts."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from kafka import KafkaAdminClient

from tests.servers.processes import KilledOnExit
from tests.servers.real import Kafka

REPLICATED = {
    "default.replication.factor": 3,
    "min.insync.replicas": 2,
    "offsets.topic.replication.factor": 3,
    "transaction.state.log.replication.factor": 3,
    "transaction.state.log.min.isr": 2,
}


class ThreeBrokers(KilledOnExit):
    """Stands in for one `Kafka`. Each of the `nodes` is a controller too, so any one of them can be lost."""

    def __init__(self, folder, properties=None):
        self.nodes = []
        for number in (1, 2, 3):
            (home := folder / f"broker-{number}").mkdir()
            self.nodes.append(Kafka(home, REPLICATED | {"node.id": number} | (properties or {})))
        voters = ",".join(f"{node.properties['node.id']}@{node.controller}" for node in self.nodes)
        for node in self.nodes:
            node.properties["controller.quorum.voters"] = voters
        self.address = ",".join(node.address for node in self.nodes)

    def start(self):
        """Start those that are down, all at once, since none answers until two run."""
        with ThreadPoolExecutor() as threads:
            list(threads.map(Kafka.start, [node for node in self.nodes if not node.running]))
        return self

    def kill(self):
        for node in self.nodes:
            node.kill()

    def admin(self):
        return closing(KafkaAdminClient(bootstrap_servers=self.address))
