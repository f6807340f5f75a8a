"""The places that the bundled models' fields declare for the rules that write them."""

from pathlib import Path

import pytest

import slapp
from slapp.inputs.names import key
from slapp.inputs.problems import Problems
from slapp.model.metadata import metadata_of
from slapp.project.loading import Project
from tests.projects.test_policies import SMALL

VERSIONS = {"oligopoly": ["v0", "v1", "v2", "v3", "v4", "v5", "v6_small"]}


@pytest.mark.parametrize("project", SMALL)
def test_every_method_that_a_field_names_is_in_the_schedule_of_some_version(project):
    named, called = set(), set()
    for version in VERSIONS.get(project, [None]):
        blueprint = Project.open(project, version).blueprint([], Problems())
        for action in blueprint.script.actions:
            called |= {key(action.method), f"{key(action.set)}.{key(action.method)}"}
        binder = blueprint.binder
        for kind in [*binder.sets.classes.values(), binder.definition.world]:
            for metadata in metadata_of(kind).values():
                for names in (metadata.get("after", ()), metadata.get("before", ())):
                    named |= {names} if isinstance(names, str) else set(names)
    assert named
    assert {".".join(map(key, name.split("."))) for name in named} <= called


@pytest.mark.parametrize(
    ("project", "version", "who", "field"),
    [
        *[("oligopoly", v, "entrepreneurs", "profit") for v in VERSIONS["oligopoly"]],
        *[
            ("oligopoly", v, "entrepreneurs", "planned_production")
            for v in ("v1", "v5", "v6_small")
        ],
        *[("oligopoly", v, "WorldState", "price") for v in ("v1", "v2", "v3")],
        ("regional_labor", None, "firms", "orders"),
        ("regional_labor", None, "firms", "planned_output"),
        ("regional_labor", None, "firms", "planned_capital"),
        ("regional_labor", None, "firms", "unit_cost"),
        ("regional_labor", None, "firms", "price"),
        ("regional_labor", None, "households", "budget"),
        ("ifsim", None, "people", "guarantee_pension"),
        ("ifsim", None, "people", "leave_benefit"),
        ("ifsim", None, "people", "allowance"),
        ("ifsim", None, "WorldState", "wage_index"),
        ("lagom", None, "firms", "price"),
        ("lagom", None, "firms", "wage"),
        ("lagom", None, "sectors", "benchmark_wage"),
        ("lagom", None, "governments", "tax_rate"),
        ("lagom", None, "importExport", "export_left"),
    ],
)
def test_a_rule_acts_at_the_declared_place_and_is_overwritten_one_row_earlier(
    project, version, who, field
):
    def run(*rows):
        Path("rule.txt").write_text("\n".join(["# | 4", *rows]))
        policy = "rule.txt" if rows else None
        options = {"seed": 1, "policy": policy, "parameters": SMALL[project]}
        return slapp.Simulation(project, version, **options).step(6).series

    plain, rule = run(), f"{who} | {field} *= 0.5"
    assert not run(f"after | {who}.{field}", rule).equals(plain)
    if field != "profit":  # before it is calculated, a rule would change the last cycle's
        assert run(f"before | {who}.{field}", rule).equals(plain)
