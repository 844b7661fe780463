"""What the SROS2 policy forbids. test/ros holds what it allows against the running nodes."""

import pytest
from security_policy import POLICY, grants, refused


@pytest.mark.parametrize(
    ("right", "name", "holders"),
    [
        ("publish", "/r1/route", ["coordinator", "r1/station"]),
        ("publish", "/r2/route", ["coordinator"]),
        ("publish", "/r1/receipt", ["coordinator", "r1/station"]),
        ("publish", "/radio", ["coordinator", "r1/station", "station"]),
        ("publish", "/coordinator/keep_out_mask", ["coordinator"]),
        ("publish", "/r1/status", ["r1/agent"]),
        ("publish", "/r2/status", []),
        ("call", "/r1/follow_waypoints", ["r1/agent"]),
        ("request", "/coordinator/abort", ["operator"]),
        ("request", "/r1/agent/take_off", ["operator"]),
        ("reply", "/r1/agent/take_off", ["r1/agent"]),
        ("publish", "/coordinator/add_survivor", ["operator"]),
        ("publish", "/clock", ["simulator"]),
    ],
)
def test_each_power_has_only_its_holders(right, name, holders):
    found = [path for path, granted in grants().items() if not refused(granted, right, name)]
    assert found == [f"/rescue_planner/{holder}" for holder in holders]


def test_sros2_accepts_it_and_grants_the_same():
    sros2 = pytest.importorskip("sros2.policy", reason="needs SROS2")
    from lxml import etree

    policy = sros2.load_policy(POLICY)  # This validates it against the schema.
    template = etree.parse(str(sros2.get_transport_template("dds", "permissions.xsl")))
    theirs = {
        grant.get("name"): {(t.getparent().getparent().tag, t.text) for t in grant.iter("topic")}
        for grant in etree.XSLT(template)(policy).getroot().iter("grant")
    }
    assert theirs == grants()
