"""Certificates for the TLS servers that tests start."""

import datetime
import ipaddress

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


def make_certificate(path, address="127.0.0.1", days=1, issuer=None):
    """Self-signed unless another one is its `issuer`, so the same file serves as the CA. The key goes beside it."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    signer = serialization.load_pem_private_key(issuer.with_suffix(".key").read_bytes(), None) if issuer else key
    name, issuer_name = (x509.Name.from_rfc4514_string(f"CN={file.stem}") for file in (path, issuer or path))
    start, end = now - datetime.timedelta(days=2), now + datetime.timedelta(days=days)
    certificate = (
        x509.CertificateBuilder(issuer_name, name, key.public_key(), x509.random_serial_number(), start, end)
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(address))]), critical=False)
        .sign(signer, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    path.write_bytes(certificate.public_bytes(pem))
    path.with_suffix(".key").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    path.with_suffix(".key").chmod(0o600)
    return path
