"""Users' text, made safe to show."""


def printable(text: str) -> str:
    """`text` with each control or invisible character spelled as its escape, such as \\x1b."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def encodable(text: str) -> str:
    """`text` with each lone surrogate, which UTF-8 cannot hold, spelled as its escape."""
    return text.encode(errors="backslashreplace").decode()


def shortened(text: str, width: int) -> str:
    """At most `width` characters, cut in the middle: ids often differ only at one end."""
    if len(text) <= width:
        return text
    tail = (width - 3) // 2
    return f"{text[: width - 3 - tail]}...{text[-tail:]}"


def some(names: list[str], shown: int = 3) -> str:
    """A few of the series' names, and a count of the rest."""
    listed = ", ".join(f'"{shortened(printable(name), 60)}"' for name in names[:shown])
    return listed if len(names) <= shown else f"{listed} and {len(names) - shown:,} more"
