"""The code pages in which older programs save text, and how words are spelt in each.

A wrong code page turns words into ones that no language spells. On the few words of a casualty
sheet, that tells more than the letter statistics of a detector do.
"""

# ruff: noqa: RUF001

import re
from dataclasses import dataclass

PUNCTUATION = "\xa0\u3000‘’‚“”„«»‹›–—―…•·°º′″´№§©®™€£¥±×¿¡、。・「」【】〒～，．：；（）！？－／"

_WORD = re.compile(rf"[^\x00-/:-@\[-`{{-\x7f{PUNCTUATION}]+")
_SIGN = "[‚‹›•™§®©¥£±´º]"
_MISPLACED_SIGN = re.compile(
    rf"{_SIGN}[^\0-\x7f\xa0]|[^\0-\x7f\xa0]{_SIGN}|[^\W\d][¡¿«“][^\0-\x7f]|[^\0-\x7f]»\w"
)
_MOST_WORDS = 300


def foreign_words(text: str) -> list[str]:
    """The first few hundred different words that are not ASCII."""
    words: dict[str, None] = {}
    for line in text.split("\n"):
        if not line.isascii():
            words |= dict.fromkeys(word for word in _WORD.findall(line) if not word.isascii())
        if len(words) >= _MOST_WORDS:
            break
    return list(words)[:_MOST_WORDS]


@dataclass(frozen=True)
class Alphabetic:
    """A code page with a byte for each letter."""

    codec: str
    spellings: tuple[str, ...]
    """For each of its languages, a pattern that words in lower case match."""

    def fit(self, text: str) -> float:
        """The share of the foreign words that are spelt as in one of its languages."""
        words = foreign_words(text)
        faults = sum(not self._spells(word) for word in words) + len(_MISPLACED_SIGN.findall(text))
        return 1 - faults / max(len(words), 1)

    def _spells(self, word: str) -> bool:
        if re.fullmatch(r"[À-ſ]\d+|\d+[À-ſ]", word):  # A label in another alphabet, misread.
            return False
        return not _has_stray_capital(word) and all(
            part.isascii() or any(re.fullmatch(spelling, part) for spelling in self.spellings)
            for part in re.split(r"\d+", word.replace("İ", "i").lower())
        )


@dataclass(frozen=True)
class Ideographic:
    """A code page with two bytes for each character, which keeps the everyday ones together."""

    codec: str
    everyday: tuple[tuple[int, int], ...]
    """Ranges of codes."""
    least_trail: int
    """Codes whose second byte is lower than this are later additions."""

    def fit(self, text: str) -> float:
        """The share of everyday characters, less the share of words that are half Latin."""
        words = foreign_words(text)
        letters = [letter for word in words for letter in word if not letter.isascii()]
        spliced = sum(bool(re.search(r"[a-z][^ -~]|[^ -~][a-z]", word)) for word in words)
        everyday = sum(map(self._is_everyday, letters))
        return everyday / len(letters) - spliced / len(words) if words else 1.0

    def _is_everyday(self, letter: str) -> bool:
        code = int.from_bytes(letter.encode(self.codec, "replace"), "big")
        in_range = any(low <= code <= high for low, high in self.everyday)
        return in_range and code % 256 >= self.least_trail


def _has_stray_capital(word: str) -> bool:
    """As in шКОЛА or ШКола. Names such as McÁdam are allowed theirs."""
    foreign = "".join("-" if c.isascii() else "A" if c.isupper() else "a" for c in word)
    return bool(re.search("aA|AAa", foreign)) and "ß" not in word


def _latin(*accents: str) -> tuple[str, ...]:
    """Accented letters come among plain ones, and never many in a row."""
    return tuple(
        rf"(?=.*[a-z]|.$)(?!.*[{letters}]{{4}})[a-z{letters}]+|[ck]?m[²³]" for letters in accents
    )


_CYRILLIC = (
    r"(?![ъыь])(?=.{1,3}$|.*[аеёиоуыэюяіїє])[а-яёіїєґў]+",
    r"(?=.*[аеиоур])[а-ик-шђјљњћџѓќѕ]+",
)

WESTERN = Alphabetic(
    "cp1252",
    _latin(
        "àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíóúüñª", "áàâãçéêíóôõúª", "àèéìíòóùúïüç", "åäöæøéüóšž",
        "áðéíóúýþæö", "µ",
    )
    + ("[¼½¾]",),
)  # fmt: skip
CODE_PAGES: tuple[Alphabetic | Ideographic, ...] = (
    WESTERN,
    Alphabetic(
        "cp1250", _latin("ąćęłńóśźż", "áäčďéěíĺľňóôŕřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
    ),
    Alphabetic("cp1254", _latin("âçğıîöşûü")),
    Alphabetic("cp1257", _latin("ąčęėįšųūž", "āčēģīķļņšūž", "äõöüšž")),
    Alphabetic("cp1251", _CYRILLIC),
    Alphabetic("koi8_u", _CYRILLIC),
    Alphabetic("cp866", _CYRILLIC),
    Alphabetic("cp1253", ("[ά-ρσ-ώΐ]*[ά-ώ]",)),
    Alphabetic("cp1255", ("[א-יכלמנסעפצ-ת]*[א-ת]",)),
    Alphabetic("cp1256", ("[ء-بت-غف-يپچژکگ]*[ء-غف-يپچژکگ]",)),
    Alphabetic("cp874", ("(?:[เ-ไ]?[กขคง-ฮ][ั-ู็]?[่-์]?[ะาำๆฯ]?)+",)),
    Ideographic("cp932", ((0x8140, 0x8396), (0x8740, 0x879C), (0x889F, 0x9872)), 0x40),
    Ideographic("euc_jis_2004", ((0xA1A1, 0xA5F6), (0xADA1, 0xADFC), (0xB0A1, 0xCFD3)), 0xA1),
    Ideographic("gb18030", ((0xA1A1, 0xA3FE), (0xB0A1, 0xD7F9)), 0xA1),
    Ideographic("big5hkscs", ((0xA140, 0xA343), (0xA440, 0xC67E)), 0x40),
    Ideographic("cp949", ((0xA1A1, 0xA3FE), (0xA8E7, 0xA8F5), (0xB0A1, 0xC8FE)), 0xA1),
)
