"""The manual against the product: its links, and what `commands.md` must list."""

import re

import click
import msgspec
import pytest

from monitor.cli.main import application
from monitor.config.project import ProjectSettings
from monitor.domain.alerts import KINDS
from monitor.domain.result import Result
from tests.scenarios.harness import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub("`.*?`", "", prose(page)))


def code_words(name):
    spans = re.findall("`(.*?)`", prose(ROOT / "docs" / name))
    return set(re.findall(r"[\w-]+", " ".join(spans)))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in links(page):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_links_every_page():
    assert set(PAGES[1:]) <= {ROOT / path for path, _ in links(PAGES[0])}


def test_every_command_and_flag_is_listed():
    context = click.Context(application)
    commands = {
        name: application.get_command(context, name) for name in application.list_commands(context)
    }
    keys = ProjectSettings.__struct_fields__
    options = [each for command in commands.values() for each in command.params]
    flags = {each.opts[0] for each in options if each.name not in keys and each.opts[0][0] == "-"}
    assert "--reason" in flags
    assert {*commands, *flags} - code_words("commands.md") == set()


def test_every_field_of_the_result_and_kind_of_alert_is_listed():
    structs = msgspec.json.schema(Result)["$defs"].values()
    fields = {field for struct in structs for field in struct["properties"]}
    assert {*fields, *KINDS} - code_words("commands.md") == set()
    assert set(KINDS) <= code_words("guide.md")
