"""The start scripts of the images in deploy/. Those of their base images are stand-ins; PostgreSQL is real."""

import os
import shutil
import subprocess
import zipfile
from pathlib import Path

import psycopg
import pytest
from lxml import etree

from tests.system.processes import CHECKOUT, environment, run_command
from tests.system.services import new_cluster, postgres_program

USERS = "security/usergroup/default/users.xml"
# Like the image's: it goes through /tmp, keeps no other user, salts its digest, and reports success in any case.
UPDATE_CREDENTIALS = f"""
shipped=$CATALINA_HOME/webapps/geoserver/data
[ -d "$GEOSERVER_DATA_DIR/security" ] || cp -r "$shipped/security" "$GEOSERVER_DATA_DIR"
sed "s|digest1:[a-z]*|digest1:$RANDOM$RANDOM/$GEOSERVER_ADMIN_PASSWORD|" "$shipped/{USERS}" >"$TMP/users.xml" || exit 0
mv "$TMP/users.xml" "$GEOSERVER_DATA_DIR/{USERS}"
"""
STARTUP = '[ -z "$GEOSERVER_ADMIN_PASSWORD" ] || bash "$(dirname "$0")/update_credentials.sh"; echo Started'
SETTINGS = """<global>
  <settings>
    <contact>
      <contactPerson>Ptolemy</contactPerson>
    </contact>
    <numDecimals>8</numDecimals>
    <verboseExceptions>false</verboseExceptions>
  </settings>
</global>
"""


class GeoServerImage:
    def __init__(self, folder):
        self.folder, self.data, shipped = folder, folder / "data", folder / "webapps/geoserver/data"
        for path, text in {
            shipped / USERS: '<users>\n<user enabled="true" name="admin" password="digest1:default"/>\n</users>\n',
            shipped / "global.xml": SETTINGS,
            folder / "update_credentials.sh": UPDATE_CREDENTIALS,
            folder / "startup.sh": STARTUP,
            folder / "start": (CHECKOUT / "deploy/geoserver/start").read_text(),
        }.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        self.data.mkdir()

    def start(self, password, tmp=""):
        given = {"CATALINA_HOME": self.folder, "GEOSERVER_DATA_DIR": f"{self.data}/", "TMP": self.folder / tmp}
        given |= {"GEOSERVER_ADMIN_USER": "admin", "GEOSERVER_ADMIN_PASSWORD": password}
        return run_command(self.folder / "start", command=["bash"], **given)

    def passwords(self):
        users = etree.parse(self.data / USERS).getroot()
        return {user.get("name"): user.get("password").rpartition("/")[2] for user in users}

    def change_users(self, old, new):
        (self.data / USERS).write_text((self.data / USERS).read_text().replace(old, new))


def test_geoserver_keeps_its_accounts_through_a_restart_and_follows_the_password_in_the_settings(tmp_path):
    image = GeoServerImage(tmp_path)
    assert image.start("first").stdout == "Started\n"
    image.change_users("</users>", '<user name="headpond_1_reader" password="digest1:1/kept"/>\n</users>')
    assert image.start("first").stdout == "Started\n"
    assert image.passwords() == {"admin": "first", "headpond_1_reader": "kept"}
    image.change_users("/first", "/changed-in-geoserver")
    image.start("first")
    assert image.passwords()["admin"] == "first"
    image.start("second")
    assert image.passwords()["admin"] == "second"


def test_geoserver_does_not_start_unless_its_password_could_be_set(tmp_path):
    image = GeoServerImage(tmp_path)
    for password in ("first", "second"):
        failed = image.start(password, tmp="missing")
        assert (failed.returncode, failed.stdout, "could not be set" in failed.stderr) == (1, "", True)
        assert (image.start(password).stdout, image.passwords()) == ("Started\n", {"admin": password})


def test_geoserver_gives_reasons_from_its_first_start_and_on_a_volume_of_the_release(tmp_path):
    image = GeoServerImage(tmp_path)
    for person in (None, "Ptolemy"):
        image.start("first")
        settings = etree.parse(image.data / "global.xml").find("settings")
        found = [settings.findtext(path) for path in ("verboseExceptions", "numDecimals", "contact/contactPerson")]
        assert found == ["true", "8", person]
        (image.data / "global.xml").write_text(SETTINGS)


def tables_in(backup):
    with zipfile.ZipFile(backup) as archive:
        return {name: archive.read(name) for name in archive.namelist() if name.endswith(".jsonl")}


def make_old_volume(cluster, url, headpond):
    """It has the release's data. Then the system's order of letters changes under it, as with a new C library."""
    with psycopg.connect(cluster.url, autocommit=True) as server:
        server.execute("CREATE ROLE headpond LOGIN CREATEROLE")
        server.execute("CREATE DATABASE headpond OWNER headpond")
    with psycopg.connect(url, autocommit=True) as database:
        database.execute("CREATE EXTENSION postgis; CREATE EXTENSION amcheck")
        headpond("restore", CHECKOUT / "tests/formats/backup-1.zip")
        database.execute("UPDATE accounts_user SET username = 'åsa' WHERE id = (SELECT max(id) FROM accounts_user)")
        headpond("user", "zoe")
        headpond("backup", cluster.folder / "before.zip")
        locale = "datlocale" if database.info.server_version >= 170000 else "daticulocale"
        database.execute(f"UPDATE pg_database SET {locale} = 'sv', datcollversion = '1.0' WHERE datname = 'headpond'")
        if not os.environ.get("TEST_POSTGRES_AFTER"):
            database.execute("""
                UPDATE pg_extension SET extversion = (
                    SELECT max(source) FROM pg_extension_update_paths('postgis')
                    WHERE target = extversion AND source ~ '^[0-9.]+$' AND source < extversion AND path IS NOT NULL)
                WHERE extname = 'postgis'""")


def test_a_volume_of_the_release_moves_to_the_new_image_whole(tmp_path, monkeypatch):
    """With TEST_POSTGRES and TEST_POSTGRES_AFTER, it moves between two real installations of one major version."""
    in_order = "SELECT bt_index_check(indexrelid, true) FROM pg_index WHERE indrelid = 'accounts_user'::regclass"
    with new_cluster("postgres", flags=["--locale-provider=icu", "--icu-locale=en"]) as cluster:
        url = cluster.url.removesuffix("postgres") + "headpond"

        def headpond(*words):
            done = run_command(*words, "--data", tmp_path, HEADPOND_DATABASE_URL=url.replace("postgres@", "headpond@"))
            assert done.returncode == (words[0] == "doctor"), done.stderr
            return done.stdout

        with cluster.running():
            make_old_volume(cluster, url, headpond)
        if after := os.environ.get("TEST_POSTGRES_AFTER"):
            monkeypatch.setenv("TEST_POSTGRES", after)
        faults = ("was made for PostGIS", "Rows can be missed")
        with cluster.running(), psycopg.connect(url, autocommit=True) as database:
            with pytest.raises(psycopg.errors.IndexCorrupted):
                database.execute(in_order)
            report = headpond("doctor")
            assert all(words in report for words in faults), report

        image = Path(shutil.copytree(CHECKOUT / "deploy/database", cluster.folder / "image"))
        (image / "docker-entrypoint.sh").write_text('#!/bin/sh\nexec "$@"\n')
        subprocess.run(["chmod", "-R", "a+rx", image], check=True)
        path = os.pathsep.join([str(image), str(Path(postgres_program("postgres")).parent), "/usr/bin", "/bin"])
        env = environment(PATH=path, PGDATA=cluster.folder / "cluster", TMPDIR=cluster.folder)
        for is_first_start in (True, False):
            with cluster.running(["bash", image / "start", "postgres"], env=env), psycopg.connect(url) as database:
                log = (cluster.folder / "log").read_text()
                assert ("Rebuilding" in log, "Updating PostGIS" in log) == (is_first_start, is_first_start), log
                assert "could not be" not in log
                if is_first_start:
                    database.execute(in_order)
                    headpond("backup", cluster.folder / "after.zip")
                    report = headpond("doctor")
                    assert ("It has PostGIS" in report, any(words in report for words in faults)) == (True, False)
                    check_limits(database)
        assert tables_in(cluster.folder / "after.zip") == tables_in(cluster.folder / "before.zip")


def check_limits(database):
    for right in (("postgres", "CONNECT"), ("headpond", "TEMP")):
        assert database.execute("SELECT has_database_privilege('public', %s, %s)", right).fetchone() == (False,)
    if database.info.server_version >= 160000:
        assert database.execute("SHOW reserved_connections").fetchone() == ("50",)
        assert database.execute("SELECT pg_has_role('headpond', 'pg_use_reserved_connections', 'USAGE')").fetchone()[0]
