"""Reads our SROS2 policy as its tools do, down to the topics that DDS checks."""

from fnmatch import fnmatchcase
from xml.etree import ElementTree

from support import ROOT

POLICY = ROOT / "config/sros2/policy.xml"
OTHER_WAY = {"publish": "subscribe", "subscribe": "publish"}
SERVERS = {"reply": "request", "execute": "call"}


def dds_topics(right, name):
    """The pairs of `publish` or `subscribe` and a DDS topic that a right to a ROS name comes to."""
    if right in SERVERS:
        return {(OTHER_WAY[way], topic) for way, topic in dds_topics(SERVERS[right], name)}
    if right == "request":
        return {("publish", f"rq{name}Request"), ("subscribe", f"rr{name}Reply")}
    if right == "call":
        parts = dict.fromkeys(("send_goal", "cancel_goal", "get_result"), "request")
        parts |= dict.fromkeys(("feedback", "status"), "subscribe")
        return set().union(*(dds_topics(r, f"{name}/_action/{p}") for p, r in parts.items()))
    return {(right, f"rt{name}")}


def grants():
    """For each enclave, all that it may do. Topics may have wildcards."""
    return {
        enclave.get("path"): set().union(*map(_granted_by, enclave.iter("profile")))
        for enclave in ElementTree.parse(POLICY).iter("enclave")
    }


def refused(granted, right, name):
    """What is missing for that right to the ROS name."""
    return {
        (way, topic)
        for way, topic in dds_topics(right, name)
        if not any(way == allowed and fnmatchcase(topic, pattern) for allowed, pattern in granted)
    }


def _granted_by(profile):
    namespace, granted = profile.get("ns").rstrip("/"), set()
    for include in profile:
        for group in ElementTree.parse(POLICY.with_name(include.get("href"))).getroot():
            ((right, verdict),) = group.attrib.items()
            assert verdict == "ALLOW"
            for entry in group:
                name = entry.text.replace("~", profile.get("node"))
                granted |= dds_topics(right, name if name[0] == "/" else f"{namespace}/{name}")
    return granted
