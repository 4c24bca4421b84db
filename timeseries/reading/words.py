"""Knows the words of dates and headings, in the languages in which records most often come."""

import re
import unicodedata
from functools import lru_cache

_MONTHS = """
january february march april may june july august september october november december
januar februar märz april mai juni juli august september oktober november dezember
jänner feber mrz april mai juni juli august september oktober november dezember
januari februari maart april mei juni juli augustus september oktober november december
januari februari mrt april maj juni juli avgust septembar oktobar novembar decembar
janvier février mars avril mai juin juillet août septembre octobre novembre décembre
enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro
gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
januar februar mars april mai juni juli august september oktober november desember
januari pebruari maret april mei juni juli agustus september oktober nopember desember
januari februari mac april mei jun julai ogos september oktober november disember
styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień
ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie
ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık
январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь
января февраля марта апреля мая июня июля августа сентября октября ноября декабря
јануари февруари март април мај јуни јули август септември октомври ноември декември
януари фебруар март април май юни юли август септембар октобар новембар децембар
i ii iii iv v vi vii viii ix x xi xii
"""
_PARTS = {
    "year": "year yr yyyy yy y wy jahr annee an ano anno jaar ar yil rok godina год година 年 tahun ปี",
    "month": "month mon mo mm m monat mois mes mese maand ay mesec mjesec месяц месец 月 bulan maned manad",
    "dekad": "dekad dekade dekada dekadal decade decada decadal decena tenday tendaily декада 旬",
    "week": "week wk woche kw semaine semana settimana hafta nedelja неделя недела седмица",
    "day": "day dd d doy jday yday dayofyear tag jour dia giorno dag gun dan день ден дан число 日",
    "hour": "hour hr hh h stunde heure hora ora час 時 时",
    "minute": "minute minuto минута",
    "date": "date dates datetime time timestamp period datum zeit zeitpunkt fecha data tarih дата датум время 日期 "
    "dato tanggal วันที่",
}
_BESIDE_A_PART = "water hydrological hydrologic calendar iso of the no nr number num nu julian utc local va"
_IN_A_DATE = (
    "monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri sat sun "
    "mo di mi do fr sa so st nd rd th er de del of m г год года 年 月 日"
)
_SUMMARY = (
    r"total|sum|mean|average|avg|annual|max|(?<![a-z])min|median|mittel|gesamt|"
    r"moyenne|media|promedio|итог|сред|вкупно|всего"
)
_ABOUT_A_VALUE = (
    r"\b(q?code|q?flag|flags|qual\w*|cd|qc|grade|status|symbol|approval|remarks?|comments?|notes?|count|"
    r"latitude|longitude|lat|lon|interpolation)\b"
)
_IDENTIFIER = (
    r"(\w+ ?)?(id|no|nr|number|num)|site|station|gauge|gage|stn|row|index|ordinate|n|step|t|unnamed 0|param\w*|"
)
_LABEL = (
    r"[xyz]|.*\b(id|no|nr|number|num|lat\w*|long?|longitud\w*|easting|northing|coord\w*|utm|altitude|area)\b.*|"
    r".*(codigo|code|nummer).*"
)
_SUBJECT = (
    r"\b(station\w*|site|stn|gauge|gage|location|sensor|param\w*|variable|var|quantity|element|series|id|name|"
    r"grandeur|measure|determinand|data ?type|"
    r"reservoir|river|basin|scenario|member|messstelle|pegel|esta[cz]\w+|stazione|posto|reservatorio|nome?|nombre)\b"
)
_OTHER_PERIOD = r"quart|qtr|trimest|season|saison|pentad|fortnight|квартал"
_YEAR_SPAN = re.compile(r"(\d{4}) ?[-/\u2013] ?(\d\d|\d{4})")
_DEKADS = (
    r"i|1|1 10|first|early|上旬",
    r"ii|2|11 20|second|mid|middle|中旬",
    r"iii|3|21 (2[89]|3[01]|end)|third|late|下旬",
)


@lru_cache(maxsize=4096)
def words_in(text: str) -> tuple[str, ...]:
    """Gives the runs of letters or of digits in the first 200 characters, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text[:200].casefold().replace("\u0131", "i"))
    return tuple(re.findall(r"[^\W\d_]+|\d+", "".join(each for each in letters if not unicodedata.combining(each))))


def _months_by_beginning() -> dict[str, int]:
    found: dict[str, set[int]] = {}
    for line in _MONTHS.strip().splitlines():
        for number, name in enumerate(words_in(line), 1):
            for length in range(min(3, len(name)), len(name) + 1):
                found.setdefault(name[:length], set()).add(number)
    # The Roman VIII begins as VII does, and "jui" may be June or July.
    return {name: min(numbers) for name, numbers in found.items() if len(numbers) == 1 or name == "vii"}


MONTH_NUMBERS = _months_by_beginning()
MONTH_INITIALS = ["".join(name[0] for name in words_in(line)) for line in _MONTHS.strip().splitlines()[:-1]]
FILLER_IN_DATES = frozenset(words_in(_IN_A_DATE))
_PART_OF_WORD = {word: part for part, words in _PARTS.items() for word in words_in(words)}


def month_in(text: str) -> int | None:
    """Gives the month, from 1 to 12, if the text is only its name, its abbreviation or its Roman numeral, else None."""
    words = words_in(text)
    return MONTH_NUMBERS.get(words[0]) if len(words) == 1 else None


def dekad_in(text: str) -> int | None:
    """Gives the ten-day period that the text names, or None if it names none.

    It is from 1 to 3 for "II" or "11-20", and from 1 to 36 where a month comes first, as in "Feb II".
    """
    words = [word.lstrip("0") for word in words_in(text) if word not in ("st", "nd", "rd", "th", "to", "d", "dek")]
    words = [word for word in words if _PART_OF_WORD.get(word) != "dekad"]
    month = MONTH_NUMBERS.get(words[0], 0) if len(words) > 1 and not set(words[0]) <= set("ivx") else 0
    rest = " ".join(words[bool(month) :])
    return next((3 * max(month - 1, 0) + n for n, form in enumerate(_DEKADS, 1) if re.fullmatch(form, rest)), None)


def part_named(heading: str) -> str | None:
    """Gives the part of a date that the heading names, such as "year", or "date" for a whole one, or else None."""
    if re.match(r"(?i)(ten|10)[ _-]?da(y|ily)( period)?$", heading):
        return "dekad"
    words = [word for word in words_in(re.sub(r"[(\[].*", "", heading)) if word not in _BESIDE_A_PART.split()]
    parts = [_PART_OF_WORD.get(word.removeprefix("water").removeprefix("iso")) for word in words]
    return "date" if "date" in parts else parts[0] if parts and all(parts) else None


def names_another_period(heading: str) -> bool:
    """Says whether the heading names a period that the reader does not support, such as a quarter or a season."""
    return re.search(_OTHER_PERIOD, heading, re.IGNORECASE) is not None


def names_an_end(heading: str) -> bool:
    """Says whether the heading shows that its dates end their periods, as "week ending" or "to" does."""
    return re.search(r"(\b|week|period)end(ing|ed|e)?\b|^(w e|to|bis|until)$", " ".join(words_in(heading))) is not None


def names_water_years(heading: str) -> bool:
    """Says whether the heading of a column of years calls them water years or hydrological years."""
    return re.search(r"water|\bwy\b|hydrol", heading, re.IGNORECASE) is not None


def is_summary(label: str) -> bool:
    """Says whether the label has a word such as "total", "mean" or "max", which marks a row that is not data."""
    return re.search(_SUMMARY, label, re.IGNORECASE) is not None


def is_about_a_value(heading: str) -> bool:
    """Says whether the heading names information about the values, such as a quality flag or a remark."""
    return re.search(_ABOUT_A_VALUE, " ".join(words_in(heading))) is not None


def names_an_identifier(heading: str) -> bool:
    """Says whether the heading is empty or names something like the number of a station or a row."""
    return re.fullmatch(_IDENTIFIER, " ".join(words_in(heading))) is not None


def names_a_label(heading: str) -> bool:
    """Says whether the heading names something that describes a station, such as its code or a coordinate."""
    return re.fullmatch(_LABEL, " ".join(words_in(heading))) is not None


def names_a_subject(heading: str) -> bool:
    """Says whether the heading names what the values of a long table are of, such as a station or a variable."""
    return re.search(_SUBJECT, " ".join(words_in(heading))) is not None


def is_year_span(cell: str) -> bool:
    """Says whether the cell names two consecutive years, such as 1990/91 or 1990-1991."""
    match = _YEAR_SPAN.fullmatch(cell)
    return match is not None and int(match[2]) % 100 == (int(match[1]) + 1) % 100
