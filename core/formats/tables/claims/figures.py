"""The rows that say something about a whole design: its cost, and its authors' constants."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ....base.errors import InputError
from ....base.numbers import readings
from ....base.text import plain_number
from ....base.units import FOOT
from ....model.headloss import CONVENTIONS, REFERENCE, HeadLoss
from ..grids.cells import CURRENCY, DIGITS, last_digit, unmarked
from ..headings import COST, MONEY, PIPE, has_word, index_named, is_only, outside_brackets, scale_in, words

_TOTAL = r"total|sum|summe|gesamt\w*|totalcost|objective|obj|fitness|σ|investment|expenditure"
_OTHER_COST = r"penalty|penali[sz]ed|energy|operat\w+|maintenance|carbon|damage"
_NOT_THE_COST = (
    rf"{_OTHER_COST}|computation\w*|cpu|"
    r"average|avg|mean|median|worst|max|maximum|std|sd|deviation|variance|savings?|saved|difference|diff|gap|"
    r"reduction|increase|ratio|relative|above|evaluations?|iterations?|time|rank|unit|runs|known|bound|index"
)
_STATISTIC = (
    rf"{COST}|{_TOTAL}|{_NOT_THE_COST}|nfes?|fes|evals?|seconds|generations?|population|feasib\w+|pressures?|"
    r"heads?|nodes?|resilience|reliability|year|references?|source|min|minimum|best|success|seed|ω|omega|hazen|notes?"
)


class Cost(NamedTuple):
    value: float
    step: float  # what its last printed digit is worth
    scale: float
    is_guess: bool = False  # no scale is stated, and only this one makes sense


def is_statistic(label: str) -> bool:
    """`sum-2` may be a pipe."""
    is_named = has_word(label, _STATISTIC) or _is_money(label) or index_named(label) is not None
    return is_named and not re.fullmatch(r"[^\W\d]+[-_]?\d+", label)


def is_cost(label: str) -> bool:
    label = re.sub(r"(?i)\b(best )?(of|over|after|in) [\d,]+ \w+", "", label)  # best of 30 runs
    if (
        "%" in label
        or has_word(label.replace("unit)", ")"), _NOT_THE_COST)
        or re.search(r"/ ?(m|ft)\b", label)
    ):
        return False
    money = f"grand|{PIPE}|value|function|usd|eur|k|millions?|thousands?|x"
    return has_word(label, f"{COST}|gesamtkosten") or is_only(label, _TOTAL, money) or _is_money(label)


def without_wider_totals(costs: dict[str, str], labels: Iterable[str]) -> dict[str, str]:
    """A total that takes in a penalty, or the cost of energy, is not the claim if that has a row too."""
    parts = {label: cell for label, cell in costs.items() if not has_word(label, _TOTAL)}
    return parts if parts and any(has_word(label, _OTHER_COST) for label in labels) else costs


def _is_money(label: str) -> bool:
    """Such as `$M` or `Best ($)`."""
    bare = re.sub(MONEY, " ", label.lower())
    return (
        bare != label.lower()
        and not re.search(r"\d[.,]\d", label)
        and all(
            re.fullmatch(r"best|solution|min|us|in|millions?|thousands?|\w\w?", word) for word in words(bare)
        )
    )


def read_cost(cell: str, label: str = "", about: float | None = None) -> Cost:
    """`about` is the order of the true cost. It tells 6,081 from 6.081, and finds an unstated scale."""
    text = unmarked(re.sub(r" ?(\([^()]*%\)|\[[\d, ]+\])$", "", cell))
    found = re.search(DIGITS, text)
    numbers = readings(found[0].rstrip(".")) if found else []
    rest = f"{text[: found.start()]} {text[found.end() :]}" if found else ""
    own = scale_in(rest) or scale_in(f"${CURRENCY.sub('', rest).strip()}")
    if (
        not numbers
        or (not own and re.search(r"[\d%]", rest))
        or not 0 <= (plain_number(numbers[0]) or 0) < 1e30
    ):
        raise InputError(f"the cost is {cell[:40]!r}, but must be a number that is not negative")
    stated = own or scale_in(label.replace("(M)", "($M)"))
    costs = [
        Cost(
            float(f"{(plain_number(number) or 0) * scale:.15g}"),
            last_digit(number) * scale,
            scale,
            scale != (stated or 1),
        )
        for scale in ([stated] if stated else [1.0, 1e6, 1e3, 1e9])
        for number in (numbers if scale in (stated, 1) else sorted(numbers, key=last_digit))
    ]
    near = [cost for cost in costs if about and cost.value and abs(math.log10(cost.value / about)) < 1]
    plain = [cost for cost in costs if not cost.is_guess]
    if near or len(plain) == 1:
        return (near or plain)[0]
    if about:
        return min(plain, key=lambda cost: abs(math.log(cost.value / about)))
    return plain[0] if "." in text else plain[0 if not stated else 1]


def the_cost(cells: Mapping[str, str], about: float | None, caption: str = "") -> Cost | None:
    """Of several rows a total counts. Others must agree, as far as each is printed."""
    totals = {label: cell for label, cell in cells.items() if has_word(label, _TOTAL)}
    if not any(has_word(label, COST) for label in totals):  # a bare `Total` may add up anything
        totals = {} if any(is_only(label, COST) for label in cells) else totals
    costs = {
        label: read_cost(cell, label if scale_in(label) else f"{label} {caption}", about)
        for label, cell in (totals or cells).items()
    }
    if not costs:
        return None
    label, best = min(costs.items(), key=lambda item: item[1].step)
    for other, cost in costs.items():
        if abs(cost.value - best.value) > cost.step / 2:
            both = f"{label!r} says {cells[label]} and {other!r} says {cells[other]}"
            raise InputError(
                f"a design has two costs: {both}; keep one, or give validate the one with --cost"
            )
    return best


def read_index(cell: str, label: str) -> tuple[float, float]:
    """A claimed resilience, and what its last digit is worth. Minimisers print it with a minus."""
    text = unmarked(cell)
    numbers = readings(text.rstrip("% "))
    if not numbers:
        raise InputError(f"the network resilience is {cell[:40]!r}, but must be a number")
    number, scale = min(numbers, key=last_digit), 0.01 if "%" in text + label else 1.0
    return (plain_number(number) or 0.0) * scale, last_digit(number) * scale


def own_constants(figures: Mapping[str, str]) -> HeadLoss | None:
    """An ω that a named convention has brings that convention's exponents, unless rows give others."""

    def figure(names: str, low: float, high: float) -> float | None:
        labels = (
            label
            for label in figures
            if has_word(outside_brackets(label), names) or has_word(label, names[0])
        )
        values = (plain_number(number) for label in labels for number in readings(unmarked(figures[label])))
        return next((value for value in values if value and low <= value <= high), None)

    names = "ω|omega|w|α|alpha|hazen|hw|constant|coefficient"
    omega, in_feet = figure(names, 9.5, 12), figure(names, 4.5, 4.8)
    named = next((each for each in CONVENTIONS.values() if each.omega == omega), REFERENCE)
    a = figure("α|alpha|a|β|beta|exponent", 1.7, 2.0) or named.flow_exponent
    b = figure("β|beta|b|γ|gamma|exponent", 4.8, 5.4) or named.diameter_exponent
    omega = omega or (in_feet and round(in_feet * FOOT ** (b - 3 * a), 9))
    return HeadLoss(omega, a, b) if omega else None
