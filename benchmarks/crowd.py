"""Many people editing one map at once, through two web processes on PostgreSQL."""

import json
import random
import re
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np
import psycopg
import requests

from benchmarks.measuring import Row
from tests.system.processes import PASSWORD, Server, free_port, serving
from tests.system.services import private_postgis

_SECONDS, _SHARED_OBJECTS = 30, 20
_POLL_SECONDS, _CHECK_SECONDS, _EDITS_A_POLL = 1.0, 2.0, 0.25


@contextmanager
def installation(processes: int) -> Iterator[tuple[str, list[Server]]]:
    with ExitStack() as started:
        database = started.enter_context(private_postgis())
        # No broker answers, so no run takes a core.
        settings = {
            "HEADPOND_DATABASE_URL": database,
            "HEADPOND_BROKER_URL": f"redis://127.0.0.1:{free_port()}/0",
            "HEADPOND_SECRET_KEY": uuid4().hex,
        }
        folders = [Path(started.enter_context(tempfile.TemporaryDirectory())) for _ in range(processes)]
        yield database, [started.enter_context(serving(folder, **settings)) for folder in folders]


def _signed_in(server: Server) -> dict[str, str]:
    with requests.Session() as session:
        session.trust_env = False
        token = re.search(r'csrfmiddlewaretoken" value="(\w+)', session.get(server.url + "sign-in/").text)[1]
        session.post(server.url + "sign-in/", {"username": "admin", "password": PASSWORD, "csrfmiddlewaretoken": token})
        return session.cookies.get_dict()


class _Client:
    """Like an open map, it polls, asks for the check after news, and bases each edit on what it last heard."""

    def __init__(self, server: Server, cookies: dict[str, str], seed: int) -> None:
        self.home, self.session, self.random = (
            f"{server.url}projects/zletovica/",
            requests.Session(),
            random.Random(seed),
        )
        self.session.trust_env, self.session.headers["X-CSRFToken"] = False, cookies["headpond_csrf"]
        self.session.cookies.update(cookies)
        self.number, self.shapes, self.checked = -1, dict[str, Any](), 0.0
        self.heard: dict[str, float] = {}  # when each geometry first came
        self.acknowledged: dict[str, tuple[str, float]] = {}  # by token: the geometry, and when it was sent
        self.latencies: list[float] = []

    def poll(self) -> None:
        news = self.session.get(self.home + "map/live/", params={"since": self.number}).json()
        for each in news["objects"]:
            self.shapes[each["key"]] = each["geometry"]
            self.heard.setdefault(json.dumps(each["geometry"]["coordinates"]), time.perf_counter())
        if news["number"] != self.number and time.perf_counter() > self.checked + _CHECK_SECONDS:
            self.session.get(self.home + "map/check/?lenient").raise_for_status()
            self.checked = time.perf_counter()
        self.number = news["number"]

    def edit(self, key: str | None) -> None:
        spot = [22 + self.random.random(), 43 + self.random.random()]
        shape, token, began = {"type": "Point", "coordinates": spot}, uuid4().hex, time.perf_counter()
        wish = {"reshape": [[key, self.shapes[key], shape]]} if key else {"layer": "users", "geometry": shape}
        answer = self.session.post(self.home + "map/edit/", json={"token": token, **wish})
        self.latencies.append(time.perf_counter() - began)
        assert answer.status_code in (200, 409), answer.text
        if answer.ok:
            self.acknowledged[token] = json.dumps(spot), began

    def work(self, shared: list[str]) -> None:
        time.sleep(self.random.random() * _POLL_SECONDS)
        end = time.perf_counter() + _SECONDS
        while time.perf_counter() < end + 3 * _POLL_SECONDS:
            self.poll()
            if time.perf_counter() < end and self.random.random() < _EDITS_A_POLL:
                self.edit(self.random.choice([None, self.random.choice(shared)]))
            time.sleep(_POLL_SECONDS)


def _lost(database: str, clients: list[_Client]) -> int:
    """An edit is kept if it is in the history, and each object's history leads without a break to its present row."""
    with psycopg.connect(database) as connection:
        edits = connection.execute(
            "SELECT token, key, before -> 'geometry', after -> 'geometry' FROM gis_edit "
            "JOIN gis_change ON gis_change.id = change_id WHERE token IS NOT NULL ORDER BY number"
        ).fetchall()
        rows = connection.execute("SELECT 'users.' || id, ST_X(geometry), ST_Y(geometry) FROM gis_wateruser").fetchall()
    last, breaks = {}, 0
    for _, key, before, after in edits:
        breaks += before != last.get(key)
        last[key] = after
    breaks += sum(last[key]["coordinates"] != spot for key, *spot in rows if key in last)
    kept = {token.hex for token, *_ in edits}
    return breaks + sum(token not in kept for client in clients for token in client.acknowledged)


def crowd() -> Iterator[Row]:
    for size in (8, 50):
        yield from _crowd_of(size)


def _crowd_of(size: int) -> Iterator[Row]:
    with installation(2) as (database, servers):
        cookies = _signed_in(servers[0])
        first, *clients = (_Client(servers[number % 2], cookies, number) for number in range(size + 1))
        for _ in range(_SHARED_OBJECTS):
            first.edit(None)
        first.poll()
        shared = [key for key in first.shapes if key.startswith("users.")][-_SHARED_OBJECTS:]
        with ThreadPoolExecutor(size) as pool:
            list(pool.map(lambda client: client.work(shared), clients))
        lost = _lost(database, clients)
        for client in [*clients, first]:
            client.poll()
        assert all(client.shapes == first.shapes for client in clients)
    sent = dict(edit for client in clients for edit in client.acknowledged.values())
    latencies = [latency for client in clients for latency in client.latencies]
    found = f"{lost} of {len(sent):,}; {len(latencies) - len(sent)} more were refused as conflicts"
    yield Row(f"Acknowledged edits lost, with {size} clients editing at once", found, "none", lost == 0)
    middle, slow = np.percentile(latencies, [50, 95]) * 1000
    yield Row("An edit's latency", f"95th percentile {slow:.0f} ms, median {middle:.0f} ms", "reported", True)
    delays = [when - sent[spot] for client in clients for spot, when in client.heard.items() if spot in sent]
    found = f"95th percentile {np.percentile(delays, 95):.2f} s, longest {max(delays):.2f} s"
    yield Row("From sending it until another client has it", found, "within 2 s", max(delays) <= 2)
