"""Undoing what chat and mail programs do to a link. The page's link_repair.js does the same."""

import re
from urllib.parse import parse_qsl, unquote, unquote_plus

# Gradio, Spaces, newsletters and social sites add keys of their own.
FOREIGN = re.compile(r"__|utm_|mc_|_hs|igsh|logs|embed|ref|view|\w*clk?id$|si$")
INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\u00ad]")
# A mail's line break, with the next line's indent and quote marks. A link's own spaces are "+".
WRAP = re.compile(r"(%0D%0A|\r\n|(%0A|\n)(?=>|%3E))([ \t>]|%20|%09|%3E)*", re.I)
_STRAY = r"""[\s,.;:!?/*_'"’”»>\])…。、，！？）」]"""
TRAILING = re.compile(f"(?<!{_STRAY}){_STRAY}+$")  # tried once for each row of them, to be linear
SEPARATOR = re.compile(r"\\?&(?:#38;|#x26;)*|\?(?=\w+=)")  # escaped, or a second question mark
STILL_ENCODED = re.compile(r"%(0A|20|28|2B|2C|2F|3A|3B|3D|7C)|^(?=\S*$).*,\+")
PROSE = re.compile(r"(?!data:)[^|=]*[A-Za-z] [A-Za-z]")  # a prompt, whose punctuation is its own
NESTED = ("pinned", "sweep")  # these hold queries


def own_pairs(query: str) -> list[tuple[str, str]]:
    query = WRAP.sub("", query)
    if "=" not in query.rstrip("="):  # all of it was encoded once more
        query = unquote(query.rstrip("=")) if "%3d" in query.lower() else query
    pairs = []
    for key, text in parse_qsl(SEPARATOR.sub("&", query), keep_blank_values=True):
        key, text = re.sub(r"^(amp;)+|\s", "", INVISIBLE.sub("", key)), INVISIBLE.sub("", text)
        text = text if key == "target" else text.replace("\n", "")  # only a prompt has lines
        if not FOREIGN.match(key) and TRAILING.sub("", key):
            twice = key not in NESTED and STILL_ENCODED.search(text)
            pairs.append((key, unquote_plus(text) if twice else text))
    if pairs and not (pairs[-1][0] == "target" and PROSE.match(pairs[-1][1])):
        key, text = pairs[-1]
        kept = TRAILING.sub("", text)
        if kept.count("(") > kept.count(")") and ")" in text[len(kept) :]:
            kept += ")"  # which closes a bracket of the value itself
        pairs[-1] = key, kept
    return pairs
