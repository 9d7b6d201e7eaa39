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
    "pass passed in_service withdrawn zensiert intakt censuré suspendu censurado suspendido"
)
LEFT = _words("lc left_censored")
YES, NO = _words("1 yes y true t ja oui"), _words("0 no n false nein non")

_TIME = _words(
    "time times t hour hours hr hrs h cycle cycles duration durations life lives lifetime lifetimes age km kilometres "
    "kilometers miles mileage distance day days week weeks month months year years minutes seconds ttf tbf futime "
    "nf tsn odometer landings operations "
    "runtime revolutions zeit stunden lebensdauer dauer laufzeit temps durée heures tiempo horas الزمن الوقت"
)
_VALUE = _words("value values strength x data measurement")
_LOAD = _words("stress load")
_NEUTRAL = _words(
    "to of in at on the since new unit units total test service operating operation running run survival follow up "
    "observed elapsed flight field use found first until before"
)
_CAUSE = _words("mode cause reason mechanism")
SUMMARY = _words("total totals sum mean average avg median std std_dev stdev sd min max")
_FAILED = _words("fail fails failed failure failures event events dead death deaths died observed broken ausfall")
_RUNNING = _words("censored suspended suspension suspensions running survived survivors alive runout runouts zensiert")
_STATUS = _words("status state cens censor censoring delta outcome result indicator zustand statut état estado الحالة")
_COUNT = _words("count counts frequency freq quantity qty pcs pieces repeats cantidad anzahl häufigkeit menge")
_LABEL = _words(
    "id serial sn index unnamed row no nr name comment comments note notes remark remarks lot batch "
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


def is_plural(header: str) -> bool:
    """Such as "Failures" or "Number failed", which may count units."""
    return bool(set(words_in(header)) & (_COUNT | _NUMBER_OF | {"failures", "suspensions", "deaths", "events"}))


@lru_cache(maxsize=1024)
def role_of(header: str) -> str:
    """What a header says that its column holds. A ? marks a hint that other words put in doubt; "" is no hint."""
    listed = words_in(header)
    words, timed = set(listed), names_time(header)
    if not words:
        return "label" if header.strip() == "#" else ""
    if "date" in words:
        return "date"
    if words & _CAUSE and not timed:
        return "cause"
    if words & _ENTRY and words <= _ENTRY | _TIME | _NEUTRAL | {"left", "late"}:
        return "entry"
    return _outcome(listed, timed) or _amount(listed, timed, header) or _time(words, timed)


def _outcome(listed: list[str], timed: bool) -> str:
    words = set(listed)
    failed, running = words & _FAILED, words & _RUNNING - ({"running"} if timed else set())
    if words & {"left", "interval"} and words & (_RUNNING | _STATUS):
        return "left"
    if listed[0] in _NUMBER_OF and "state" in words:
        return "count"
    if not timed and (words & _STATUS - {"indicator"} or listed == ["c"] or words - {"or"} == {"f", "s"}):
        return "status"
    if not (failed or running):
        return ""
    # Any other word may turn the meaning round, as in "never failed" or "failure free".
    plain = _FAILED | _RUNNING | _NEUTRAL | _TIME | _COUNT | _NUMBER_OF | {"right", "is", "has", "flag", "indicator"}
    if (failed and running) or not words - ({"no"} if "of" in words else set()) <= plain:
        return "time?" if timed or words & _LOAD else "status"
    return "failed" if failed else "running"


def _amount(listed: list[str], timed: bool, header: str) -> str:
    words, numbered = set(listed), listed[0] in _NUMBER_OF | {"no"}
    if timed:
        return ""
    if words & _COUNT or listed == ["n"] or (numbered and words & {"units", "items", "parts"}):
        sure = words <= _COUNT | _NUMBER_OF | _NEUTRAL | {"no", "items", "parts"} and not re.search(r"[(\[]", header)
        return "count" if sure else "count?"
    if (
        (numbered and "of" in words)
        or words <= _NUMBER_OF | {"weight", "weights", "w", "units"}
        or listed == ["sample", "size"]
    ):
        return "count?"
    return "label" if words & _LABEL or (words & _ITEM and words <= _ITEM | _NUMBER_OF) else ""


def _time(words: set[str], timed: bool) -> str:
    for role, vocabulary in (("lower", _LOWER), ("start", _START), ("upper", _UPPER - {"to"})):
        if words & vocabulary and words <= vocabulary | _TIME | _NEUTRAL | {"last", "bound", "interval", "state"}:
            return role
    if words == {"to"} or ("last" in words and words & {"inspection", "ok", "good", "seen", "check"}):
        return "upper" if "to" in words else "lower"
    if timed and words <= _TIME | _NEUTRAL | _NUMBER_OF | _COUNT and words != {"year"}:
        return "time"
    if words & _VALUE and words <= _VALUE | _NEUTRAL:
        return "value"
    return "time?" if timed or words & (_VALUE | _LOAD) else ""
