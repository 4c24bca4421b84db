"""Maps addresses to the REST API, the WFS, the GeoServer gateway, the health check and the pages."""

from django.contrib.auth.decorators import login_not_required
from django.db import connection
from django.http import HttpRequest, JsonResponse
from django.urls import include, path, re_path
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.views import SpectacularAPIView
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.routers import SimpleRouter

from accounts.api import MemberViewSet, ProjectViewSet
from frontend.report.api import ReportView
from gis.files.api import LayerFilesView
from gis.geoserver.gateway import geoserver
from gis.wfs.views import wfs
from optimization.api.cases import CaseView, ImportView
from optimization.api.decisions import AdviceView, RuleViewSet, ScenarioViewSet, YieldView
from optimization.api.layers import LAYER_VIEWSETS, SystemView
from optimization.api.networks import CheckView
from optimization.api.omissions import OmissionsView
from optimization.api.runs import RunViewSet
from optimization.api.studies import ComparisonViewSet, StressViewSet, SweepViewSet, TuningViewSet
from timeseries.api import SeriesViewSet

handler403, handler500 = "headpond.middleware.forbidden", "headpond.middleware.server_error"


@login_not_required
def health(request: HttpRequest) -> JsonResponse:
    """Answers "ok" if the database answers a query. It needs no sign-in, so that a monitor can call it."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")
    return JsonResponse({"status": "ok"})


@csrf_exempt
@login_not_required
def no_such_route(request: HttpRequest, *_: str) -> JsonResponse:
    """Answers an unknown API address with 404 in JSON, and says where the routes are listed."""
    return JsonResponse({"detail": "There is no such route. They are listed at /api/v1/schema/."}, status=404)


router = SimpleRouter(use_regex_path=False)
router.register("projects", ProjectViewSet, basename="project")
parts = {
    "members": MemberViewSet,
    "series": SeriesViewSet,
    "runs": RunViewSet,
    "comparisons": ComparisonViewSet,
    "sweeps": SweepViewSet,
    "tunings": TuningViewSet,
    "stress-tests": StressViewSet,
    "rules": RuleViewSet,
    "scenarios": ScenarioViewSet,
}
for name, viewset in (LAYER_VIEWSETS | parts).items():
    router.register(f"projects/<slug:slug>/{name}", viewset, basename=name)

api = [
    path("schema/", SpectacularAPIView.as_view(content_negotiation_class=DefaultContentNegotiation), name="schema"),
    path("imports/", ImportView.as_view(), name="imports"),
    path("projects/<slug:slug>/system/", SystemView.as_view(), name="system"),
    path("projects/<slug:slug>/check/", CheckView.as_view(), name="check"),
    path("projects/<slug:slug>/left-out/", OmissionsView.as_view(), name="left-out"),
    path("projects/<slug:slug>/case/", CaseView.as_view(), name="case"),
    path("projects/<slug:slug>/layers/", LayerFilesView.as_view(), name="layers"),
    path("projects/<slug:slug>/advice/", AdviceView.as_view(), name="advice"),
    path("projects/<slug:slug>/yield/", YieldView.as_view(), name="yield"),
    path("projects/<slug:slug>/report/", ReportView.as_view(), name="report"),
    *router.urls,
    re_path(r"^(.*/)?$", no_such_route),
]

urlpatterns = [
    path("healthz", health, name="health"),
    path("api/v1/", include((api, "api"))),
    path("wfs/<slug:slug>/", wfs),
    path("wfs/<slug:slug>", wfs, name="wfs"),
    path("geoserver/headpond-<slug:slug>/<slug:service>", geoserver, name="geoserver"),
    path("", include("frontend.urls")),
]
