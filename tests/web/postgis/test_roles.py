"""The database roles with which GeoServer reaches the projects."""

from contextlib import ExitStack

import psycopg
import pytest

from accounts.models import Project
from gis.geoserver import roles
from gis.geoserver.database import ask, run, schema_of
from gis.geoserver.publishing import catch_up, publish
from gis.models import WaterUser
from tests.web.ogc import Wfs, insert
from tests.web.postgis.stand_in_services import connection_of


@pytest.fixture
def other(geoserver, owner):
    (other := Project(name="Other")).found(owner)
    WaterUser(project=other, name="Theirs").store()
    publish()
    return other


def test_a_projects_role_cannot_reach_another_projects_views(as_geoserver, other):
    for statement in ("SELECT FROM {}.users", "DELETE FROM {}.users", "INSERT INTO {}.users (name) VALUES ('Mine')"):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            as_geoserver.execute(statement.format(schema_of(other.pk)))


def test_a_condition_is_never_tried_on_another_projects_rows(as_geoserver, other):
    seen = []
    as_geoserver.add_notice_handler(lambda notice: seen.append(notice.message_primary))
    as_geoserver.execute("""
        CREATE FUNCTION pg_temp.seen(id bigint) RETURNS boolean LANGUAGE plpgsql COST 0.0001
        AS $$ BEGIN RAISE NOTICE '%', id; RETURN true; END $$;
        SET enable_indexscan = off; SET enable_bitmapscan = off;
    """)
    own = as_geoserver.execute("SELECT id FROM users WHERE pg_temp.seen(id)").fetchall()
    assert seen == [str(number) for (number,) in own] != []


def test_a_role_has_few_connections_and_cannot_hold_a_project_for_long(geoserver, project):
    publish()
    workspace = geoserver.workspaces["headpond-valley"]
    with ExitStack() as stack:
        role, *_ = (stack.enter_context(connection_of(workspace)) for _ in range(6))
        with pytest.raises(psycopg.OperationalError, match="too many connections"):
            connection_of(workspace)
        limits = "SELECT current_setting('statement_timeout'), current_setting('idle_in_transaction_session_timeout')"
        assert role.execute(limits).fetchone() == ("100s", "5min")


def test_the_shared_role_serves_only_while_headpond_may_make_no_roles(geoserver, project, owner, settings):
    with pytest.MonkeyPatch.context() as restricted:
        restricted.setattr(roles, "may_make_roles", lambda: False)
        ((_, error),) = catch_up(settings.GEOSERVER)
        assert 'run: CREATE ROLE "geo server" LOGIN CONNECTION LIMIT 20' in error
        run('CREATE ROLE "geo server" LOGIN')
        publish()
    store = geoserver.workspaces["headpond-valley"]["datastores"]["layers"]
    assert (store["user"], store["passwd"]) == ("geo server", "p<&'é")
    Wfs(owner, "/geoserver/headpond-valley/wfs").save(insert("users", name="New"))

    catch_up(settings.GEOSERVER, everything=True)
    # PostgreSQL drops only a role that has no rights left.
    run('DROP ROLE "geo server"')
    assert ask("SELECT FROM pg_roles WHERE rolname = %s", store["user"])
