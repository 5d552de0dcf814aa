"""The text that a piece of LaTeX prints. Nothing is run, and no other file is opened."""

import re

from ....base.errors import InputError

_COMMAND = re.compile(r"\\([a-zA-Z]+\*?|.)|\^|(?<=\d)_(?=\{)", re.DOTALL)
_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)
_OPTIONS = re.compile(r"(?:\s*(?:\[[^\[\]]{0,200}\]|\([lr]{1,2}(?:\{[^{}]*\})?[lr]?\)))*\s*")
_OWN_OPTIONS = re.compile(r"(?:\[[^\[\]]{0,200}\])+(?=\{)")
_DEFINITION = re.compile(
    r"\\(?:(?:re)?newcommand|providecommand|def)\*?\s*\{?\\([a-zA-Z]+)\}?((?:\[\d\]|#\d)*)(?=\s*\{)"
)
_SPACING = re.compile(r"\\(?:kern|[hv]skip)\s*-?[\d.]+\s*[a-z]{2}")
_MOST_GROWTH = 10_000_000  # characters that macros may add

# How many arguments of each command print nothing. Any others are kept, as are those of unknown commands.
_SILENT = {
    name: count
    for count, names in enumerate(
        (
            "toprule midrule bottomrule addlinespace footnotemark makecell thead shortstack num si unit "
            "tablenum hdashline makebox framebox",
            "label footnote tablefootnote tnote tmark cellcolor rowcolor color textcolor colorbox phantom "
            "hphantom vphantom hspace vspace cmidrule cline hhline noalign rotatebox raisebox parbox "
            "scalebox sout st deleted DIFdel DIFdelFL cancel arrayrulecolor end rowfont Xhline "
            "SetCell SetRow "
            "href TblrNote footref ref eqref tabularnote tablenotemark cdashline",
            "rule multicolumn multirow resizebox setlength fontsize begin Xcline",
            "specialrule",
        )
    )
    for name in names.split()
}
# What is printed between the first two arguments.
_BETWEEN = {"numrange": "\u2013", "SI": " ", "qty": " ", "diagbox": "/", "backslashbox": "/", "frac": "/"}
_SYMBOLS = {
    **dict.fromkeys(
        ("\\", ",", ";", ":", " ", "\n", "quad", "qquad", "newline", "thinspace", "enspace"), " "
    ),
    **{mark: mark for mark in "&%#_"},
    **{"$": "\0", "textdollar": "\0", "euro": "€", "texteuro": "€", "pounds": "£", "times": "×", "cdot": "×"},
    **{
        "omega": "ω",
        "Omega": "ω",
        "alpha": "α",
        "beta": "β",
        "dag": "†",
        "dagger": "†",
        "ddag": "‡",
        "ddagger": "‡",
        "ast": "*",
    },
    **{"textendash": "\u2013", "textemdash": "\u2014", "ldots": "\u2026", "dots": "\u2026", "prime": "'"},
    **{"milli": "m", "centi": "c", "kilo": "k", "mega": "M", "metre": "m", "meter": "m", "inch": "in"},
    **{
        "mm": "mm",
        "cm": "cm",
        "m": "m",
        "foot": "ft",
        "per": "/",
        "second": "s",
        "litre": "L",
        "percent": "%",
    },
    **{"varnothing": "ø", "diameter": "ø", "o": "ø", "pm": "±"},
}


def argument(text: str, at: int) -> tuple[str, int]:
    """The argument that starts at `at`, past any optional ones, and where it ends."""
    at = skip_options(text, at)
    if not text.startswith("{", at):
        token = _COMMAND.match(text, at)
        end = token.end() if token else at + 1
        return text[at:end], end
    depth = 0
    for brace in _BRACE.finditer(text, at):
        depth += {"{": 1, "}": -1}.get(brace[0], 0)
        if depth == 0:
            return text[at + 1 : brace.start()], brace.end()
    raise InputError(f"a brace is never closed in `{' '.join(text[at : at + 40].split())}`")


def skip_options(text: str, at: int) -> int:
    options = _OPTIONS.match(text, at)
    return options.end() if options else at


def tex_text(source: str) -> str:
    """What is raised comes out as `^{...}`."""
    source, parts, at = _SPACING.sub("", source), [], 0
    while command := _COMMAND.search(source, at):
        parts.append(source[at : command.start()])
        name, at = (command[1] or "^").rstrip("*") or "*", command.end()
        is_mark = name == "textsubscript" and parts[-1][-1:].isdigit()
        if is_mark or (name in ("^", "textsuperscript") and command[1] != "^"):
            raised, at = argument(source, at)
            parts.append("\1" + re.sub(r"\\[a-zA-Z]+|[{}$\s]", "", raised) + "\2")
        elif name == "replaced":  # a tracked change gives the new text, and then the old
            new, at = argument(source, at)
            source, at = new + source[argument(source, at)[1] :], 0
        elif name.startswith("cite"):
            key, at = argument(source, at)
            parts.append(f" [{key}]")
        elif name in _BETWEEN:
            first, at = argument(source, at)
            parts.append(_COMMAND.sub(lambda inner: _SYMBOLS.get(inner[1], ""), first) + _BETWEEN[name])
        elif name in _SILENT:
            for _ in range(_SILENT[name]):
                at = argument(source, at)[1]
            at = skip_options(source, at) if _SILENT[name] == 0 or name == "multirow" else at
        else:
            parts.append(_SYMBOLS.get(name, "\3" * name.isalpha()))
            at = options.end() if (options := _OWN_OPTIONS.match(source, at)) and name not in _SYMBOLS else at
    # An unknown command may print anything, so the digits around it must not run together into one number.
    text = re.sub(r"(?<=\d)(?:\}\{|[{}$]*\x03[\x03{}$ ]*)(?=\d)", "|", "".join([*parts, source[at:]]))
    text = re.sub(r"[{}$\x03]", "", text).replace("~", " ")
    text = text.replace("---", "\u2014").replace("--", "\u2013")
    return text.replace("\0", "$").replace("\1", "^{").replace("\2", "}")


def own_macros(text: str) -> dict[str, tuple[int, str]]:
    """The number of arguments and the body of each macro that a manuscript defines."""
    return {
        found[1]: (int(max(re.findall(r"\d", found[2]), default=0)), argument(text, found.end())[0])
        for found in _DEFINITION.finditer(text)
    }


def expanded(text: str, macros: dict[str, tuple[int, str]]) -> str:
    for _ in range(4 if macros else 0):  # macros may use each other
        parts, at, growth = [], 0, 0
        for command in _COMMAND.finditer(text):
            if command[1] in macros and command[1] not in _SILENT and command.start() >= at:
                parts.append(text[at : command.start()])
                (count, body), at = macros[command[1]], command.end()
                for number in range(1, count + 1):
                    given, at = argument(text, at)
                    growth += len(given) * body.count(f"#{number}")
                    body = body.replace(f"#{number}", given) if growth <= _MOST_GROWTH else ""
                parts.append(body.replace("\n", " ") + "{}")
                if (growth := growth + len(body)) > _MOST_GROWTH:
                    raise InputError(f"macros add more than {_MOST_GROWTH:,} characters to a table")
        text = "".join([*parts, text[at:]])
    return text
