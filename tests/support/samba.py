"""Samba as an Active Directory domain controller, serving only LDAP, on a loopback address. It needs root."""

import contextlib
import fcntl
import os
import shutil
import socket
import ssl
import subprocess

from app.identity.providers.ldap.directory import ldap3
from tests.support.browser import program
from tests.support.certificates import make_certificate
from tests.support.live import eventually
from tests.support.ports import free_port

DOMAIN = "DC=corp,DC=example,DC=org"
PEOPLE, GROUPS = f"OU=People,{DOMAIN}", f"OU=Groups,{DOMAIN}"
PASSWORD = "Correct-horse-1"
ENABLED, DISABLED = 0x200, 0x202


class Domain:
    """A running domain, and the administrator's connection to it."""

    def __init__(self, address, ca):
        self.url, self.ca = f"ldaps://{address}", ca
        tls = ldap3.Tls(validate=ssl.CERT_NONE)
        server = ldap3.Server(self.url, tls=tls, get_info=ldap3.NONE)
        self.admin = ldap3.Connection(
            server, f"CN=Administrator,CN=Users,{DOMAIN}", PASSWORD, check_names=False, raise_exceptions=True
        )
        self.admin.bind()

    def add_user(self, name, under=PEOPLE):
        password = f'"{PASSWORD}"'.encode("utf-16-le")
        attributes = {"sAMAccountName": name, "unicodePwd": password, "userAccountControl": ENABLED}
        self.admin.add(f"CN={name},{under}", "user", attributes | {"displayName": name.title()})
        return f"CN={name},{under}"

    def add_group(self, name, *members):
        self.admin.add(f"CN={name},{GROUPS}", "group", {"member": list(members)} if members else {})
        return f"CN={name},{GROUPS}"

    def change(self, dn, attribute, value, how=ldap3.MODIFY_REPLACE):
        self.admin.modify(dn, {attribute: [(how, [value])]})

    def read(self, dn, attribute):
        self.admin.search(dn, "(objectClass=*)", ldap3.BASE, attributes=[attribute])
        return self.admin.response[0]["raw_attributes"][attribute][0]


@contextlib.contextmanager
def running_domain(folder):
    """Serve the domain that is kept in `folder`, provisioning it first if it is new.

    Test processes that share the folder take turns, so a run provisions once and each process stops what it started.
    """
    assert os.geteuid() == 0, "Samba needs root, for its ports and the owners of its files"
    # Samba's ports are fixed, so the address is what keeps one run from another.
    address = "127.77.{}.{}".format(*divmod(free_port(), 256))
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        is_new = not (folder / "ready").exists()
        if is_new:
            _provision(folder)
        ca = make_certificate(folder / "ca.pem", address)
        with _samba(folder, address, ca):
            domain = Domain(address, ca)
            try:
                if is_new:
                    _populate(domain)
                    (folder / "ready").touch()
                yield domain
            finally:
                domain.admin.unbind()


def _provision(folder):
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "etc").mkdir(parents=True)
    # An empty file, or the system's own settings would be copied in.
    (folder / "etc" / "smb.conf").touch()
    options = {
        "interfaces": "127.0.0.1/8",
        "bind interfaces only": "yes",
        "server services": "ldap",
        "vfs objects": "dfs_samba4 acl_xattr xattr_tdb",
        "log file": folder / "log",
        **dict.fromkeys(("pid directory", "ncalrpc dir", "winbindd socket directory"), folder / "run"),
    }
    command = [
        *(program("samba-tool"), "domain", "provision", f"--targetdir={folder}", "-s", folder / "etc" / "smb.conf"),
        *("--server-role=dc", "--dns-backend=NONE", "--realm=CORP.EXAMPLE.ORG", "--domain=CORP", "--host-name=dc1"),
        *("--host-ip=127.0.0.1", f"--adminpass={PASSWORD}"),
        *(f"--option={name}={value}" for name, value in options.items()),
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def _populate(domain):
    """Add what the manual's recipe names."""
    for unit in (PEOPLE, GROUPS, f"OU=Services,{DOMAIN}"):
        domain.admin.add(unit, "organizationalUnit")
    domain.add_user("Taskpass", f"OU=Services,{DOMAIN}")
    domain.add_group("Operators")


@contextlib.contextmanager
def _samba(folder, address, ca):
    for port in (389, 636):
        # This fails plainly if a system service, such as slapd, has the port on every address.
        socket.create_server((address, port)).close()
    options = {
        "interfaces": f"{address}/8",
        "tls certfile": ca,
        "tls cafile": ca,
        "tls keyfile": ca.with_suffix(".key"),
    }
    command = [program("samba"), "-s", folder / "etc" / "smb.conf", "--interactive", "--model=single"]
    command += [f"--option={name}={value}" for name, value in options.items()]
    log = folder / "samba.log"

    def is_listening():
        assert process.poll() is None, log.read_text()
        with contextlib.suppress(OSError), socket.create_connection((address, 636)):
            return True

    # Samba exits when its standard input closes, so it stops even if this process is killed.
    with (
        log.open("wb") as output,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=output) as process,
    ):
        try:
            eventually(is_listening)
            yield
        finally:
            process.kill()
