"""The part of a robots.txt that applies to us, chosen as RFC 9309 says."""

import re

from protego import Protego

ROBOT_NAME = "NetSpam"
MAX_ROBOTS_BYTES = 512 * 2**10
"""RFC 9309 asks that at least 500 KiB be parsed."""
_AGENT = re.compile(r"user[- ]?agent\b[\s:]*(\*(?!\S)|[\w-]*)", re.I)
_RULE = re.compile(r"(?:dis+)?al+ow\b", re.I)
_PACE = re.compile(r"(?:crawl[- ]delay|request[- ]rate)\b", re.I)


def parse_robots(body: bytes) -> Protego:
    """Protego matches paths. Groups are chosen here, since it would take one for `Net` as ours."""
    lines = re.split(r"[\r\n]", body[:MAX_ROBOTS_BYTES].decode("utf-8-sig", "replace"))
    if len(body) > MAX_ROBOTS_BYTES:
        lines.pop()  # a rule that is cut short would match more than it should
    ours = ROBOT_NAME.lower()
    groups: dict[str, list[str]] = {}
    named: set[str] = set()
    has_rules = False
    for whole in lines:
        line = whole.partition("#")[0].strip()
        if agent := _AGENT.match(line):
            # Only a rule ends a list of agents; a Crawl-delay or a Sitemap does not.
            if has_rules:
                named, has_rules = set(), False
            if (name := agent[1].lower()) in (ours, "*"):
                named.add(name)
                groups.setdefault(name, [])
        elif (rule := _RULE.match(line)) or _PACE.match(line):
            has_rules |= bool(rule)
            for name in named:
                groups[name].append(line)
    return Protego.parse("\n".join(["User-agent: *", *groups.get(ours, groups.get("*", []))]))
