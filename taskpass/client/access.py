"""The client's methods for signing in, roles, principals and their keys, applications, tenants and their policy."""

from collections.abc import Iterator, Mapping, Sequence
from types import EllipsisType
from typing import Any

from taskpass.client import responses
from taskpass.client.rest import RouteGroup, without_none
from taskpass.common.transport import ABSENT, check_status
from taskpass.common.urls import path
from taskpass.errors import Unauthenticated


class Auth(RouteGroup):
    def login(
        self, username: str, password: str, *, tenant: str | None = None, otp: str | None = None, save: bool = False
    ) -> None:
        """Sign in with a password. With `save`, the command line and later clients use this sign-in too.

        An account that has a second factor needs `otp`: a code from its authenticator app, or a recovery code.
        """
        body = without_none(username=username, password=password, tenant=tenant, otp=otp)
        self._rest.use_tokens(self._rest.transport.call("POST", "/auth/token/cli", body), save=save)

    def logout(self) -> None:
        """Revoke the credential in use, with its whole session. A sign-in is forgotten even if that fails."""
        try:
            response = self._rest.send("POST", "/auth/logout", repeatable=True)
            if not response.is_redirect:
                check_status(response)
        except Unauthenticated:
            # The credential is already invalid, which is the goal.
            pass
        finally:
            self._rest.forget_sign_in()

    def me(self) -> responses.Caller:
        """Who the server takes the caller for, with their roles and permissions."""
        return self._rest.fetch(responses.Caller, "GET", "/auth/me")

    def required_permissions(self, workflow: str) -> list[str]:
        """The permissions needed to run a workflow, given as `namespace/name`."""
        return self._rest.fetch(list[str], "GET", "/auth/permissions", params={"workflow": workflow})

    def explain(self, permission: str, *, subject: str | None = None) -> responses.Explanation:
        """Say whether the caller, or `subject`, holds a permission, and why."""
        body = without_none(permission=permission, subject=subject)
        return self._rest.fetch(responses.Explanation, "POST", "/auth/explain", body, repeatable=True)

    def test_token(self, token: str) -> responses.TokenTest:
        """Say whose a token is, or why the server refuses it."""
        return self._rest.fetch(responses.TokenTest, "POST", "/auth/test-token", {"token": token}, repeatable=True)

    def revoke(self, token: str) -> None:
        """Revoke a token or an API key."""
        self._rest.call("POST", "/auth/revoke", {"token": token}, repeatable=True)


class Roles(RouteGroup):
    def list(self) -> Iterator[responses.Role]:
        return self._rest.pages("/admin/roles")

    def get(self, name: str) -> responses.Role:
        return self._rest.fetch(responses.Role, "GET", path("/admin/roles/{}", name))

    def create(self, name: str, permissions: Sequence[str], *, description: str | None = None) -> responses.Role:
        body = without_none(name=name, permissions=permissions, description=description)
        return self._rest.fetch(responses.Role, "POST", "/admin/roles", body)

    def clone(self, name: str, new_name: str) -> responses.Role:
        return self._rest.fetch(responses.Role, "POST", path("/admin/roles/{}/clone", name), {"new_name": new_name})

    def update(
        self, name: str, *, add: Sequence[str] = (), remove: Sequence[str] = (), description: str | None = None
    ) -> responses.Role:
        body = without_none(add_permissions=add, remove_permissions=remove, description=description)
        return self._rest.fetch(responses.Role, "PATCH", path("/admin/roles/{}", name), body, repeatable=True)

    def delete(self, name: str) -> None:
        self._rest.call("DELETE", path("/admin/roles/{}", name))


class Principals(RouteGroup):
    """Manages users, service accounts, and their API keys and trust rules.

    `principal` is an id or a subject. `issuer` tells apart subjects of the same name.
    """

    def list(self, *, type: str | None = None) -> Iterator[responses.Principal]:
        return self._rest.pages("/admin/principals", type=type)

    def get(self, principal: str, *, issuer: str | None = None) -> responses.Principal:
        found: responses.Principal = self._call_principal("GET", principal, issuer)
        return found

    def create(
        self,
        subject: str,
        *,
        type: str,
        roles: Sequence[str] = (),
        password: str | None = None,
        issuer: str | None = None,
        display_name: str | None = None,
        metadata: Mapping[str, Any] | None = None,
    ) -> responses.Principal:
        body = without_none(
            subject=subject,
            type=type,
            roles=roles,
            password=password,
            external_issuer=issuer,
            display_name=display_name,
            metadata=metadata,
        )
        return self._rest.fetch(responses.Principal, "POST", "/admin/principals", body)

    def update(
        self, principal: str, *, display_name: str | None = None, password: str | None = None, issuer: str | None = None
    ) -> None:
        self._call_principal(
            "PATCH", principal, issuer, body=without_none(display_name=display_name, password=password)
        )

    def delete(self, principal: str, *, force: bool = False, issuer: str | None = None) -> Sequence[str]:
        """Delete a principal, and return the server's warnings. One that has API keys is deleted only with `force`."""
        params = {"issuer": issuer, "force": force}
        reply = self._rest.call("DELETE", path("/admin/principals/{}", principal), params=params)
        warnings: Sequence[str] = reply.get("warnings", ())
        return warnings

    def enable(self, principal: str, *, issuer: str | None = None) -> None:
        self._call_principal("POST", principal, issuer, "/enable", repeatable=True)

    def disable(self, principal: str, *, issuer: str | None = None) -> None:
        self._call_principal("POST", principal, issuer, "/disable", repeatable=True)

    def reset_factors(self, principal: str, *, issuer: str | None = None) -> int:
        """Remove another user's second factors, which ends their sessions, and return how many there were."""
        removed: int = self._call_principal("DELETE", principal, issuer, "/factors")["removed"]
        return removed

    def offboard(self, principal: str, *, dry_run: bool = False, issuer: str | None = None) -> responses.Offboarding:
        """Disable a principal, and list what it leaves behind. With `dry_run`, only list."""
        report: responses.Offboarding = self._call_principal(
            "GET" if dry_run else "POST", principal, issuer, "/offboard", repeatable=True
        )
        return report

    def review(self) -> Iterator[bytes]:
        """Stream the access review, as the pieces of a CSV file."""
        response = check_status(self._rest.send("GET", "/admin/access/review.csv", stream=True))
        return self._rest.transport.pieces(response)

    def grant(self, principal: str, role: str, *, issuer: str | None = None) -> None:
        self._call_principal("POST", principal, issuer, "/roles", {"role": role}, repeatable=True)

    def revoke(self, principal: str, role: str, *, issuer: str | None = None) -> Sequence[str]:
        """Take a role away, and return the server's warnings, such as rights that another role still gives."""
        warnings: Sequence[str] = self._call_principal("DELETE", principal, issuer, path("/roles/{}", role)).get(
            "warnings", ()
        )
        return warnings

    def keys(self, principal: str, *, issuer: str | None = None) -> Iterator[responses.Key]:
        return self._rest.pages(path("/admin/principals/{}/keys", principal), issuer=issuer)

    def create_key(
        self,
        principal: str,
        name: str,
        *,
        expires_in_days: int | None = None,
        scope: str | None = None,
        format: str | None = None,
        issuer: str | None = None,
    ) -> responses.NewKey:
        body = without_none(name=name, expires_in_days=expires_in_days, scope=scope, format=format)
        key: responses.NewKey = self._call_principal("POST", principal, issuer, "/keys", body)
        return key

    def rotate_key(
        self, principal: str, name: str, *, grace_seconds: int | None = None, issuer: str | None = None
    ) -> responses.NewKey:
        """Give a key a new value. The old one keeps working for `grace_seconds`."""
        route = path("/keys/{}/rotate", name)
        key: responses.NewKey = self._call_principal(
            "POST", principal, issuer, route, without_none(grace_seconds=grace_seconds)
        )
        return key

    def revoke_key(self, principal: str, name: str, *, issuer: str | None = None) -> None:
        self._call_principal("DELETE", principal, issuer, path("/keys/{}", name))

    def trust(
        self,
        principal: str,
        name: str,
        *,
        issuer: str,
        claims: Mapping[str, Any],
        audience: str | None = None,
        scope: str | None = None,
        single_use: bool = False,
    ) -> responses.TrustRule:
        """Let the holder of an ID token with these claims sign in as a service account.

        Here `issuer` is the ID token's. `audience` defaults to this client's URL, which is what a job asks GitHub for.
        """
        audience = self._rest.url if audience is None else audience
        body = without_none(
            name=name, issuer=issuer, audience=audience, claims=claims, scope=scope, single_use=single_use
        )
        return self._rest.fetch(responses.TrustRule, "POST", path("/admin/principals/{}/trust", principal), body)

    def trust_rules(self, principal: str) -> Iterator[responses.TrustRule]:
        return self._rest.pages(path("/admin/principals/{}/trust", principal))

    def untrust(self, principal: str, name: str) -> None:
        """Delete a trust rule, which ends its tokens."""
        self._rest.call("DELETE", path("/admin/principals/{}/trust/{}", principal, name))

    def _call_principal(
        self, method: str, principal: str, issuer: str | None, route: str = "", body: Any = ABSENT, **options: Any
    ) -> Any:
        """Call `route` under the principal's URL."""
        whole = path("/admin/principals/{}", principal) + route
        return self._rest.call(method, whole, body, params={"issuer": issuer}, **options)


class Applications(RouteGroup):
    """Manages the programs, such as Airflow, that people sign in to through Taskpass."""

    def list(self) -> Iterator[responses.Application]:
        return self._rest.pages("/admin/applications")

    def create(self, name: str, redirect_uris: Sequence[str]) -> responses.Application:
        body = {"name": name, "redirect_uris": redirect_uris}
        return self._rest.fetch(responses.Application, "POST", "/admin/applications", body)

    def delete(self, name: str) -> None:
        """Delete an application, which ends its tokens."""
        self._rest.call("DELETE", path("/admin/applications/{}", name))


class Tenants(RouteGroup):
    def list(self) -> Iterator[responses.Tenant]:
        return self._rest.pages("/admin/tenants")

    def create(self, name: str, *, admin_username: str, admin_password: str) -> responses.Tenant:
        body = {"name": name, "admin_username": admin_username, "admin_password": admin_password}
        return self._rest.fetch(responses.Tenant, "POST", "/admin/tenants", body)

    def enable(self, name: str) -> None:
        self._rest.call("POST", path("/admin/tenants/{}/enable", name), repeatable=True)

    def disable(self, name: str) -> None:
        self._rest.call("POST", path("/admin/tenants/{}/disable", name), repeatable=True)


class Policy(RouteGroup):
    """Reads and sets the tenant's limit on the lifetime of API keys, and whether it requires a second factor."""

    def get(self) -> responses.KeyPolicy:
        return self._rest.fetch(responses.KeyPolicy, "GET", "/admin/policy")

    def set(
        self,
        *,
        max_key_days: int | EllipsisType | None = ...,
        require_second_factor: bool | None = None,
        dry_run: bool = False,
    ) -> responses.KeyPolicy:
        """Change the parts of the policy that are given. A `max_key_days` of None lifts the cap on keys.

        The reply's `cut_keys` lists the keys that were cut short, and `signed_out` the people whose sessions ended.
        """
        body = without_none(require_second_factor=require_second_factor)
        if max_key_days is not ...:
            body["max_key_days"] = max_key_days
        return self._rest.fetch(responses.KeyPolicy, "PUT", "/admin/policy", body, params={"dry_run": dry_run})
