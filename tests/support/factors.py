"""A person's authenticator app and passkey, played by the test."""

import hashlib
import html
import json
import os
import re

import pyotp
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from webauthn.helpers import bytes_to_base64url, encode_cbor

from tests.support.pages import Visitor

ADD, ASK = "/auth/account/factors", "/auth/second-factor"


def recovery_codes(reply):
    return re.findall(r"\b\w{5}-\w{5}-\w{5}-\w{5}\b", reply.text)


def passkey_options(page):
    return json.loads(html.unescape(re.search(r'data-options="([^"]+)"', page.text)[1]))


class App:
    """An authenticator app that has read the key on a page."""

    def __init__(self, server, page):
        self.server, self.seed = server, re.search(r'id="seed">([^<]+)', page.text)[1].replace(" ", "")

    def code(self, steps_ahead=0):
        return pyotp.HOTP(self.seed).at(int(self.server.clock.now // 30) + steps_ahead)

    def next_code(self):
        self.server.skip(30)
        return self.code()

    def wrong_code(self):
        return min({f"00000{digit}" for digit in range(4)} - {self.code(steps) for steps in (-1, 0, 1)})


class Enrolled:
    """Someone who has signed in with a browser and added an app."""

    def __init__(self, server, username, password="pw", **more):
        self.browser = Visitor(server)
        self.browser.sign_in(username, password, **more)
        self.app = App(server, self.browser.get(ADD))
        self.recovery_codes = recovery_codes(self.browser.submit(ADD, otp=self.app.code()))
        assert len(self.recovery_codes) == 10


class Passkey:
    """An authenticator that, like most that are synchronised, does not count its signatures."""

    def __init__(self):
        self.id, self.key = os.urandom(16), Ed25519PrivateKey.generate()

    def create(self, page, origin):
        options = passkey_options(page)
        public_key = encode_cbor({1: 1, 3: -8, -1: 6, -2: self.key.public_key().public_bytes_raw()})
        data = self._data(options["rp"]["id"], 0x41) + bytes(16) + len(self.id).to_bytes(2) + self.id + public_key
        attestation = encode_cbor({"fmt": "none", "attStmt": {}, "authData": data})
        return self._json(clientDataJSON=self._client("create", options, origin), attestationObject=attestation)

    def get(self, page, origin):
        options = passkey_options(page)
        data, client = self._data(options["rpId"], 0x01), self._client("get", options, origin)
        signature = self.key.sign(data + hashlib.sha256(client).digest())
        return self._json(clientDataJSON=client, authenticatorData=data, signature=signature)

    def _data(self, relying_party, flags):
        return hashlib.sha256(relying_party.encode()).digest() + bytes([flags]) + bytes(4)

    def _client(self, ceremony, options, origin):
        return json.dumps(
            {"type": f"webauthn.{ceremony}", "challenge": options["challenge"], "origin": origin}
        ).encode()

    def _json(self, **response):
        own = bytes_to_base64url(self.id)
        encoded = {name: bytes_to_base64url(value) for name, value in response.items()}
        return json.dumps({"id": own, "rawId": own, "type": "public-key", "response": encoded})
