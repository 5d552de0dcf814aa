"""What the words of a heading say: which quantity, in which unit, at which scale."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

from ...base.errors import InputError, listing
from ...base.units import find_length_unit

DIAMETER = r"di[aáâ]m\w*|dia|sizes?|dn|d|durchmesser|ø"
BORE = r"bores?|inner|inside|int[eé]rn[oea]l?|int[eé]rie?[ou]r|innen\w*|di|dint"
OUTER = r"outer|outside|e[xs]t[eé]rn[oea]l?|ext[eé]rie?[ou]r|ext|au(ß|ss)en\w*|od|dext"
COST = r"costs?|prices?|unitcost|coste|c[ou]sto|capex|coût|preis|prix|precio|kosten"
PIPE = (
    r"pipes?|links?|reach|tunnels?|pipeid|linkid|arcs?|conduite?s?|segments?|sections?|edges?|"
    r"rohr|tubería|tramo|trecho|condotta"
)
NODE = r"nodes?|junctions?|knoten|nodo"
END = r"from|to|start|end|stop|upstream|downstream|nodes?|i|j"
NUMBERING = r"id|name|no|number|numbers|nos|nr|label|num|index|n|sl|sr|serial"
METHOD = r"methods?|algorithms?|authors?|study|solutions?|designs?|references?|source|models?|runs?|solvers?"
QUANTITY = (
    r"lengths?|len|l|länge|longitud|flows?|discharge|rate|q|velocity|velocities|speed|v|pressures?|heads?|"
    r"loss|losses|headloss|hf|gradient|slope|roughness|c|hw|chw|hazen|williams|coefficient|elevation|demand|"
    rf"from|to|start|end|upstream|downstream|material|status|age|year|class|pn|sdr|zone|thickness|{NODE}"
)
_FILLER = r"of|the|in|per|at|and|mm|m|ft|inch|inches"

_CODES = "usd|eur|euros?|gbp|inr|aud|cad|nzd|chf|sek|nok|dkk|pln|czk|cny|rmb|jpy|krw|brl|zar"
MONEY = rf"(?:[$€£¥₩₹]|\b(?:{_CODES}|rs|won|yuan|dollars?|rupees?)\b)"
_SCALES = {
    rf"billions?|\bbn\b|{MONEY} ?b\b": 1e9,
    r"crores?": 1e7,
    rf"millions?|\bmio\b|\bmill?\b|\bmln\b|{MONEY} ?m[mn]?\b"
    rf"|(?<![/\w])(?<!/ )(?<!per )mm? ?(?:us)?{MONEY}|\bm(?:{_CODES})\b": 1e6,
    r"lakhs?": 1e5,
    "万": 1e4,
    rf"thousands?|tausend|milliers|{MONEY} ?k\b|\bk ?(?:us)?{MONEY}|\b[kt](?:{_CODES})\b|\bt€|\btsd\b"
    r"|(?<![\d,.])['\u2019]?000s?\b|\(k\)|\bk$": 1e3,
    r"\bhundreds\b|[×x] ?100\b": 1e2,
    r"\bcents?\b|\bpence\b|¢|\b(?:p|ct?)/(?:m|ft)\b": 0.01,
}


@lru_cache(4096)
def words(heading: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", heading).lower()))


@lru_cache(4096)
def has_word(heading: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words(heading))


def mentions(heading: str, pattern: str) -> bool:
    """Like `has_word`, but DN100 is a size and D-GA a method."""
    return has_word(re.sub(r"(?i)\bdn ?\d+|\bd-\w+|\w+[-/]d\b|\bd['\u2019]", " ", heading), pattern)


@lru_cache(4096)
def is_only(heading: str, pattern: str, besides: str = _FILLER) -> bool:
    """Whether, brackets apart, it has a word of `pattern` and none but those and the ones `besides`."""
    bare = outside_brackets(heading)
    allowed = f"{pattern}|{besides}|{_FILLER}"
    return has_word(bare, pattern) and all(re.fullmatch(allowed, word) for word in words(bare))


def _names(heading: str, pattern: str, besides: str) -> bool:
    return (
        len(heading) < 60
        and not re.search(r"\d", outside_brackets(heading))
        and is_only(heading, pattern, besides)
    )


def is_pipe_key(heading: str) -> bool:
    """Whether it heads the IDs of pipes. `Pipe (mm)` heads their sizes."""
    heading = re.sub(rf"(?i) ?[/\\] ?({METHOD}|{NODE})$|^({METHOD}|{NODE}) ?[/\\] ?", "", heading)  # a corner
    heading = re.sub(rf"(?i)(/| or )({NODE})\b", "", heading)
    return _names(heading, PIPE, f"{NUMBERING}|i|j|duplicated") and not units_set_apart(heading)


def is_node_key(heading: str) -> bool:
    return _names(heading, NODE, NUMBERING)


def is_numbering(heading: str) -> bool:
    return heading in ("#", "№") or (_names(heading, NUMBERING, "s") and not units_set_apart(heading))


def is_key(heading: str) -> bool:
    return is_pipe_key(heading) or is_node_key(heading) or is_numbering(heading)


def outside_brackets(heading: str) -> str:
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", heading)


def is_row_of_units(cells: list[str]) -> bool:
    """Such as `No., (mm), $/m`, under a header."""
    if any(cell[:1].isdigit() for cell in cells):
        return False
    bare = [cell.strip("()[]-\u2013 ") for cell in cells]
    is_unit = [
        bool(
            find_length_unit(cell)
            or re.fullmatch(rf"(?:10\^\d|1,?000|[km×x ])*{MONEY}[km]?(?: ?/.{{1,8}})?", cell.lower())
            or re.fullmatch(r"[^\d\s]\S?\S?/[\d. ]*(k?m|ft|s|h|d)", cell)
        )
        for cell in bare
    ]
    is_blank = [cell.lower() in ("", "no", "no.", "id", "#") for cell in bare]
    return any(is_unit) and cells[0] not in ("M", "CM", "FT") and all(map(max, is_unit, is_blank))


def unit_in(heading: str) -> str | None:
    """The unit of length in a heading such as `Diameter (mm) found`, `D in inches` or `diameter_in`."""
    if bracketed := [
        unit for part in re.findall(r"[(\[]([^()\[\]]*)", heading) if (unit := find_length_unit(part))
    ]:
        return one_unit(bracketed)
    heading = re.sub(r'["\u2033](?=[\s)\]]*$)', " inch", heading)
    # Unless it stands in brackets or last, "in" is a preposition.
    heading = re.sub(r"(?i)(?<![a-z(\[])in(?![a-z])(?=[\s_]*[^\s_.)\]])", " ", heading)
    return one_unit(find_length_unit(word) for word in words(heading))


def units_set_apart(text: str) -> list[str]:
    """Those in a name or a sentence, where a stray `m` or `in` is none: `GA (mm)`, `sizes are in inches`."""
    found = re.findall(
        r"(?i)[(\[](?:in )?([a-z\"]+)\.?[)\]]|\bin ([a-z]+)\b|(?<!\d )\b(mm|inch\w*)\b"
        r"|(?:^|_|, ?)([a-z]+)\.?$",
        text,
    )
    return [unit for groups in found if (unit := find_length_unit("".join(groups)))]


def one_unit(units: Iterable[str | None]) -> str | None:
    stated = {unit for unit in units if unit}
    if len(stated) > 1:
        raise InputError(f"the diameters are in more than one unit: {listing(sorted(stated))}")
    return stated.pop() if stated else None


def scale_in(text: str) -> float | None:
    """What `$M`, `k€`, `in thousands` or `× 10^6` multiplies a cost by. `Cost × 10^-3` is in thousands."""
    text = text.lower()
    # A PDF prints the power of ten on the line, as 106.
    if power := re.search(
        r"(?<![\d.,])(?:10 ?(?:\^|\*\*) ?-?|1e\+?0?)(\d)\b(?! ?(?:m|ft)\b)|\b10([3-9])\b", text
    ):
        return float(10 ** int(power[1] or power[2]))
    if zeros := re.search(r"(?<![\d.,/])(?<!per )(?<!/ )1((?:[, ]?000)+)(?![\d,])(?! ?(?:m|ft)\b)", text):
        return float(10 ** zeros[1].count("0"))
    if multiple := re.search(r"\b(ten|hundred)s?(?: of)?[ -](thousand|million)", text):
        return (10 if multiple[1] == "ten" else 100) * (1e3 if multiple[2] == "thousand" else 1e6)
    return next((scale for pattern, scale in _SCALES.items() if re.search(pattern, text)), None)


def index_named(heading: str) -> Literal["network", "other", "vague"] | None:
    """Which index of resilience a heading names. `In` is the symbol of the network resilience."""
    if len(heading) > 80:
        return None
    plain = re.sub(r"(?i)(?<![a-z])i[_ ]?([nr])(?![a-z])", r"I\1", heading)
    bare = re.sub(r"[\W_]|\b(max\w*|minus)\b", "", outside_brackets(plain).lower())
    is_resilience = has_word(plain, r"(network)?r[eé]silien\w+")
    if has_word(plain, "todini|ir|mri") or (is_resilience and has_word(plain, r"modified|mean|average|rank")):
        return "other"
    if bare in ("in", "nr", "nri") or (is_resilience and has_word(plain, r"net\w*|in|nri?|prasad")):
        return "network"
    return "vague" if is_resilience or bare == "ri" else None
