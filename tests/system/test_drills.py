"""No accepted run is lost or counted twice, whatever is killed. All processes are real."""

import time
from contextlib import ExitStack, contextmanager
from itertools import count

import psycopg
import pytest
import redis

from tests.cases import SOME_SECONDS, slow_case_archive
from tests.system.processes import HEADPOND, environment, free_port, running, serving, sign_in, wait_for
from tests.system.services import new_cluster, private_redis

RUNS = "projects/zletovica/runs/"
SILENCE = 3


class Installation:
    def __init__(self, folder, cluster, stack):
        self.folder, self.cluster, self.redis_port, self.numbers = folder, cluster, free_port(), count()
        self.database, self.redis = stack.enter_context(ExitStack()), stack.enter_context(ExitStack())
        self.settings = {
            "HEADPOND_DATABASE_URL": self.start_database(),
            "HEADPOND_BROKER_URL": self.start_redis(),
            "HEADPOND_SILENCE_SECONDS": SILENCE,
        }
        self.server = stack.enter_context(serving(folder, **self.settings))
        self.server.call("POST", RUNS + "1/cancel/")
        self.browser = sign_in(self.server.url)
        self.slow_runs = (
            f"projects/{self.server.call('POST', 'imports/', files={'file': slow_case_archive()})['slug']}/runs/"
        )

    def start_database(self):
        return self.database.enter_context(self.cluster.running())

    def start_redis(self):
        return self.redis.enter_context(private_redis(self.folder, self.redis_port))

    @contextmanager
    def worker(self):
        log, command = (
            self.folder / f"worker-{next(self.numbers)}.log",
            [*HEADPOND, "worker", "--data", str(self.folder)],
        )
        with running(command, log, "to stop", env=environment(**self.settings)) as (process, _):
            yield process

    def launch(self, runs=RUNS, **options):
        return f"{runs}{self.server.call('POST', runs, json=options)['id']}/"

    def launch_slow(self):
        return self.launch(self.slow_runs, **SOME_SECONDS)

    def page(self, path):
        return self.browser.get(self.server.url + path, timeout=60)

    def ask(self, query):
        with psycopg.connect(self.cluster.url) as database:
            return database.execute(query).fetchall()

    def check_each_finished_once(self, *runs):
        ended = [self.server.ended(run) for run in runs]
        assert [run["state"] for run in ended] == ["done"] * len(runs)
        assert self.ask("SELECT count(*) FROM optimization_runtables WHERE role = 'result'") == [(len(runs),)]
        metered = sum(run["compute_seconds"] for run in ended)
        assert self.ask("SELECT sum(compute_seconds) FROM accounts_usage") == [(pytest.approx(metered),)]
        return ended

    def attempts(self):
        return [tries for (tries,) in self.ask("SELECT attempts FROM optimization_run WHERE id > 1 ORDER BY id")]


@pytest.fixture
def site(tmp_path):
    with new_cluster() as cluster, ExitStack() as stack:
        yield Installation(tmp_path, cluster, stack)


def test_a_killed_workers_run_is_tried_again_and_finishes_once(site):
    run = site.launch_slow()
    with site.worker() as worker:
        site.server.run_when(run, lambda run: run["progress"] > 0)
        worker.kill()
    with site.worker():
        site.check_each_finished_once(run)
    assert site.attempts() == [2]


def test_a_run_that_kills_every_worker_fails_visibly_and_its_neighbour_finishes(site):
    killer, neighbour = site.launch(site.slow_runs), site.launch_slow()
    for attempt in (1, 2, 3):
        with site.worker() as worker:
            wait_for(lambda attempt=attempt: site.attempts()[0] == attempt and (attempt > 1 or site.attempts()[1]))
            worker.kill()
    with site.worker():
        assert site.server.ended(killer)["state"] == "failed"
        site.check_each_finished_once(neighbour)
    assert "Its worker stopped 3 times" in site.page(killer).text
    assert site.attempts()[0] == 3


def test_doubled_messages_and_a_run_longer_than_the_visibility_timeout_give_one_result(site):
    run = site.launch(site.slow_runs, train="1951:1970", test="1971")
    with redis.Redis(port=site.redis_port, host="127.0.0.1") as queue:
        messages = queue.lrange("celery", 0, -1)
        queue.lpush("celery", *messages)
        with site.worker(), site.worker():
            site.server.run_when(run, lambda run: run["progress"] > 0.2)
            queue.lpush("celery", *messages)
            (ended,) = site.check_each_finished_once(run)
            assert queue.llen("celery") == 0
    assert (site.attempts(), ended["compute_seconds"] > SILENCE) == ([1], True)


def test_redis_restarted_empty_loses_no_run(site):
    queued = site.launch(method="standard")
    site.redis.close()
    accepted_meanwhile = site.launch(method="standard")
    wait_for(lambda: "No worker is running" in site.page(queued).text)
    with site.worker():
        wait_for(lambda: "The queue (Redis) does not answer" in site.page(queued).text)
        assert "Redis does not answer" in site.page("admin/status/").text
        site.start_redis()
        site.check_each_finished_once(queued, accepted_meanwhile)
        site.redis.close()
        later = site.launch(method="standard")
        site.start_redis()
        site.check_each_finished_once(queued, accepted_meanwhile, later)


def test_postgresql_restarted_loses_no_run_and_repeats_none(site):
    runs = [site.launch_slow(), site.launch_slow(), site.launch(method="standard")]
    with site.worker():
        for run in runs[:2]:
            site.server.run_when(run, lambda run: run["progress"] > 0)
        site.database.close()
        page = site.page(runs[0])
        assert (page.status_code, "The database does not answer" in page.text) == (503, True)
        assert site.page("healthz").status_code == site.page("api/v1/projects/").status_code == 503
        wait_for(lambda: "result waits for the database" in (site.folder / "worker-0.log").read_text())
        time.sleep(SILENCE)
        site.start_database()
        wait_for(lambda: site.page("healthz").ok)
        site.check_each_finished_once(*runs)
    assert site.attempts() == [1, 1, 1]
