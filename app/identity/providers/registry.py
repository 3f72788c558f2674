"""The providers that `auth.providers` lists, in its order."""

from importlib.metadata import entry_points

from app import settings
from app.context import per_app
from app.identity.providers import Authenticator
from app.settings.loading import PROVIDER_GROUP


@per_app
def enabled() -> dict[str, Authenticator]:
    """Return the enabled providers by name. There are none while authentication is off."""
    current, installed = settings.current(), entry_points(group=PROVIDER_GROUP)
    names = () if current.auth.off else current.auth.providers
    return {name: installed[name].load()(current.providers.get(name)) for name in names}


def issues_user_tokens() -> bool:
    return any(provider.signs_people_in for provider in enabled().values())
