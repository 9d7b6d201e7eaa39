"""Words that stand in cells, in several languages. All are compared without case or accents."""

import unicodedata


def fold(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def word_set(text: str) -> frozenset[str]:
    """Words between spaces; an underscore stands for a space within a phrase."""
    return frozenset(fold(word).replace("_", " ") for word in text.split())


FAILED = word_set(
    "f fail fails failed failure failures event dead death died broke broken exact uncensored not_censored "
    "ausfall ausgefallen defekt kaputt gebrochen bruch versagt "
    "panne en_panne défaillance défaillant défaillante défectueux défectueuse cassé cassée rompu hors_service hs échec "
    "fallo falla fallado fallada fallido fallida avería averiado averiada roto rota defectuoso defectuosa "
    "falha falhou falhado falhada avaria avariado avariada quebrado quebrada quebrou defeituoso com_defeito "
    "فشل فاشل عطل معطل معطلة عاطل تعطل متعطل تالف تالفة "
    "失效 故障 已失效 已故障 损坏 已损坏 損壞 失败 失敗"
)
RUNNING = word_set(
    "s c rc + susp suspend suspended suspension suspensions cens censor censored right_censored running still_running "
    "survived survivor surviving alive still_alive ok good working operating operational intact unfailed not_failed "
    "no_fail no_failure runout run_out pass passed in_service in_operation withdrawn "
    "active in_use "
    "zensiert intakt läuft läuft_noch laufend in_betrieb in_ordnung funktioniert funktionsfähig überlebt durchläufer "
    "suspendiert nicht_ausgefallen kein_ausfall "
    "censuré censurée suspendu suspendue en_service en_marche en_fonctionnement fonctionne fonctionnel survivant "
    "opérationnel opérationnelle non_défaillant "
    "censurado censurada censura suspendido suspendida funcionando funciona operativo operativa operando en_servicio "
    "en_funcionamiento en_operación en_marcha superviviente sobreviviente sin_fallo sin_falla "
    "suspenso suspensa suspensão operacional em_serviço em_operação em_funcionamento sobrevivente sem_falha "
    "يعمل تعمل شغال سليم سليمة صالح قيد_التشغيل في_الخدمة لا_يزال_يعمل ما_زال_يعمل لم_يفشل "
    "运行 运行中 运转中 正常 正常运行 在用 使用中 在役 工作中 "
    "完好 未失效 未故障 无故障 删失 右删失 截尾 運行 運行中 設限"
)
LEFT = word_set(
    "lc left_censored linkszensiert censuré_à_gauche censurado_por_la_izquierda censurado_à_esquerda 左删失"
)
STATUS_WORDS = dict.fromkeys(FAILED, "failed") | dict.fromkeys(RUNNING, "running") | dict.fromkeys(LEFT, "left")
CENSORING_KINDS = {"left": "left", "right": "running", "interval": "interval", "interval censored": "interval"}
"""Kinds of censoring. They count only in a column known to be the status: elsewhere, left and right are sides."""
STATUSES = STATUS_WORDS | CENSORING_KINDS
SIDES = word_set("left right")  # kinds of censoring, or the sides of a vehicle
YES = word_set("1 yes y true t ja oui sí sim wahr vrai verdadero verdadeiro نعم 是")
NO = word_set("0 no n false nein non não falsch faux falso لا 否")
UNKNOWN = word_set("? unknown undetermined unbekannt inconnu inconnue desconocido desconhecido مجهول 未知")
PLANNED = word_set(
    "preventive preventative scheduled planned pm upgrade overhaul retired sold nff no_fault_found on_wing "
    "préventif préventive preventivo preventiva vorbeugend planmäßig وقائي 预防性"
)
SUMMARY = word_set(
    "total totals sum mean average avg median std std_dev stdev sd min max subtotal grand_total overall "
    "standard_deviation minimum maximum count somme soma 汇总 "
    "summe gesamt gesamtergebnis gesamtsumme zwischensumme mittelwert durchschnitt total_général moyenne "
    "total_general suma promedio total_geral المجموع الإجمالي المتوسط 合计 总计 小计 平均 平均值"
)

# English, German, French, Spanish, Portuguese and Arabic, whole and short.
MONTHS = [
    word_set(names)
    for names in (
        "jan january januar jänner janv janvier ene enero janeiro يناير",
        "feb february februar fév févr février febrero fevereiro فبراير",
        "mar march mär mrz märz mars marzo março مارس",
        "apr april avr avril abr abril أبريل",
        "may mai mayo maio مايو",
        "jun june juni juin junio junho يونيو",
        "jul july juli juil juillet julio julho يوليو",
        "aug august août ago agosto أغسطس",
        "sep sept september septembre septiembre set setembro سبتمبر",
        "oct october okt oktober octobre octubre out outubro أكتوبر",
        "nov november novembre noviembre novembro نوفمبر",
        "dec december dez dezember décembre dic diciembre dezembro ديسمبر",
    )
]
MONTH_NUMBER = {name: number for number, names in enumerate(MONTHS, 1) for name in names}
