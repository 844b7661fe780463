"""The self-signed certificate of a console that is on a network and was given none."""

import ipaddress
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from rescue_planner.formats.io.files import read_bytes, write_text
from rescue_planner.model.checks import InputError

LIFETIME = timedelta(days=365)
"""Apple's devices refuse a certificate that lasts over 825 days."""
LONGEST_MISSION = timedelta(days=30)
"""A certificate that expires within this time is replaced at the start, and not in mid-mission."""
CLOCK_ERROR = timedelta(days=1)
"""How far a phone's clock may be behind this computer's."""


def keep_certificate(path: Path, hosts: Sequence[str]) -> None:
    """Leaves a certificate and its key in `path`. The first of `hosts` is the one that phones use.

    Each phone must accept a new certificate by hand, so one that still serves is kept.
    """
    now = datetime.now(timezone.utc)
    if not (path.exists() and _serves(_read(path), hosts[0], now)):
        write_text(path, _made_for(hosts, now).decode(), private=True)


def fingerprint_of(path: Path) -> str:
    """The SHA-256 of the first certificate in a PEM file, as browsers show it."""
    return _read(path).fingerprint(hashes.SHA256()).hex(":").upper()


def _read(path: Path) -> x509.Certificate:
    content = read_bytes(path)
    try:
        return x509.load_pem_x509_certificate(content)
    except ValueError:
        raise InputError(f"{path}: expected a PEM certificate") from None


def _serves(certificate: x509.Certificate, host: str, now: datetime) -> bool:
    names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    begins, ends = certificate.not_valid_before_utc, certificate.not_valid_after_utc
    return _name_of(host) in names and begins <= now <= ends - LONGEST_MISSION


def _made_for(hosts: Sequence[str], now: datetime) -> bytes:
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "rescue-planner console")])
    certificate = (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(subject)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - CLOCK_ERROR)
        .not_valid_after(now + LIFETIME)
        .add_extension(x509.SubjectAlternativeName(map(_name_of, hosts)), critical=False)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        # A phone that is told to trust it must not thereby trust whatever its key signs.
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    return certificate.public_bytes(pem) + key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )


def _name_of(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host.encode("idna").decode())
