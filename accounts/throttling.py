"""Limits failed sign-ins for pages, the API and WFS together. Each of them presents the refusal in its own way."""

import logging
import math
from datetime import timedelta
from ipaddress import ip_network

from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac
from rest_framework.exceptions import Throttled

from accounts.models import FailedSignIn

WINDOW = timedelta(minutes=15)
# Guessing from one address does not lock out the user elsewhere, nor at first a whole office that shares the address.
_MOST_FOR_BOTH, _MOST_FROM_AN_ADDRESS, _MOST_FOR_A_NAME = 10, 60, 100


class Attempt:
    """One attempt to sign in, identified by the user name that was given and the address that it came from."""

    def __init__(self, request: HttpRequest, name: str) -> None:
        self.name, self.address = _hashed(name), request.META.get("REMOTE_ADDR", "")[:64]
        if ":" in self.address and "." not in self.address:
            # One subscriber has a whole block of IPv6 addresses.
            self.address = str(ip_network(f"{self.address.partition('%')[0]}/64", strict=False))

    def check(self) -> None:
        """Raises Throttled, with the time to wait, if this name or address has failed too often within `WINDOW`."""
        now = timezone.now()
        recent = FailedSignIn.objects.filter(at__gt=now - WINDOW).order_by("-at")
        for failures, most in (
            (recent.filter(name=self.name, address=self.address), _MOST_FOR_BOTH),
            (recent.filter(address=self.address), _MOST_FROM_AN_ADDRESS),
            (recent.filter(name=self.name), _MOST_FOR_A_NAME),
        ):
            for failure in failures[most - 1 : most]:
                minutes = math.ceil((failure.at + WINDOW - now).total_seconds() / 60)
                refusal = Throttled(
                    detail=f"Too many failed sign-ins. Try again in {minutes} minute{'s' * (minutes > 1)}."
                )
                refusal.wait = 60 * minutes  # type: ignore[attr-defined]
                raise refusal

    def failed(self) -> None:
        """Records this attempt as a failure, and deletes the failures that are too old to count."""
        logging.getLogger(__name__).info("A sign-in failed", extra={"address": self.address})
        FailedSignIn.objects.filter(at__lte=timezone.now() - WINDOW).delete()
        FailedSignIn.objects.create(name=self.name, address=self.address)


def forgive(name: str) -> None:
    """Deletes the failed sign-ins under this user name, so that they no longer count towards a limit."""
    FailedSignIn.objects.filter(name=_hashed(name)).delete()


def _hashed(name: str) -> str:
    return salted_hmac("sign-in", name.encode(errors="replace"), algorithm="sha256").hexdigest()
