"""Explains why a TLS certificate was refused, and what to do about it."""

import ssl

# OpenSSL's X509_V_ERR_* codes.
_UNTRUSTED = (2, 18, 19, 20, 21)
_OUT_OF_DATE = (9, 10)
_WRONG_HOST = (62, 64)
# The checks of VERIFY_X509_STRICT, which Python 3.13 turned on.
_NOT_STRICTLY_VALID = range(78, 95)


def explain(error: BaseException, ca_setting: str = "the variable REQUESTS_CA_BUNDLE") -> str | None:
    """Return the cause and the remedy if `error` arose from a refused certificate, and otherwise None.

    `ca_setting` is what names the trusted CAs for this connection. The text quotes no URL, so it is safe to log.
    """
    cause: BaseException | None = error
    while cause is not None and not isinstance(cause, ssl.SSLCertVerificationError):
        cause = cause.__cause__ or cause.__context__
    # A library may raise this class itself, without OpenSSL's details.
    if cause is None or not hasattr(cause, "verify_code"):
        return None
    if cause.verify_code in _UNTRUSTED:
        remedy = f"To trust the CA that issued it, set {ca_setting} to a PEM file that holds the CA's certificate"
    elif cause.verify_code in _OUT_OF_DATE:
        remedy = "Renew it, or correct this host's clock"
    elif cause.verify_code in _WRONG_HOST:
        remedy = "Use a host name that the certificate lists"
    elif cause.verify_code in _NOT_STRICTLY_VALID:
        remedy = (
            "Python 3.13 and later require it and its CA's to follow RFC 5280. Issue new ones that have key "
            "identifiers and, for the CA, a key usage, or run Taskpass on Python 3.12"
        )
    else:
        remedy = "Replace it"
    return f"its certificate was refused ({cause.verify_message.rstrip('.')}). {remedy}"
