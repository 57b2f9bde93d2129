"""How the lines around a table look: comments, rules, units and closing remarks."""

import re

# A spreadsheet's error, such as #DIV/0!, is no comment.
COMMENT = re.compile(r"```|%|#(?!(?i:N/?A)\b|[A-Z][A-Z/0_]+[!?]|#{3,}$)")
# A label such as #12 or #tag with a number beside it opens a row of data.
_LABELLED = re.compile(r"[#%][^\s,;|#%]+[\s,;|]+[-+]?\d")
RULE = re.compile(r"(?=.*(?:[-=_─━═]{3}|:-|-:|--\+))[-=_+:|#%\s─-╿]+")
UNIT = re.compile(
    r"|-|[(\[<].*[)\]>]|[kmM]?(?:[$€£¥%]|USD|EUR|GBP|DKK|CHF)|[cmµunk]?[smg]|[kMG]?(?:B|Wh?|Pa)"
    r"|(?:°|deg) ?[CFT]?|hPa|mbar|UTC|sec|ft|cfs|ppm|[a-zA-Z]{1,3}[23²³]?/[a-z]{1,3}[23²³]?"
    r"|degrees?_\w+|[fiu](?:8|16|32|64)|u?int\d+|float\d+|double|varchar|str"
)
# The widths and types of the columns of an RDB file.
WIDTH = re.compile(r"\d+[sdn]")
CLOSING = re.compile(
    r"(?i)[(\[]?\d[\d,]* (?:rows?|records?)\b|(?:time|sources?|notes?|name|length|dtype) ?:"
    r"|copyright\b|©"
)
# These open a row that is no data even if it has a number in the right place.
REMARK = r"^\s*(?:##|[#%] |[#%]$)"
NO_REMARK = r"^\s*[#%] (?:of|change)\b"
FOOTNOTE = r"(?i)^\s*(?:(?:sources?|notes?) ?:|copyright\b|©)"
STATISTIC = r"(?i)^\s*(?:mean|average|median|min|max|minimum|maximum|count|std|stdev)\b"


def is_comment(line: str) -> bool:
    """Say whether a line looks like a comment, before the table's columns are known."""
    line = line.strip()
    return bool(COMMENT.match(line)) and not _LABELLED.match(line)


def is_aside(line: str) -> bool:
    """Say whether a line tells nothing of the table's columns."""
    line = line.strip()
    return not line or is_comment(line) or bool(RULE.fullmatch(line) or CLOSING.match(line))
