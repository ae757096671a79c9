"""Files damaged as hands, editors and broken transfers damage them."""

import re

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

seeded = settings(
    max_examples=150, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)

_SCRAPS = [
    *(b'"', b",", b";", b"\t", b"\n", b"\r", b"\0", b" ", b"", b"\xff\xfe", b"\xe9", b"\xef\xbb\xbf", b"'", b"=", b"."),
    *(
        b"[",
        b"]",
        b"{}",
        b"[[a]]",
        b">",
        b"0",
        b"-1",
        b"1e400",
        b"nan",
        b"9" * 30,
        b"1,5",
        b"0:00",
        b"99:59:59",
        b"A",
        b"C",
    ),
    *(b"true", b"#N/A", b"99991231", "北京".encode(), "²".encode(), b"x" * 300),
]


@st.composite
def mangled(draw, files):
    """The files, of which a few have cells replaced, scraps put in, lines doubled or dropped, or the end cut off."""
    files = {name: text.encode() for name, text in files.items() if text}
    for _ in range(draw(st.integers(1, 3))):
        name = draw(st.sampled_from(sorted(files)))
        how = draw(st.sampled_from(["cell", "cell", "cell", "insert", "double", "drop", "cut"]))
        pieces = re.split(rb"([,\n=])" if how in ("cell", "insert") else rb"(?<=\n)", files[name])
        place = draw(st.integers(0, len(pieces) - 1))
        scrap = draw(st.sampled_from(_SCRAPS) | st.binary(max_size=4))
        piece = pieces[place]
        pieces[place] = {"cell": scrap, "insert": scrap + piece, "double": piece * 2, "drop": b"", "cut": piece[:3]}[
            how
        ]
        files[name] = b"".join(pieces[: place + 1] if how == "cut" else pieces)
    return files
