"""The events that members' programs import. `strikebook.messages.events` defines them."""

from strikebook.messages.events import *  # noqa: F403
