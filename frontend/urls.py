from django.contrib.auth.views import LoginView, LogoutView, PasswordChangeView
from django.contrib.messages.views import SuccessMessageMixin
from django.urls import include, path

from frontend.views import account, desktop, history, layer_files, layers, map, projects, records, runs, studies


class ChangePassword(SuccessMessageMixin, PasswordChangeView):
    template_name = "password.html"
    success_url = "/"
    success_message = "Your password is changed."


in_a_project = [
    path("", projects.project, name="project"),
    path("sharing/", projects.sharing, name="sharing"),
    path("members/<int:pk>/remove/", projects.remove_member, name="remove-member"),
    path("remove/", projects.remove_project, name="remove-project"),
    path("settings/", layers.system, name="system"),
    path("tables/", layers.tables, name="tables"),
    path("map/live/", map.live, name="live"),
    path("map/edit/", map.edit, name="edit"),
    path("map/check/", map.check, name="check"),
    path("history/", history.history, name="history"),
    path("history/undo/", history.undo, name="undo-last"),
    path("history/<int:number>/undo/", history.undo, name="undo"),
    path("layers/<slug:layer>/<int:pk>/", layers.feature, name="feature"),
    path("history/<str:key>/restore/", history.restore, name="restore"),
    path("layer-files/", layer_files.layer_files, name="layer-files"),
    path("layer-files/<int:pk>/", layer_files.match_fields, name="match-fields"),
    path("desktop/", desktop.desktop, name="desktop"),
    path("desktop/qgis.xml", desktop.connections, name="qgis-connections"),
    path("upload/", records.upload, name="upload"),
    path("files/<int:pk>/", records.file, name="file"),
    path("records/difference/", records.difference, name="difference"),
    path("records/<int:pk>/", records.record, name="record"),
    path("records/<int:pk>/remove/", records.remove_record, name="remove-record"),
    path("runs/", runs.runs, name="runs"),
    path("runs/<int:pk>/", runs.run, name="run"),
    path("runs/<int:pk>/charts/", runs.charts, name="charts"),
    path("runs/<int:pk>/map/", map.results, name="map-results"),
    path("runs/<int:pk>/portrait/", runs.portrait, name="portrait"),
    path("runs/<int:pk>/cancel/", runs.cancel_run, name="cancel-run"),
    path("runs/<int:pk>/remove/", runs.remove_run, name="remove-run"),
    path("compare/", studies.compare, name="compare"),
    path("sweep/", studies.sweep, name="sweep"),
    path("studies/<int:pk>/", studies.study, name="study"),
    path("studies/<int:pk>/charts/", studies.charts, name="study-charts"),
    path("studies/<int:pk>/cancel/", studies.cancel_study, name="cancel-study"),
    path("studies/<int:pk>/remove/", studies.remove_study, name="remove-study"),
]

urlpatterns = [
    path("", projects.projects, name="projects"),
    path("sign-in/", LoginView.as_view(template_name="sign_in.html"), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("account/", account.account, name="account"),
    path("account/tokens/<int:pk>/revoke/", account.revoke_token, name="revoke-token"),
    path("password/", ChangePassword.as_view(), name="password"),
    path("projects/<slug:slug>/", include(in_a_project)),
]
