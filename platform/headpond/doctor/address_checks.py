"""Checks that the server answers at the address that users open."""

from typing import Any

import requests
from django.conf import settings

from headpond.doctor.findings import Findings, fault, ok, warning

_OPTIONS: dict[str, Any] = {"timeout": 10, "proxies": {"http": "", "https": "", "all": ""}, "allow_redirects": False}


def check_address() -> Findings:
    """Asks for the health page at HEADPOND_URL, through the proxy and its certificate."""
    if not settings.PUBLIC_ADDRESS:
        yield ok("HEADPOND_URL is not set, so only this machine is served.")
        return
    address = settings.PUBLIC_ADDRESS.geturl()
    try:
        answer = requests.get(f"{address}/healthz", **_OPTIONS)
    except requests.exceptions.SSLError as error:
        if "issuer" in str(error) or "self-signed" in str(error):
            yield warning(
                f"The certificate of {address} is not signed by an authority that this machine knows.",
                "If you sign it yourself, as with TLS=internal, that is as expected. Otherwise read the proxy's log.",
            )
        else:
            yield fault(
                f"{address} has no valid certificate: it is missing, has expired, or is for another name.",
                "Read the proxy's log. To get a certificate, it must be reachable on port 80 under that name.",
            )
    except requests.RequestException:
        yield warning(
            f"{address} cannot be reached from this machine. Some networks do not let a server call itself.",
            "Open it in a browser. If that fails too, check the DNS name and the proxy.",
        )
    else:
        if answer.status_code == 200 and answer.headers.get("Content-Type") == "application/json":
            yield ok(f"Headpond answers at {address}.")
        else:
            yield fault(
                f"Something answers at {address}, but not Headpond's health page (status {answer.status_code}).",
                "Check that headpond serve is running, and that the proxy leads to it.",
            )
