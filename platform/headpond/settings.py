"""Holds Django's settings. Environment variables choose the database and the broker; docs/running.md lists them."""

import os
from datetime import timedelta
from importlib.resources import files
from typing import Any

import environ
from django.http.request import split_domain_port

from gis.geoserver.addresses import geoserver_addresses
from headpond import __version__
from headpond.base_maps import base_maps, tile_sources
from headpond.data_folder import DATABASE_FILE, data_folder, stored_secret_key
from headpond.public_address import public_address
from timeseries.errors import InputError

DATA_FOLDER = data_folder()
DATA_FOLDER.mkdir(mode=0o700, parents=True, exist_ok=True)
SECRET_KEY = os.environ.get("HEADPOND_SECRET_KEY") or stored_secret_key()
DEBUG = False
PUBLIC_ADDRESS = public_address(os.environ.get("HEADPOND_URL"))
ALLOWED_HOSTS = ["127.0.0.1", "localhost", *([split_domain_port(PUBLIC_ADDRESS.netloc)[0]] if PUBLIC_ADDRESS else [])]
BEHIND_PROXY = bool(PUBLIC_ADDRESS and PUBLIC_ADDRESS.scheme == "https")
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = BEHIND_PROXY
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = BEHIND_PROXY
SECURE_HSTS_SECONDS = 180 * 86400 * BEHIND_PROXY
SECURE_REDIRECT_EXEMPT = ["^healthz$"]


def _database(url: str | None) -> dict[str, Any]:
    if not url:
        # A transaction takes the write lock at its start: one that took it later could not wait for it.
        options = {"init_command": "PRAGMA journal_mode=WAL", "transaction_mode": "IMMEDIATE", "timeout": 30}
        return {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_FOLDER / DATABASE_FILE, "OPTIONS": options}
    if url.partition("://")[0] not in ("postgres", "postgresql", "postgis"):
        raise InputError(
            "HEADPOND_DATABASE_URL must be like postgresql://user:password@host/database. Unset it for SQLite."
        )
    # Django's own PostGIS backend needs GDAL on the system. The layers' own geometry field does not.
    given = environ.Env.db_url_config(url)
    # If the network connection breaks, a query would otherwise wait for a quarter of an hour.
    options = {"connect_timeout": 3, "tcp_user_timeout": 8000, "keepalives_idle": 3, "keepalives_interval": 2}
    return {**given, "ENGINE": "django.db.backends.postgresql", "OPTIONS": options | given.get("OPTIONS", {})}


def _silence(seconds: str) -> timedelta:
    if not (seconds.isdecimal() and 3 <= int(seconds[:9]) <= 3600):
        raise InputError("HEADPOND_SILENCE_SECONDS must be a whole number from 3 to 3600. Unset it for 60.")
    return timedelta(seconds=int(seconds))


# Every open map asks once a second what has changed, which is too often to connect anew each time.
DATABASES = {
    "default": _database(os.environ.get("HEADPOND_DATABASE_URL")) | {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}
}
GEOSERVER = geoserver_addresses(
    os.environ.get("HEADPOND_GEOSERVER_URL"),
    os.environ.get("HEADPOND_GEOSERVER_DATABASE_URL"),
    on_postgis=bool(os.environ.get("HEADPOND_DATABASE_URL")),
)
# A shape that is drawn or moved is sent whole, together with its shape before the edit.
DATA_UPLOAD_MAX_MEMORY_SIZE = 20 * 2**20
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

OWN_WORKER = not os.environ.get("HEADPOND_BROKER_URL")
CELERY_BROKER_URL = os.environ.get("HEADPOND_BROKER_URL") or "memory://localhost/"
if not OWN_WORKER and CELERY_BROKER_URL.partition("://")[0] not in ("redis", "rediss", "redis+socket"):
    raise InputError("HEADPOND_BROKER_URL must be like redis://host:6379/0. Unset it to solve in the server's process.")
SILENCE = _silence(os.environ.get("HEADPOND_SILENCE_SECONDS") or "60")
_ON_REDIS = {"max_retries": 0, "socket_connect_timeout": 3, "socket_timeout": 10, "socket_keepalive": True}
CELERY_BROKER_TRANSPORT_OPTIONS = (
    {"polling_interval": 0.1} if OWN_WORKER else _ON_REDIS | {"visibility_timeout": SILENCE.total_seconds()}
)
CELERY_WORKER_ENABLE_REMOTE_CONTROL = CELERY_WORKER_REDIRECT_STDOUTS = False
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# On memory:// a limit makes the worker sleep for seconds between jobs. On Redis it leaves jobs for other workers.
CELERY_WORKER_PREFETCH_MULTIPLIER = 0 if OWN_WORKER else 1
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_PUBLISH_RETRY = False

INSTALLED_APPS = [
    "headpond",
    "frontend",
    "optimization",
    "gis",
    "timeseries",
    "accounts",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django_htmx",
    "leaflet",
    "rest_framework",
    "drf_spectacular",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "headpond.middleware.Outage",
    "headpond.middleware.logging_requests",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "headpond.middleware.metering_clicks",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "headpond.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "frontend.account.usage_reports.quota_notices",
            ],
            "builtins": [
                "frontend.common.template_filters",
                "django.templatetags.static",
                "django.contrib.humanize.templatetags.humanize",
            ],
        },
    }
]
FORM_RENDERER = "frontend.common.form_rendering.Renderer"

# Browser libraries are served from their wheels, where they lie, so there is nothing to build or collect.
STATIC_URL = "/static/"
STATICFILES_DIRS = [("plotly", str(files("plotly") / "package_data"))]
WHITENOISE_USE_FINDERS = True
BASE_MAPS = base_maps(os.environ.get("HEADPOND_BASE_MAPS"))
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        # Plotly writes its styles into the page, and draws a chart for download through an image.
        "style-src": ["'self'", "'unsafe-inline'"],
        "img-src": ["'self'", "data:", "blob:", *tile_sources(BASE_MAPS)],
        "form-action": ["'self'"],
        **{name: ["'none'"] for name in ("object-src", "base-uri", "frame-ancestors")},
    }
}

AUTH_USER_MODEL = "accounts.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"} for name in ("MinimumLength", "CommonPassword")
]
PASSWORD_RESET_TIMEOUT = 7 * 86400
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "projects"
# Every program on localhost shares its cookies, whatever its port.
SESSION_COOKIE_NAME, CSRF_COOKIE_NAME = "headpond_session", "headpond_csrf"
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"
TIME_ZONE = "UTC"
USE_I18N = False

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "accounts.credentials.PasswordOrToken",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "headpond.api_support.AnyAccept",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "headpond.api_support.explain_refusal",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Headpond",
    "DESCRIPTION": "Projects, their river systems and records, and runs that find how to operate them.",
    "VERSION": __version__,
    "SCHEMA_PATH_PREFIX": r"/api/v1(/projects/\{slug\}(?=/\w))?",
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_NAME_OVERRIDES": {"MethodEnum": "optimization.api.options.METHOD_NAMES"},
}

_LOGS_JSON = os.environ.get("HEADPOND_LOG") == "json"
_AS_JSON = {
    "()": "pythonjsonlogger.json.JsonFormatter",
    "format": "%(levelname)s %(name)s %(message)s",
    "rename_fields": {"levelname": "level", "name": "logger"},
    "timestamp": "time",
}
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"line": _AS_JSON if _LOGS_JSON else {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "line"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}, "waitress.queue": {"level": "ERROR"}}
    | {name: {"level": "INFO"} for name in ("headpond", "optimization", "accounts") if _LOGS_JSON},
}
