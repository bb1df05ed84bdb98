"""A certificate authority that lives for one test run."""

import trustme
from cryptography.hazmat.primitives import serialization as forms

from tests.servers.processes import HOST


class Certificates:
    """PEM files: the authority's, and a certificate with its key for a server on loopback and for a client."""

    def __init__(self, folder):
        authority = trustme.CA()
        self.ca = folder / "ca.pem"
        authority.cert_pem.write_to_path(self.ca)
        self.server_cert, self.server_key = _issue(authority, folder, "server")
        self.client_cert, self.client_key = _issue(authority, folder, "client")


def _issue(authority, folder, name):
    issued = authority.issue_cert(HOST, common_name=name)
    cert, key = folder / f"{name}.pem", folder / f"{name}.key"
    issued.cert_chain_pems[0].write_to_path(cert)
    private = forms.load_pem_private_key(issued.private_key_pem.bytes(), None)
    # Kafka reads only PKCS #8.
    key.write_bytes(private.private_bytes(forms.Encoding.PEM, forms.PrivateFormat.PKCS8, forms.NoEncryption()))
    return cert, key
