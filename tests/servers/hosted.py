"""Kafka as someone else runs it: a policy caps a topic's largest message, and any client may make a topic."""

import subprocess
from pathlib import Path

from tests.servers.real import KAFKA_JARS, Kafka


class HostedKafka(Kafka):
    """It also keeps Kafka's own least session timeout."""

    def __init__(self, folder):
        self._cap_file = folder / "size-cap"
        properties = {
            "size.cap.file": self._cap_file,
            "auto.create.topics.enable": "true",
            "group.min.session.timeout.ms": 6000,
        }
        super().__init__(folder, properties)
        self.cap(8 << 20)
        # Debian's Java runtime has the compiler's module, though not the javac command.
        jar, source = next(KAFKA_JARS.glob("kafka-clients-*.jar")), Path(__file__).with_name("SizeCap.java")
        javac = ["java", "--module", "jdk.compiler/com.sun.tools.javac.Main"]
        subprocess.run([*javac, "-cp", jar, "-d", folder, source], check=True)
        self.command[self.command.index("-cp") + 1] += f":{folder}"
        # Not among the properties, which the tool that formats the storage reads without the class.
        self.command += ["--override", "create.topic.policy.class.name=SizeCap"]

    def cap(self, size):
        self._cap_file.write_text(str(size))
