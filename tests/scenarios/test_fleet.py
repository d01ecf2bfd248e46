"""Two relmons share a fleet's projects, on a real cluster of three NATS servers."""

import csv
import json
import random
import shutil
import signal
from contextlib import ExitStack, closing

import msgspec

from benchmarks.cluster import PASSWORD, Cluster
from monitor.store.database import open_existing
from monitor.store.projects import StoredProject
from monitor.store.results import read_result
from tests.programs import program
from tests.scenarios.harness import Site, line, relmon, wait_for

KEYS = {"target_mtbf": "4h", "server_pattern": r"logs\.\w+\.(?P<server>\w+)$"}
HOURS_BETWEEN_FAILURES = {"shop": 1, "mail": 12, "search": 4}
HOURS = 40


class Fleet:
    """Two servers for each product. It keeps each subject's lines in a file of that name."""

    def __init__(self, cluster, folder):
        self.cluster, self.folder, self.chance = cluster, folder, random.Random(3)
        self.failures = dict.fromkeys(HOURS_BETWEEN_FAILURES, 0)
        self.quarter = 0

    def test_for(self, hours):
        messages = []
        for _ in range(4 * hours):
            self.quarter += 1
            for product, gap in HOURS_BETWEEN_FAILURES.items():
                for number in (1, 2):
                    text = line(self.quarter / 4 + number / 10, "INFO", "ok")
                    if self.chance.random() < 1 / (4 * gap):
                        self.failures[product] += 1
                        text = text.replace("INFO ok", f"ERROR number {self.failures[product]}")
                    subject = f"logs.{product}.web{number}"
                    with (self.folder / subject).open("a") as copy:
                        copy.write(text)
                    messages.append((subject, text.rstrip().encode()))
        self.cluster.publish(messages)

    def analyze(self, product):
        flags = [f"--{key.replace('_', '-')}={value}" for key, value in KEYS.items()]
        done = relmon("analyze", self.folder / f"logs.{product}.*", "--json", *flags)
        return json.loads(done.stdout)


def test_a_fleets_verdicts_survive_the_loss_of_a_node_and_of_a_relmon(tmp_path):
    with ExitStack() as stack:
        cluster = stack.enter_context(
            closing(Cluster(tmp_path / "nats", 3, program("nats-server")))
        )
        fleet, sites = Fleet(cluster, tmp_path), {}
        defaults = "".join(f"{key} = '{value}'\n" for key, value in KEYS.items())
        for products in (("shop", "mail"), ("search",)):
            (folder := tmp_path / products[0]).mkdir()
            tables = (f"[projects.{p}]\n{cluster.keys(f'logs.{p}.*')}" for p in products)
            site = stack.enter_context(closing(Site(folder)))
            site.configure(f"[defaults]\n{defaults}{''.join(tables)}").start()
            sites |= dict.fromkeys(products, site)

        def caught_up(product):
            newest = line(fleet.quarter / 4 + 0.2)[:19]

            def stored():
                with open_existing(sites[product].folder / "state") as db:
                    result = read_result(StoredProject.find(db, product), newest=None)
                return not result.catching_up and (result.as_of or "").startswith(newest) and result

            return json.loads(msgspec.json.encode(wait_for(stored, f"{product} to be read")))

        fleet.test_for(HOURS)
        caught_up("shop")
        cluster.kill(cluster.wait_whole())
        fleet.test_for(HOURS)
        sites["search"].stop(signal.SIGKILL)
        fleet.test_for(HOURS)
        assert sites["search"].command("gate", "search").returncode != 0
        sites["search"].start()
        before = {product: caught_up(product) for product in ("shop", "mail")}
        sites["shop"].stop(signal.SIGKILL)
        shutil.rmtree(sites["shop"].folder / "state")
        sites["shop"].start()
        for product, first in before.items():
            assert ids(caught_up(product)) == ids(first) != []
        fleet.test_for(HOURS)

        for product, site in sites.items():
            live, once = caught_up(product), fleet.analyze(product)
            rows = csv.DictReader(site.command("export", product).stdout.splitlines())
            numbers = [int(row["message"].split()[-1]) for row in rows]
            assert numbers == list(range(1, fleet.failures[product] + 1))
            for key in ("failures", "incidents", "test_time", "servers", "regression"):
                assert live[key] == once[key], key
            assert live["sprt"]["decisions"] == once["sprt"]["decisions"]
            assert live["gate"]["status"] == once["gate"]["status"]
        assert [sites[p].command("gate", p).returncode for p in ("shop", "mail")] == [1, 0]
        for site in sites.values():
            kept = [site.output, *(site.folder / "state").iterdir()]
            assert not any(PASSWORD.encode() in path.read_bytes() for path in kept)
            assert not site.logged("project failed, and will be tried again")


def ids(result):
    """Of the alerts that the lines raise. The others tell what happened to one relmon."""
    own = ("source_error", "recovered", "summary", "silent", "resumed")
    return sorted(alert["id"] for alert in result["alerts"] if alert["kind"] not in own)
