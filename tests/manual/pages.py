"""The pages of the manual, the code blocks in them, and how shown output is compared."""

import math
import os
import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "sample_data" / "README.md"]
RECORDING = os.environ.get("GQCLI_RECORD") == "1"
"""Whether tests rewrite the files that they would otherwise compare."""

FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FIGURE = re.compile(r"(\d{4}-\d\d-\d\d)|[<>]?(-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?)")


@dataclass(frozen=True)
class Block:
    language: str
    text: str

    @property
    def lines(self) -> list[str]:
        """Its commands: continued lines are joined, and comments left out."""
        lines = map(str.strip, self.text.replace("\\\n", " ").splitlines())
        return [line for line in lines if line and not line.startswith("#")]

    @property
    def session(self) -> list[tuple[str, str]]:
        """For a console block: each command after `$ `, and the output shown for it."""
        entries = re.split(r"^\$ ", self.text, flags=re.MULTILINE)[1:]
        return [(command, shown) for command, _, shown in (entry.partition("\n") for entry in entries)]


def read(page: Path) -> str:
    return page.read_text(encoding="utf-8")


def write(page: Path, text: str) -> None:
    page.write_text(text, encoding="utf-8", newline="\n")


def blocks(page: Path, *languages: str) -> list[Block]:
    found = [Block(*match.groups()) for match in FENCE.finditer(read(page))]
    return [block for block in found if block.language in languages or not languages]


def prose(page: Path) -> str:
    return FENCE.sub("", read(page))


def as_seen(output: str) -> str:
    """What stays on a terminal, where a carriage return lets a line be written over."""
    return "".join(line.rpartition("\r")[2].rstrip() + "\n" for line in output.rstrip().split("\n") if output)


def alike(shown: str, output: str) -> bool:
    """The same words, with numbers within 10% or 0.02 and dates within a day.

    Chances are counted from sampled paths, and a processor's rounding can move a few paths.
    """
    return _words(shown) == _words(output) and all(
        _near(*pair) for pair in zip(FIGURE.finditer(shown), FIGURE.finditer(output), strict=True)
    )


def _words(text: str) -> list[str]:
    masked = FIGURE.sub(lambda figure: "<date>" if figure[1] else "<number>", text)
    return re.sub(r"([-─━])\1+", r"\1", masked).split()


def _near(one: re.Match, other: re.Match) -> bool:
    if one[1]:
        return abs(date.fromisoformat(one[1]) - date.fromisoformat(other[1])).days <= 1
    return math.isclose(
        *(float(each[2].replace(",", "")) for each in (one, other)), rel_tol=0.1, abs_tol=0.02
    )
