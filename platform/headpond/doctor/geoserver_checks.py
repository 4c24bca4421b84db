"""Checks GeoServer's version and password, and that it publishes every project."""

import requests
from django.conf import settings
from geo.Geoserver import GeoserverException

from accounts.models import Membership, Project
from gis.geoserver import roles
from gis.geoserver.addresses import GeoServerAddresses
from gis.geoserver.catalogue import Catalogue
from gis.geoserver.dangers import ADVISED_VERSION, DEFAULT_PASSWORD, known_danger, release_in
from gis.geoserver.database import ask
from gis.geoserver.publishing import alone, bring_up_to_date, edition_of, fault_in_words, publication_of
from headpond.doctor.findings import Findings, fault, ok, warning
from headpond.doctor.round_trip import RoundTrip
from timeseries.errors import InputError, listing, sentence

_LOG = "Read GeoServer's log. With Docker, that is docker compose logs geoserver."
_REBUILD = "With Docker, follow the steps for upgrading on the second machine."


def check_geoserver(member: Membership) -> Findings:
    """Checks GeoServer, if one is set. If it is safe, the member's project is published, edited and read through it."""
    if not (addresses := settings.GEOSERVER):
        yield ok("None is set up. Headpond's own WFS needs none.")
        return
    # GeoServer turns an account away for some seconds after a wrong password, so no worker may publish meanwhile.
    with alone():
        found = list(_safety(addresses))
    yield from found
    if any(each.level == "fault" for each in found):
        return
    yield from _publications(member, addresses)
    yield from _shared_role(addresses)
    with alone():
        ((_, error),) = bring_up_to_date([publication_of(member.project)], addresses)
    if error:
        advice = f"Check that GeoServer reaches the database as HEADPOND_GEOSERVER_DATABASE_URL says. {_LOG}"
        yield fault(f"A new project cannot be published. {sentence(error)}", advice)
    else:
        yield from RoundTrip(member, addresses).findings()


def _safety(addresses: GeoServerAddresses) -> Findings:
    version = ""
    try:
        version = Catalogue(addresses).version
    except requests.RequestException as error:
        yield fault(fault_in_words(error, addresses), f"It can take three minutes to start. {_LOG}")
        return
    except (GeoserverException, InputError) as error:
        yield fault(sentence(fault_in_words(error, addresses)), _LOG)
    if _takes_the_default_password(addresses):
        yield fault(
            "GeoServer's administrator, admin, still has the password that every GeoServer starts with.",
            f"Change it in GeoServer, to the one in HEADPOND_GEOSERVER_URL. {_REBUILD}",
        )
    if danger := known_danger(version, password=""):
        yield fault(danger, _REBUILD)
    elif version and not release_in(version):
        yield warning(f"GeoServer {version} is a nightly build.", f"Use a release, such as {ADVISED_VERSION}.")
    elif version:
        yield ok(f"GeoServer {version} answers. This version of Headpond knows of no flaw in it.")


def _takes_the_default_password(addresses: GeoServerAddresses) -> bool:
    address = f"{addresses.server.url}/rest/about/version.json"
    answer = requests.get(address, auth=("admin", DEFAULT_PASSWORD), **addresses.request_options)
    return answer.status_code == 200 and b"GeoServer" in answer.content


def _publications(member: Membership, addresses: GeoServerAddresses) -> Findings:
    others = Project.objects.exclude(pk=member.project_id)
    if failed := others.filter(publication__error__gt=""):
        yield fault(
            f"Publishing has failed for {listing(map(str, failed), 5)}. {sentence(failed[0].publication.error)}",
            "If that is corrected, run headpond publish, or wait half a minute for a worker to try again.",
        )
    elif behind := others.exclude(publication__edition=edition_of(addresses)):
        yield warning(
            f"This version or these settings have not yet published {listing(map(str, behind), 5)}.",
            "Wait half a minute. If it stays so, give every machine the same HEADPOND_GEOSERVER_DATABASE_URL.",
        )
    else:
        yield ok("Every project is published.")


def _shared_role(addresses: GeoServerAddresses) -> Findings:
    if not roles.may_make_roles():
        ((own, shared),) = ask("SELECT quote_ident(current_user), quote_ident(%s)", addresses.database.user)
        yield warning(
            f"All projects share the database role {shared}, because Headpond may not make one for each.",
            f"As PostgreSQL's administrator, run ALTER ROLE {own} CREATEROLE. Then run headpond publish.",
        )
