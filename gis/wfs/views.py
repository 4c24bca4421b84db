"""Serves the WFS at /wfs/SLUG."""

from django.http import HttpResponseBase
from django.urls import reverse

from accounts.models import Membership
from gis.wfs import feature_requests
from gis.wfs.authentication import Call, ogc_request
from gis.wfs.capabilities import capabilities, feature_types
from gis.wfs.documents import all_in, text_of
from gis.wfs.features import collection
from gis.wfs.protocol import VERSIONS, OgcError, Version, missing, xml_answer
from gis.wfs.transactions import carry_out


@ogc_request
def wfs(call: Call, member: Membership) -> HttpResponseBase:
    """Answers a member's GetCapabilities, DescribeFeatureType, GetFeature or Transaction, and refuses all else."""
    given, root, version = call.parameters, call.document, call.version
    address = call.request.build_absolute_uri(reverse("wfs", args=[member.project.slug]))
    if given.get("service", "WFS").upper() != "WFS":
        raise OgcError(f"this is a WFS, and no {given['service']}. Add it as one.", "InvalidParameterValue", "service")
    if call.operation == "getcapabilities" or not given:
        return capabilities(member, negotiated(call), address)
    if not call.operation:
        raise missing("REQUEST", "Begin with REQUEST=GetCapabilities.")
    check_version(call)
    if call.operation == "describefeaturetype":
        names = (
            feature_requests.listed(given.get("typename", ""))
            if root is None
            else map(text_of, all_in(root, "TypeName"))
        )
        form = feature_requests.format_named(given.get("outputformat", ""), version)
        return feature_types(list(names), form == "gml3" or (form == "json" and version != "1.0.0"))
    if call.operation == "getfeature":
        asked = (
            feature_requests.from_parameters(given, version)
            if root is None
            else feature_requests.from_document(root, version)
        )
        return collection(member.project, asked, address)
    if call.operation == "transaction" and root is not None:
        done = carry_out(root, member, version)
        return xml_answer(f"transaction-{version}.xml", done=done)
    words = "Use GetCapabilities, DescribeFeatureType, GetFeature, or a Transaction sent as XML."
    raise OgcError(f'"{given["request"]}" is not offered. {words}', "OperationNotSupported", "request")


def negotiated(call: Call) -> Version:
    """Gives the version in which to answer GetCapabilities: the first accepted one that is offered, or the nearest.

    A client that wants only 2.0.0 is offered 1.1.0 all the same, and QGIS and GDAL then use that.
    """
    accepted = feature_requests.listed(call.parameters.get("acceptversions", ""))
    if call.document is not None:
        accepted = [text_of(each).strip() for versions in all_in(call.document, "AcceptVersions") for each in versions]
    return next((version for word in accepted for version in VERSIONS if version == word), call.version)


def check_version(call: Call) -> None:
    """Raises OgcError if the call names a version of WFS that is not offered."""
    if (asked := call.parameters.get("version", call.version)) != call.version:
        words = f"WFS {asked} is not offered. Set the connection's version to 1.1.0, or to automatic."
        raise OgcError(words, "InvalidParameterValue", "version")
