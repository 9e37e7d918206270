"""What the supervisor tells a gateway."""

import ssl

import msgspec

from strikebook.errors import InputError
from strikebook.wire.keys import PortKey

COMP_ID = "STRIKEBOOK"


class GatewaySettings(msgspec.Struct, frozen=True):
    directory: str
    router: str  # its address, or several addresses separated by commas
    listener: int  # the file descriptor of a listening socket
    sync: bool = True
    reset_on_logon: bool = False
    certificate: str | None = None
    private_key: str | None = None
    hosts_key: PortKey | None = None


def tls_context(certificate: str, private_key: str | None) -> ssl.SSLContext:
    """The private key may be in the certificate's file."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.options |= ssl.OP_NO_RENEGOTIATION
    files = certificate if private_key is None else f"{certificate} and {private_key}"
    try:
        context.load_cert_chain(certificate, private_key, password=b"")
    except ssl.SSLError:
        raise InputError(f"{files}: TLS needs a PEM certificate and its own key, with no passphrase") from None
    except OSError as error:
        raise InputError(f"{files}: {error.strerror}") from None
    return context
