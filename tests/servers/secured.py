"""Real servers as an operator would lock them: TLS, logins, and a broker that refuses what no ACL allows."""

import json
import time
from base64 import b64decode, urlsafe_b64encode
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import parse_qsl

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


class TokenServer(ThreadingHTTPServer):
    """An OAuth token endpoint for the client `worker`. Its tokens are unsigned, as `OAuthKafka` takes them."""

    def __init__(self, lifetime_seconds):
        super().__init__((HOST, 0), _TokenRequest)
        self.url = f"http://{HOST}:{self.server_port}/token"
        self.lifetime_seconds = lifetime_seconds
        self.given = []
        self.is_down = False

    def __enter__(self):
        Thread(target=self.serve_forever, args=[0.05], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


def unsigned_token(lifetime_seconds, scope="kafka"):
    claims = {"sub": "worker", "scope": scope, "iat": time.time() - 1, "exp": time.time() + lifetime_seconds}
    parts = (urlsafe_b64encode(json.dumps(each).encode()).decode().rstrip("=") for each in ({"alg": "none"}, claims))
    return ".".join([*parts, ""])


class _TokenRequest(BaseHTTPRequestHandler):
    def do_POST(self):
        server, form = self.server, dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        login = b64decode(self.headers["Authorization"].removeprefix("Basic ")).decode()
        if server.is_down:
            status, answer = 503, {}
        elif login != f"worker:{password_of('worker')}" or form["grant_type"] != "client_credentials":
            status, answer = 401, {"error": "invalid_client", "error_description": f"{login} is unknown"}
        else:
            server.given.append(unsigned_token(server.lifetime_seconds, form.get("scope", "none")))
            status, answer = 200, {"access_token": server.given[-1], "expires_in": server.lifetime_seconds}
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())

    def log_message(self, *_):
        pass


class OAuthKafka(Kafka):
    """`oauth_address` takes tokens with the scope `kafka` over TLS, and ends a connection when its token expires."""

    def __init__(self, folder, certificates):
        self.oauth_address = f"{HOST}:{free_port()}"
        keystore = folder / "keystore.pem"
        keystore.write_text(certificates.server_key.read_text() + certificates.server_cert.read_text())
        module = "org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule"
        options = 'unsecuredLoginStringClaim_sub="broker" unsecuredValidatorRequiredScope="kafka"'
        properties = {
            "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL",
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": keystore,
            "sasl.enabled.mechanisms": "OAUTHBEARER",
            "listener.name.sasl_ssl.oauthbearer.sasl.jaas.config": f"{module} required {options};",
            "connections.max.reauth.ms": 3_600_000,
        }
        super().__init__(folder, properties, listeners=[f"SASL_SSL://{self.oauth_address}"])
