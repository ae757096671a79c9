"""The legacy code pages, and how likely it is that a few names were written in each.

General detectors need a paragraph of prose, and a table may hold one station's name. So each page is weighed by how
everyday the characters are that it would give, and by whether one language has them all.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

# The chance of one character.
_ASCII, _RARE = 1 / 25, 1e-7
_ACCENTED, _FOREIGN_LETTER, _PUNCTUATION, _SYMBOL = 4e-2, 1e-4, 1e-2, 1e-4
_OF_A_PLACE_NAME = 3e-3
# What is left of that chance where the character is out of place.
_SCRIPTS_MIX, _ACCENTS_MEET, _CAPITAL_INSIDE, _VOWELS_MEET, _THIRD_CONSONANT = 1 / 100, 1 / 6, 1 / 200, 1 / 4, 1 / 5
_AFTER_A_SIGN, _MISSPELT, _DOUBLED = 1 / 3, 1 / 100, 1 / 5
# Greek or Cyrillic names are seldom all in capitals, but that is how their code pages show most Chinese ones.
_IN_CAPITALS = 1 / 30

_PUNCTUATION_MARKS = "‘’“”•–—\xa0"
_VOWELS = "aeiouyæøœıαεηιουωаеиоуыэюяієъь"
# The Han characters that names of stations have most often, in their simplified, traditional and Japanese forms.
_PLACE_NAME_CHARACTERS = frozenset(
    "东東南西北中上下前后内大小新老高长長站駅车車场場港桥橋门門口关關路线線市县縣镇鎮村庄莊城州京都家"
    "山岭嶺峰岗岡丘谷川江河湖海水泉溪沙湾灣浜滨津浦岛島洲田原野林木松花竹石金银井阳陽天云雲日春"
    "安宁寧平和昌兴興德化通台临定永福宜吉庆丰华龙龍凤马黄白青广廣武清明远义義光古三五"
)
# Western languages do not put these letters here, but Windows-1252 shows them for the letters of other code pages.
_NOT_WESTERN = re.compile(
    r"ñ(?![aeiouáéíóú])|õ(?![eh])|ã[ur]|[ìù]\B|[aeiou]ò|ø[aeií]|\bð|\Bþ|ý(?!r[ai]|j)|ç[^\Waouãõâô]", re.IGNORECASE
)

# Nor does a Slavic name end like Liège or Asnières, which is how the Central European pages would show them.
_NOT_CENTRAL = re.compile(r"[iuy]č(?:[rgvmt]|gn|vr)es?\b", re.IGNORECASE)
# A Greek word in capitals has no accent.
_NOT_GREEK = re.compile(r"[ΆΈΉΊΌΎΏ][Α-Ω]")


class CodePage(NamedTuple):
    """`prior` says how common the page is. `languages` give a character's chance in each language written in it."""

    codec: str
    name: str
    prior: float
    languages: tuple[Callable[[str], float], ...]
    is_latin: bool = False
    misspellings: re.Pattern[str] | None = None

    def log_chance(self, sample: bytes) -> float:
        """A name that comes again is no new evidence, so each pair of neighbouring characters counts once."""
        text = " " + sample.decode(self.codec, "replace")
        pairs = dict(zip(pairwise(text), " " + text, strict=False))
        fit = sum(math.log(self._fit(earlier, *pair)) for pair, earlier in pairs.items())
        if self.misspellings:
            fit += math.log(_MISSPELT) * len(set(self.misspellings.findall(text)))
        if not self.is_latin and _is_in_capitals(text):
            fit += math.log(_IN_CAPITALS)
        return fit + max(
            sum(math.log(_ASCII if character.isascii() else chance(character)) for _, character in pairs)
            for chance in self.languages
        )

    def _fit(self, earlier: str, before: str, character: str) -> float:
        """How well a character fits the two before it."""
        foreign = (not before.isascii()) + (not character.isascii())
        if not foreign or not before.strip():
            return 1
        if not (before + character).isalpha():
            return _AFTER_A_SIGN if character.isalpha() else 1
        # Accented letters stand among plain ones, while other scripts keep to themselves.
        fit = (_ACCENTS_MEET if foreign == 2 else 1) if self.is_latin else (_SCRIPTS_MIX if foreign == 1 else 1)
        if (
            (before.islower() and character.isupper())
            or before == "ς"
            or ((earlier + before).isupper() and earlier.isalpha() and character.islower() and character != "ß")
        ):
            fit *= _CAPITAL_INSIDE
        sounds = "".join(map(_sound, (earlier, before, character)))
        if before == character and sounds[-1] != " " and not self.is_latin:
            fit *= _MISSPELT if earlier == character else _DOUBLED
        return fit * (_VOWELS_MEET if sounds.endswith("vv") else _THIRD_CONSONANT if sounds == "ccc" else 1)


def _is_in_capitals(text: str) -> bool:
    return "".join(character for character in text if not character.isascii()).isupper()


@cache
def _sound(character: str) -> str:
    """v for a vowel, c for a consonant, and a space for what is no letter of an alphabet."""
    if not (character.islower() or character.isupper()):
        return " "
    return "v" if unicodedata.normalize("NFD", character.lower())[0] in _VOWELS else "c"


def _alphabets(first: float, falls_by: float, *alphabets: str) -> tuple[Callable[[str], float], ...]:
    """Each alphabet lists its letters beyond ASCII. The commonest has the chance `first`, and each next one less."""
    return tuple(
        partial(_letter_chance, {letter: first * falls_by**rank for rank, letter in enumerate(alphabet)})
        for alphabet in alphabets
    )


def _letter_chance(chances: dict[str, float], character: str) -> float:
    if chance := chances.get(character) or chances.get(character.lower()):
        return chance
    if character in _PUNCTUATION_MARKS:
        return _PUNCTUATION
    return _RARE if character == "\ufffd" else _FOREIGN_LETTER if character.isalpha() else _SYMBOL


def _by_code(codec: str, *ranges: tuple[int, int, float]) -> tuple[Callable[[str], float], ...]:
    """The standards sort their characters by how everyday they are. A range is (first code, last code, chance)."""

    def chance(character: str) -> float:
        if character in _PLACE_NAME_CHARACTERS:
            return _OF_A_PLACE_NAME
        code = int.from_bytes(character.encode(codec, "replace"))
        is_extension = codec == "gb18030" and code & 0xFF < 0xA1
        return next((p for first, last, p in ranges if first <= code <= last and not is_extension), _RARE)

    return (chance,)


# The shares of the first consonant, the vowel and the last consonant of a syllable, in Unicode's order, in thousandths.
_HANGUL_SHARES = (
    (130, 4, 55, 80, 4, 50, 65, 60, 3, 120, 2, 180, 90, 2, 50, 8, 17, 20, 60),
    (190, 50, 15, 1, 110, 25, 75, 6, 130, 30, 2, 8, 20, 125, 25, 1, 4, 10, 45, 8, 120),
    (400, 60, 1, 1, 210, 1, 1, 1, 55, 1, 1, 1, 1, 1, 1, 1, 40, 12, 1, 6, 1, 200, 1, 1, 1, 1, 1, 1),
)


def _hangul_chance(character: str) -> float:
    if not "가" <= character <= "힣" or min(character.encode("cp949")) < 0xA1:
        return _RARE
    return math.prod(shares[place] / 1000 for shares, place in zip(_HANGUL_SHARES, _parts(character), strict=True))


def _parts(syllable: str) -> Iterator[int]:
    first_two, last = divmod(ord(syllable) - ord("가"), len(_HANGUL_SHARES[2]))
    yield from divmod(first_two, len(_HANGUL_SHARES[1]))
    yield last


_latin = partial(_alphabets, _ACCENTED, 0.88)
_other_script = partial(_alphabets, 0.11, 0.9)

_CENTRAL_EUROPEAN = _latin("łóęążśńćź", "íářěéžýčšůňúďťó", "áíčšžýéľúťňôóďäĺŕ", "áéöőóíüúű", "şăţâî", "čšžćđ")
_CYRILLIC = _other_script(
    "оаеинрксвлтмдяупгьбйычзжшхцюёщфэъ", "аоіинвркеслтдумпяьгбчзйхжцшїюєщфґ", "аоеирнвтслкдпмгъузбячцжшйфхщюь"
)
_GREEK = _other_script("αοιρνσλετκςμηάπίυόδγέωήχβθύφώξζψϊϋΐ")

CODE_PAGES = (
    CodePage(
        "cp1252",
        "Windows-1252",
        1,
        _latin("üöäßéèâ", "éèâôêçîàëûïœùüÿ", "áóíñéúüàèçò", "ãçáéíóêâõúô", "àèùòìé", "äöåé", "øåæé", "ðáíöóúæþéý"),
        is_latin=True,
        misspellings=_NOT_WESTERN,
    ),
    CodePage("cp1250", "Windows-1250", 0.3, _CENTRAL_EUROPEAN, is_latin=True, misspellings=_NOT_CENTRAL),
    CodePage("iso8859-2", "ISO 8859-2", 0.03, _CENTRAL_EUROPEAN, is_latin=True, misspellings=_NOT_CENTRAL),
    CodePage("cp852", "DOS code page 852", 0.002, _CENTRAL_EUROPEAN, is_latin=True),
    CodePage("cp1254", "Windows-1254", 0.2, _latin("ışüğçöİâîû"), is_latin=True),
    CodePage("cp1257", "Windows-1257", 0.05, _latin("āēīšūņļžķčģ", "šėžūčųąįę", "äõüöšž"), is_latin=True),
    CodePage("cp1251", "Windows-1251", 0.2, _CYRILLIC),
    CodePage("koi8-u", "KOI8", 0.01, _CYRILLIC),
    CodePage("cp866", "DOS code page 866", 0.01, _CYRILLIC),
    CodePage("iso8859-5", "ISO 8859-5", 0.002, _CYRILLIC),
    CodePage("cp1253", "Windows-1253", 0.2, _GREEK, misspellings=_NOT_GREEK),
    CodePage("iso8859-7", "ISO 8859-7", 0.005, _GREEK, misspellings=_NOT_GREEK),
    CodePage(
        "gb18030",
        "GB18030",
        1,
        _by_code("gb18030", (0xB0A1, 0xD7F9, 2.5e-4), (0xD8A1, 0xF7FE, 1e-5), (0xA1A1, 0xA3FE, 1e-4)),
    ),
    CodePage(
        "cp950", "Big5", 1, _by_code("cp950", (0xA440, 0xC67E, 1.8e-4), (0xC940, 0xF9D5, 2e-6), (0xA140, 0xA2FE, 1e-4))
    ),
    CodePage(
        "cp932",
        "Shift-JIS",
        1,
        _by_code(
            "cp932",
            (0x829F, 0x8396, 2e-3),
            (0x889F, 0x9872, 2.5e-4),
            (0x8140, 0x829A, 1e-4),
            (0x989F, 0xEAA4, 3e-6),
            (0xA6, 0xDF, 1e-3),
        ),
    ),
    CodePage("cp949", "Korean Windows-949", 0.1, (_hangul_chance,)),
)
