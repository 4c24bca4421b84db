"""Shows how to open a project in a desktop GIS."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import content_disposition_header

from accounts.models import Membership
from frontend.common.project_pages import in_project, page
from gis.models import Publication


@in_project()
def desktop(request: HttpRequest, member: Membership) -> HttpResponse:
    """Shows the project's WFS address and, if there is a GeoServer, its WMS and WFS addresses there."""
    geoserver = None
    if settings.GEOSERVER:
        geoserver = {name: _address(request, "geoserver", member.project.slug, name) for name in ("wms", "wfs")}
    publication = Publication.objects.filter(project=member.project).first()
    address = _address(request, "wfs", member.project.slug)
    return page(request, member, "desktop.html", address=address, geoserver=geoserver, publication=publication)


@in_project()
def connections(request: HttpRequest, member: Membership) -> HttpResponse:
    """Gives an XML file that adds the project's WFS to the connections of QGIS."""
    context = {"member": member, "address": _address(request, "wfs", member.project.slug)}
    answer = render(request, "qgis_connections.xml", context, content_type="text/xml; charset=UTF-8")
    answer["Content-Disposition"] = content_disposition_header(True, f"{member.project.slug}-qgis.xml") or ""
    return answer


def _address(request: HttpRequest, route: str, *arguments: str) -> str:
    return request.build_absolute_uri(reverse(route, args=arguments))
