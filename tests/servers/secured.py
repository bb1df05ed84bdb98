"""Real servers as an operator would lock them: TLS, logins, and a broker that refuses what no ACL allows."""

from tests.servers.processes import HOST, free_port
from tests.servers.real import Kafka, Redis

PLAIN_USERS = ("worker", "ops", "XA")


def password_of(user):
    return f"secret-of-{user}-4f1d"


class SecuredKafka(Kafka):
    """`sasl_address` takes PLAIN and SCRAM over TLS, `tls_address` client certificates, and `address` the admin."""

    def __init__(self, folder, certificates):
        self.sasl_address, self.tls_address = f"{HOST}:{free_port()}", f"{HOST}:{free_port()}"
        keystore = folder / "keystore.pem"
        keystore.write_text(certificates.server_key.read_text() + certificates.server_cert.read_text())
        users = " ".join(f'user_{user}="{password_of(user)}"' for user in PLAIN_USERS)
        login = "org.apache.kafka.common.security"
        properties = {
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": "User:ANONYMOUS",
            "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL,SSL:SSL",
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": keystore,
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": certificates.ca,
            "ssl.principal.mapping.rules": "RULE:^.*CN=client.*$/worker/",
            "listener.name.ssl.ssl.client.auth": "required",
            "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-512",
            "listener.name.sasl_ssl.plain.sasl.jaas.config": f"{login}.plain.PlainLoginModule required {users};",
            "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": f"{login}.scram.ScramLoginModule required;",
        }
        super().__init__(
            folder,
            properties,
            listeners=[f"SASL_SSL://{self.sasl_address}", f"SSL://{self.tls_address}"],
            format_options=["--add-scram", f"SCRAM-SHA-512=[name=worker,password={password_of('worker')}]"],
        )


class SecuredRedis(Redis):
    """Takes only TLS, with a client certificate and a password."""

    def __init__(self, folder, certificates):
        super().__init__(folder, "--requirepass", password_of("redis"))
        self.url = self.url.replace("redis://", "rediss://")
        self.command += ["--port", "0", "--tls-port", str(self.port), "--tls-ca-cert-file", str(certificates.ca)]
        self.command += [
            "--tls-cert-file",
            str(certificates.server_cert),
            "--tls-key-file",
            str(certificates.server_key),
        ]
