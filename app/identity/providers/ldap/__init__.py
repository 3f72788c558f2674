"""Sign-in against an LDAP directory. It plugs in through the public provider interface, as a third party's would."""

import warnings

with warnings.catch_warnings():
    # ldap3 2.9 imports two names that pyasn1 has since renamed.
    warnings.filterwarnings("ignore", "(tag|type)Map is deprecated", DeprecationWarning)
    from app.identity.providers.ldap.authenticator import LdapAuthenticator
    from app.identity.providers.ldap.settings import LdapSettings

__all__ = ["LdapAuthenticator", "LdapSettings"]
