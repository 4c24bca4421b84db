"""What each route is expected to allow. A route that is not listed here fails the tests."""

from django.urls import URLResolver, get_resolver

from gis.models import LAYERS

# From the least to the most. An outsider is signed in, but no member.
RANKS = ["visitor", "outsider", "viewer", "editor", "owner", "administrator"]
PAGE, API = "projects/<slug:slug>/", "api/v1/projects/<slug:slug>/"


def _each(prefix, names, reads, writes):
    return {prefix + name.removeprefix("."): (reads, writes) for name in names.split()}


# By route, the least rank that may read and the least that may write. None is for what no one can do.
EXPECTED = (
    _each("", "healthz api/v1/schema/", "visitor", None)
    | _each("", "sign-in/ invitation/<uidb64>/<token>/ api/v1/^(.*/)?$", "visitor", "visitor")
    | _each("", "sign-out/", None, "outsider")
    | _each("", ". help/ account/ password/ api/v1/projects/", "outsider", "outsider")
    | _each("", "account/usage.csv", "outsider", None)
    | _each("", "account/activity/ account/tokens/<int:pk>/revoke/ api/v1/imports/", None, "outsider")
    | _each("admin/", ". users/<int:pk>/ users/<int:pk>/remove/ usage.csv status/", "administrator", "administrator")
    | _each("", "wfs/<slug:slug> wfs/<slug:slug>/ geoserver/headpond-<slug:slug>/<slug:service>", "viewer", "editor")
    | _each(PAGE, "advice/", "viewer", "viewer")
    | _each(API, "advice/", None, "viewer")
    | _each(PAGE, "sharing/", "viewer", "owner")
    | _each(PAGE, "remove/ members/<int:pk>/remove/", None, "owner")
    | _each(
        PAGE,
        """. settings/ settings/network/ schematic/ left-out/ runs/<int:pk>/map/reach/
        tables/ map/live/ map/check/ history/ layers/<slug:layer>/<int:pk>/ layer-files/
        layer-files/<int:pk>/ desktop/ desktop/qgis.xml upload/ files/<int:pk>/ records/difference/ records/<int:pk>/
        runs/ runs/<int:pk>/ runs/<int:pk>/charts/ runs/<int:pk>/map/ runs/<int:pk>/policy-charts/ compare/ sweep/
        tune/ synthetic/ rule/ scenarios/ scenarios/new/ scenarios/<int:pk>/ side-by-side/ stress/ yield/
        studies/<int:pk>/ studies/<int:pk>/charts/""",
        "viewer",
        "editor",
    )
    | _each(
        PAGE,
        """map/edit/ map/repair/<str:mark>/
        history/undo/ history/<int:number>/undo/ history/<str:key>/restore/ records/<int:pk>/remove/
        runs/<int:pk>/cancel/ runs/<int:pk>/remove/ studies/<int:pk>/cancel/ studies/<int:pk>/remove/
        scenarios/<int:pk>/remove/ rule/<int:pk>/remove/ runs/<int:pk>/adopt/ advice/fit/
        runs/<int:pk>/stop/ runs/<int:pk>/caution/ runs/<int:pk>/curves/""",
        None,
        "editor",
    )
    | _each(API, ". members/ members/<int:pk>/", "viewer", "owner")
    | _each(API, "system/ layers/ check/ left-out/ runs/<int:pk>/caution/", "viewer", "editor")
    | {
        f"{API}{name}/{one}": ("viewer", "editor")
        for name in (
            *LAYERS,
            "series",
            "runs",
            "comparisons",
            "sweeps",
            "tunings",
            "stress-tests",
            "rules",
            "scenarios",
        )
        for one in ("", "<int:pk>/")
    }
    | _each(
        API,
        """case/ series/<int:pk>/values/ series/<int:pk>/origins/<int:origin>/ runs/<int:pk>/steps/ runs/<int:pk>/case/
        runs/<int:pk>/policy/ runs/<int:pk>/tables/<slug:table>/ comparisons/<int:pk>/table/ sweeps/<int:pk>/table/
        tunings/<int:pk>/table/ stress-tests/<int:pk>/table/ yield/ report/ runs/<int:pk>/reaches/""",
        "viewer",
        None,
    )
    | _each(
        API,
        """series/preview/ series/many/ series/differences/ series/<int:pk>/origins/ runs/<int:pk>/cancel/
        comparisons/<int:pk>/cancel/ sweeps/<int:pk>/cancel/ sweeps/<int:pk>/rerun/ tunings/<int:pk>/cancel/
        stress-tests/<int:pk>/cancel/ runs/<int:pk>/stop/""",
        None,
        "editor",
    )
)


def routes(resolver=None, prefix=""):
    for entry in (resolver or get_resolver()).url_patterns:
        route = prefix + str(entry.pattern)
        yield from routes(entry, route) if isinstance(entry, URLResolver) else [route]
