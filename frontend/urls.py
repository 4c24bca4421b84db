"""Maps the address of each web page to its view."""

from django.contrib.auth.views import LogoutView
from django.urls import include, path

from frontend.account import panel_views
from frontend.account import views as account_views
from frontend.help import views as help_views
from frontend.map import desktop_views, history_views, layer_file_views, network_views, object_views
from frontend.map import views as map_views
from frontend.operations import advice_views, rule_views
from frontend.projects import views as project_views
from frontend.records import views as record_views
from frontend.runs import training_views
from frontend.runs import views as run_views
from frontend.studies import scenario_views, stress_views, synthetic_views
from frontend.studies import views as study_views
from frontend.studies.side_by_side import views as side_by_side_views

in_a_project = [
    path("", project_views.project, name="project"),
    path("sharing/", project_views.sharing, name="sharing"),
    path("members/<int:pk>/remove/", project_views.remove_member, name="remove-member"),
    path("remove/", project_views.remove_project, name="remove-project"),
    path("settings/", object_views.system, name="system"),
    path("settings/network/", network_views.network, name="network"),
    path("left-out/", project_views.left_out, name="left-out"),
    path("schematic/", network_views.schematic, name="schematic"),
    path("map/repair/<str:mark>/", network_views.repair_drawing, name="repair"),
    path("tables/", object_views.tables, name="tables"),
    path("map/live/", map_views.live, name="live"),
    path("map/edit/", map_views.edit, name="edit"),
    path("map/check/", map_views.check, name="check"),
    path("history/", history_views.history, name="history"),
    path("history/undo/", history_views.undo, name="undo-last"),
    path("history/<int:number>/undo/", history_views.undo, name="undo"),
    path("layers/<slug:layer>/<int:pk>/", object_views.feature, name="feature"),
    path("history/<str:key>/restore/", history_views.restore, name="restore"),
    path("layer-files/", layer_file_views.layer_files, name="layer-files"),
    path("layer-files/<int:pk>/", layer_file_views.match_fields, name="match-fields"),
    path("desktop/", desktop_views.desktop, name="desktop"),
    path("desktop/qgis.xml", desktop_views.connections, name="qgis-connections"),
    path("upload/", record_views.upload, name="upload"),
    path("files/<int:pk>/", record_views.file, name="file"),
    path("records/difference/", record_views.difference, name="difference"),
    path("records/<int:pk>/", record_views.record, name="record"),
    path("records/<int:pk>/remove/", record_views.remove_record, name="remove-record"),
    path("runs/", run_views.runs, name="runs"),
    path("runs/<int:pk>/", run_views.run, name="run"),
    path("runs/<int:pk>/charts/", run_views.charts, name="charts"),
    path("runs/<int:pk>/map/", map_views.results, name="map-results"),
    path("runs/<int:pk>/map/reach/", map_views.reach, name="reach-charts"),
    path("runs/<int:pk>/policy-charts/", run_views.policy_charts, name="policy-charts"),
    path("runs/<int:pk>/cancel/", run_views.cancel_run, name="cancel-run"),
    path("runs/<int:pk>/stop/", training_views.stop_run, name="stop-run"),
    path("runs/<int:pk>/caution/", training_views.train_with_caution, name="train-with-caution"),
    path("runs/<int:pk>/curves/", training_views.draw_curves, name="draw-curves"),
    path("runs/<int:pk>/remove/", run_views.remove_run, name="remove-run"),
    path("runs/<int:pk>/adopt/", rule_views.adopt, name="adopt-rule"),
    path("advice/", advice_views.advice, name="advice"),
    path("advice/fit/", advice_views.fit, name="fit-policy"),
    path("rule/", rule_views.rule, name="rule"),
    path("rule/<int:pk>/remove/", rule_views.remove_rule, name="remove-rule"),
    path("scenarios/", scenario_views.scenarios, name="scenarios"),
    path("scenarios/new/", scenario_views.scenario, name="new-scenario"),
    path("scenarios/<int:pk>/", scenario_views.scenario, name="scenario"),
    path("scenarios/<int:pk>/remove/", scenario_views.remove_scenario, name="remove-scenario"),
    path("stress/", stress_views.stress, name="stress"),
    path("yield/", stress_views.yield_, name="yield"),
    path("side-by-side/", side_by_side_views.side_by_side, name="side-by-side"),
    path("compare/", study_views.compare, name="compare"),
    path("sweep/", study_views.sweep, name="sweep"),
    path("tune/", study_views.tune, name="tune"),
    path("synthetic/", synthetic_views.synthetic, name="synthetic"),
    path("studies/<int:pk>/", study_views.study, name="study"),
    path("studies/<int:pk>/charts/", study_views.charts, name="study-charts"),
    path("studies/<int:pk>/cancel/", study_views.cancel_study, name="cancel-study"),
    path("studies/<int:pk>/remove/", study_views.remove_study, name="remove-study"),
]

urlpatterns = [
    path("", project_views.projects, name="projects"),
    path("help/", help_views.help_page, name="help"),
    path("sign-in/", account_views.SignIn.as_view(), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("account/", account_views.account, name="account"),
    path("account/tokens/<int:pk>/revoke/", account_views.revoke_token, name="revoke-token"),
    path("password/", account_views.ChangePassword.as_view(), name="password"),
    path("invitation/<uidb64>/<token>/", account_views.AcceptInvitation.as_view(), name="invitation"),
    path("account/activity/", account_views.activity, name="activity"),
    path("account/usage.csv", account_views.own_usage, name="own-usage"),
    path("admin/", panel_views.users, name="panel"),
    path("admin/users/<int:pk>/", panel_views.user, name="panel-user"),
    path("admin/users/<int:pk>/remove/", panel_views.remove_user, name="remove-user"),
    path("admin/usage.csv", panel_views.all_usage, name="all-usage"),
    path("admin/status/", panel_views.system_status, name="status"),
    path("projects/<slug:slug>/", include(in_a_project)),
]
