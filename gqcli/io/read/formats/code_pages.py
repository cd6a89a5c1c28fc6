"""Which legacy encoding a text is in. Nearly any bytes are valid Windows-1252, so words must make sense."""

import re

from gqcli.data.notes import Notes
from gqcli.errors import InputError

_SAMPLE_BYTES = 2**16
_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][\x40-\xff]*")
_MARKS = "\xa0\xad°²µ½€©®™×±·«»“”„‘’‚–—…•§´¢÷"  # noqa: RUF001
"""Signs that may stand beside the letters of any language."""
_LETTER = r"[^\W\d_²³ºª¼½¾]"
_NOT_WESTERN = re.compile(
    rf"""
    [^\x00-\x7fà-öø-ÿßœšž{_MARKS}¹³¼¾£¥ºª¿¡¬¦†‡‰‹›]     # no letter or usual sign
    | {_LETTER}[¹¼¾¿¡¥£¬¦‰‡] | [³£¯ºª][a-z]{{2}}        # a sign where a letter should be
    | {_LETTER}[³ºª„‚”“†‹›…•§]{_LETTER} | {_LETTER}{{2}}(?<![ckdmn]m|ft|in|yd)³
    | [ýþð] | [ìù]{_LETTER} | \bè\w | è[aiouí]          # a letter where French or Italian has none
    | œ(?![uidln]) | û(?![tlrmncqpb])
    | õ(?!e) | ã(?![oesz]|\b)                           # or Portuguese
    | ø[íáé] | [íášž]\w{{0,30}}[èøæï]                    # letters of two languages in a word
    | (?-i:[a-zà-öø-ÿ][À-ÖØ-ÞŒŠŽŸ] | [A-Z][À-ÖØ-ÞŒŠŽŸ][a-z])  # a capital within a word
    """,  # noqa: RUF001
    re.IGNORECASE | re.VERBOSE,
)
"""What text in other code pages looks like in Windows-1252."""
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
"""Polish, Czech, Slovak, Hungarian, Romanian and Croatian."""
_WESTERN = ("äöüß", "àâæçéèêëîïôœùûüÿ", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "åäæöøé")
"""German, French, Spanish, Portuguese, Italian and Scandinavian."""
_ALPHABETS = [
    ("cp1254", ("âçğıîöşûüİ",)),
    ("cp1252", ("äõöüšž",)),
    ("cp1250", _CENTRAL),
    ("cp1252", (*_WESTERN, "áæðéíóöøúýþ")),
    ("iso8859_2", _CENTRAL),
    ("cp1257", ("ąčęėįšųūž", "āčēģīķļņšūž")),
    ("cp850", _WESTERN),
    ("mac_roman", _WESTERN),
]
"""In order of choice: Turkish, Estonian, Central European, Western and Icelandic, Baltic, DOS, old Macs."""
_EVERYDAY = {
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6][\x40-\x7e\xa1-\xfe]",
}
"""The common characters of the Korean and the two Chinese standards, which statistics confuse."""


def code_page(name: str, block: bytes, notes: Notes) -> str:
    """The encoding of a block that is not UTF-8. Where that is in doubt, there is a warning."""
    words = b" ".join(dict.fromkeys(_WORD.findall(block)))
    # Latin scripts have lone accented letters among plain ones; the others have runs of high bytes.
    runs = re.findall(rb"[\x80-\xff]+", words)
    is_latin = sum(len(run) > 2 for run in runs) <= len(runs) / 5
    if is_latin and not _NOT_WESTERN.search(words.decode("cp1252", errors="replace")):
        fitting = ["cp1252"]
    else:
        fitting = _fitting(words) if is_latin or len(runs) < 5 else []
    encoding = fitting[0] if fitting else _likeliest(name, block, words)
    if len(fitting) == 1:
        notes.detail(f"{name}: read as {encoding}.")
    else:
        notes.warn(
            f"{name} is not UTF-8, and was read as {encoding}. Pass --encoding to be sure of its names."
        )
    return encoding


def _fitting(words: bytes) -> list[str]:
    """An encoding for each different reading that keeps to the letters of one language."""
    readings: dict[str, str] = {}
    for encoding, alphabets in _ALPHABETS:
        text = words.decode(encoding, errors="replace")
        letters = set(re.sub(f"[\x00-\x7f{_MARKS}]", "", text))
        if not re.search(f"{_LETTER}[{_MARKS[2:]}]{_LETTER}", text) and any(
            letters <= set(alphabet + alphabet.upper()) for alphabet in alphabets
        ):
            readings.setdefault(text, encoding)
    return list(readings.values())


def _likeliest(name: str, block: bytes, words: bytes) -> str:
    for encoding, common in _EVERYDAY.items():
        rest, count = re.subn(common, b"", words)
        if len(re.findall(rb"[\x80-\xff]", rest)) < count / 10 and "\ufffd" not in block.decode(
            encoding, "replace"
        ):
            return encoding
    from charset_normalizer import from_bytes

    start = block.rfind(b"\n", 0, block.find(words.partition(b" ")[0])) + 1
    lines = block[start : block.find(b"\n", start + _SAMPLE_BYTES) + 1 or None]
    guesses = (
        from_bytes(sample, cp_exclusion=["utf_16_be", "utf_16_le"]).best() for sample in (lines, words)
    )
    best = next((guess for guess in guesses if guess is not None), None)
    if best is None:
        raise InputError(f"{name}: this is not CSV, Excel, Parquet or JSON. If it is text, pass --encoding.")
    return str(best.encoding)
