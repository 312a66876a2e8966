"""Who may reach a process: the address that it listens on, its tokens, and its certificate."""

import hmac
import ipaddress
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from drumline.runtime.settings import bad_variable, file_variable, secret, variable
from drumline.shop.errors import InputError

LOOPBACK = "127.0.0.1"

_SHORTEST_TOKEN = 16
_TOKEN = re.compile(rf"[A-Za-z0-9._~+/=-]{{{_SHORTEST_TOKEN},}}")


class Tls(NamedTuple):
    certificate: Path
    key: Path
    authority: Path
    """What the certificates of other replicas are verified against."""


class Denial(NamedTuple):
    reason: str
    is_known: bool
    """The token is a good one, but only for reading."""


@dataclass(frozen=True)
class Access:
    host: str = LOOPBACK
    read_tokens: tuple[str, ...] = field(default=(), repr=False)
    write_tokens: tuple[str, ...] = field(default=(), repr=False)
    tls: Tls | None = None

    @property
    def own_token(self) -> str | None:
        """What this process shows to the services that it calls. None if nothing is asked for."""
        return next(iter(self.write_tokens + self.read_tokens), None)

    def denial(self, authorization: str, *, writes: bool) -> Denial | None:
        if self.own_token is None:
            return None
        scheme, _, token = authorization.strip().partition(" ")
        if scheme.lower() != "bearer":
            return Denial("a token is required, as `Authorization: Bearer TOKEN`", is_known=False)
        if _is_among(token, self.write_tokens):
            return None
        if not _is_among(token, self.read_tokens):
            return Denial("the token is not known", is_known=False)
        return Denial("the token may read, but not write", is_known=True) if writes else None


def read_access(host: str | None) -> Access:
    host = (host or variable("HOST") or LOOPBACK).strip("[]")
    access = Access(host, _tokens("READ_TOKENS"), _tokens("WRITE_TOKENS"), _tls())
    if access.own_token is None and not is_loopback(host):
        raise InputError(
            f"listening on {host} needs tokens, since others could reach it:"
            " set DRUMLINE_WRITE_TOKENS, and DRUMLINE_READ_TOKENS for those who only read"
        )
    return access


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def host_and_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def load_certificate(context: ssl.SSLContext, name: str) -> tuple[Path, Path] | None:
    """Load the certificate and key that NAME_CERT and NAME_KEY give, if they do."""
    certificate, key = file_variable(f"{name}_CERT"), file_variable(f"{name}_KEY")
    if certificate is None and key is None:
        return None
    if certificate is None or key is None:
        raise bad_variable(f"{name}_CERT", f"must be set together with DRUMLINE_{name}_KEY")
    try:
        context.load_cert_chain(certificate, key, password="")
    except ssl.SSLError:
        cause = f"{certificate} and {key} are not a PEM certificate and its unencrypted key"
        raise bad_variable(f"{name}_CERT", cause) from None
    return certificate, key


def trusting(name: str) -> ssl.SSLContext:
    """A client's context, which trusts the file that a variable names, or else the system's."""
    authority = file_variable(name)
    try:
        return ssl.create_default_context(cafile=authority)
    except ssl.SSLError:
        raise bad_variable(name, f"{authority} holds no PEM certificate") from None


def _is_among(token: str, known: tuple[str, ...]) -> bool:
    given = token.strip().encode(errors="replace")
    return any(hmac.compare_digest(given, candidate.encode()) for candidate in known)


def _tokens(name: str) -> tuple[str, ...]:
    tokens = tuple((secret(name) or "").replace(",", " ").split())
    for number, token in enumerate(tokens, 1):
        if not _TOKEN.fullmatch(token):
            rule = f"{_SHORTEST_TOKEN} or more letters, digits or -._~+/="
            raise bad_variable(name, f"token {number} must be {rule}; try `openssl rand -hex 24`")
    return tokens


def _tls() -> Tls | None:
    if (pair := load_certificate(ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), "TLS")) is None:
        return None
    if authority := file_variable("TLS_CA"):
        trusting("TLS_CA")
    return Tls(*pair, authority or pair[0])
