"""What headers and status codes mean."""

import re
import unicodedata
from functools import lru_cache


def _words(text: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in text.split())


FAILED = _words(
    "f fail fails failed failure failures event dead death died broke broken exact uncensored "
    "ausfall ausgefallen defekt panne défaillance fallo falla فشل"
)
RUNNING = _words(
    "s c rc + susp suspend suspended suspension suspensions cens censor censored right_censored running still_running "
    "survived survivor surviving alive ok working operating intact unfailed not_failed no_failure runout run_out "
    "in_service withdrawn zensiert intakt censuré suspendu censurado suspendido"
)
LEFT = _words("lc left_censored")
YES, NO = _words("1 yes y true t ja oui"), _words("0 no n false nein non")

_TIME = _words(
    "time times t hour hours hr hrs h cycle cycles duration durations life lives lifetime lifetimes age km kilometres "
    "kilometers miles mileage distance day days week weeks month months year years minutes seconds ttf tbf futime "
    "runtime revolutions zeit stunden lebensdauer dauer laufzeit temps durée heures tiempo horas الزمن الوقت"
)
_VALUE = _words("value values strength stress load x data measurement")
_FAILED = _words("fail fails failed failure failures event events dead death deaths died observed broken ausfall")
_RUNNING = _words("censored suspended suspension suspensions running survived survivors alive runout runouts zensiert")
_STATUS = _words("status state cens censor censoring delta outcome result indicator zustand statut état estado الحالة")
_COUNT = _words("count counts frequency freq quantity qty anzahl häufigkeit menge")
_LABEL = _words(
    "id serial sn index unnamed row no nr name mode cause reason comment comments note notes remark remarks lot batch "
    "group supplier site treatment temperature voltage sex"
)
_ITEM = _words("unit item part sample specimen obs observation case component")
_ENTRY = _words("entry entered enter truncation truncated tl")
_LOWER = _words("lower left lo low xl inspected")
_START = _words("start begin from tstart")
_UPPER = _words("upper right hi high xr end stop tstop to exit")
_NUMBER_OF = _words("n number num")


def words_in(header: str) -> list[str]:
    """The words of a header, without any unit in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header[:200]))
    return re.findall(r"[^\W\d_]+", re.sub(r"[(\[].*?[)\]]", " ", spaced).casefold())


def names_time(header: str) -> bool:
    return bool(_TIME.intersection(words_in(header)))


@lru_cache(maxsize=1024)
def role_of(header: str) -> str:
    """What a header says that its column holds; "" if it says nothing that is known here."""
    listed = words_in(header)
    words, timed = set(listed), names_time(header)
    if not words or (words & _LABEL and not timed and not words & (_STATUS | _COUNT) and not _is_tally(listed)):
        return "label" if words or header.strip() == "#" else ""
    if words & _ITEM and words <= _ITEM | {"number", "num"}:
        return "label"
    if words & _ENTRY:
        return "entry"
    if words & _COUNT and not timed and not words & (_FAILED | _RUNNING):
        return "count"
    if listed == ["n"] or (listed[0] in _NUMBER_OF | {"no"} and words & {"state", "units", "items", "parts"}):
        return "running" if words & _RUNNING else "failed" if words & _FAILED else "count"
    if not timed and (words & _STATUS or listed == ["c"] or words == {"f", "s"} or words == {"f", "or", "s"}):
        return "status"
    if (
        words & _FAILED
        and words & _RUNNING
        or (words & (_FAILED | _RUNNING) and words & {"not", "non", "left", "interval"})
    ):
        return "status"
    if words & _RUNNING and not (timed and "running" in words):
        return "running"
    if words & _FAILED:
        return "failed"
    for role, vocabulary in (
        ("lower", _LOWER),
        ("start", _START),
        ("upper", _UPPER - {"to"} if len(words) > 1 else _UPPER),
    ):
        if words & vocabulary:
            return role
    if timed and (len(words) == 1 or not words & _TIME <= {"t", "h"} or listed[0] == "t"):
        return "time"
    if len(words) == 1 and words & {"number", "num", "weight", "weights", "w", "units", "frequency"}:
        return "count?"
    return "value" if words & _VALUE else ""


def _is_tally(words: list[str]) -> bool:
    """Such as "No. failed" or "No. of units"."""
    return words[0] == "no" and bool(set(words) & (_FAILED | _RUNNING | {"units"})) and "failure" not in words
