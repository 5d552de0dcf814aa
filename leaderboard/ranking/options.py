"""What a user may ask of the leaderboard. Nothing heavy is imported, since the command line needs these."""

from enum import StrEnum

DEFAULT_TITLE = "wdnbench"  # of a site
DEFAULT_TARGET = 1.0  # per cent above the best-known cost


class Format(StrEnum):
    text = "text"
    markdown = "markdown"
    latex = "latex"
    csv = "csv"
    json = "json"


class Section(StrEnum):
    instances = "instances"
    summary = "summary"
    ranks = "ranks"
    tests = "tests"
    effects = "effects"
