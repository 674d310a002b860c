"""The names that test beds, portable analysers and engine controllers give to each signal.

Each entry is a regular expression for a whole name, without its unit. Names are compared in lower case, with a space
for any punctuation, and a space in an entry may be left out: "engine speed" also finds Engine_Speed and EngineSpeed.
A name that says more than its entry does, such as "NOx limit" or "fan speed", is therefore not found.
"""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import cache

from calc.signals import DILUTED, GASES, SIGNALS, gas_of
from daq.importers.headers import key
from daq.importers.mapping import TIME_NAMES


class Fit(IntEnum):
    """How well a column fits a signal. A better fit hides a worse one."""

    DOUBTFUL = 1
    """It is listed, and a person decides."""
    STAND_IN = 2
    """It is proposed with a remark, if nothing fits better."""
    USUAL = 3


@dataclass(frozen=True)
class Names:
    """One row of the table."""

    signal: str
    english: str = ""
    german: str = ""
    chinese: str = ""
    makers: str = ""
    """Short names from Bosch's controllers, SEMTECH's analysers and the like."""
    symbols: str = ""
    """Letters, which count only together with a unit."""
    fit: Fit = Fit.USUAL
    remark: str = ""
    """Why the fit is not the usual one."""


# Words that may stand before or after any name.
_ACTUAL = "actual|act|measured|meas|instantaneous|inst|ist(wert)?|实际|实测|瞬时"
_SOURCE = "ecu|ecm|pcm|obd|can|j1939|gps|efm|pems|sensor"

_ENGINE = "((engine|eng) )?"
_SHAFT = "((engine|eng|dyno|dynamometer|shaft|crankshaft) )?"
_SPEED = "(speed|spd)"
_TORQUE = "(torque|torq|trq|tq)"
_FLOW = "((mass|volume|volumetric|vol) )?(flow( rate)?|rate)"
_TEMPERATURE = "temp(erature)?"
_PRESSURE = "press(ure)?"
_INTAKE = "(intake|inlet|combustion)"
_AMBIENT = "(ambient|amb|(test )?cell|room)"
_EXHAUST = "((engine|aftertreatment 1) )?(exhaust|exh|tailpipe)( gas)?"
_SET = "(set( point)?|demand|dmd|ref|target|command(ed)?|cmd)"
_STROM = "((massen|volumen)?strom|durchfluss|durchsatz|masse|menge)"
_FEUCHTE = "(luft)?feucht(e|igkeit)"
_TEMPERATUR = "temp(eratur)?"

SET_POINT_WORDS = f"{_SET}|reference|requested|desired|soll(wert)?|设定值?|目标值?"
NOT_A_READING = f"{SET_POINT_WORDS}|limit|max(imum)?|min(imum)?|range|span|zero|background|bag|status|grenzwert|限值"
"""In brackets after a name, or in another header row, these say that the column is not the signal itself."""

_SIGNAL_NAMES = (
    Names(
        "time",
        english="|".join(name.replace("/", " ") for name in TIME_NAMES if name != "t")
        + "|elapsed|time elapsed|(relative|rel|local|cycle|log|record(ing|er)?) time|time of day|timestamps",
        german="(mess|test|pr(ü|ue)f|uhr)?zeit|zeitstempel|datum (uhr)?zeit",
        chinese="(采集|采样|测试|试验|记录|相对|日期)?时间|时间戳",
        makers="s time|x value",
        symbols="t",
    ),
    Names(
        "speed",
        english=f"{_SHAFT}({_SPEED}|rpm)|{_SPEED} (engine|eng)|{_ENGINE}(revolutions?|revs)|rotational speed",
        german="((motor|bremsen) )?drehzahl|drehzahl motor",
        chinese="(发动机|测功机)?转速",
        makers="epm n eng|n (mot|eng|engine)( w)?|i eng speed",
        symbols="n",
    ),
    Names(
        "torque",
        english=f"({_SHAFT}|(engine )?(brake|net) ){_TORQUE}|{_TORQUE} (engine|eng)",
        german="(motor )?(dreh)?moment|drehmoment motor",
        chinese="(发动机|测功机)?(净?输出)?(扭矩|转矩)",
        makers="(m|md) (mot|eff)",
        symbols="m|md",
    ),
    Names(
        "demand",
        english="operator demand|demand|(accelerator|accel|acc) pedal( (position|pos))?( [12de])?"
        "|pedal( accel)?( (position|pos))?( [12])?",
        german="(fahr|gas)?pedal(wert|stellung|position)",
        chinese="油门(踏板)?(开度|位置)?|加速踏板(开度|位置)?",
        makers="alpha|app r",
    ),
    Names(
        "demand",
        english="throttle( (position|pos))?( 1)?",
        fit=Fit.STAND_IN,
        remark="it is taken for the operator's demand, and not for the position of a valve",
    ),
    Names(
        "speed_ref",
        english=f"{_SHAFT}{_SPEED} ({_SET}|reference)|({_SET}|reference) {_SHAFT}{_SPEED}",
        german="soll drehzahl|drehzahl soll(wert)?|n soll",
        chinese="(设定|目标|基准)转速|转速设定值?",
    ),
    Names(
        "torque_ref",
        english=f"{_SHAFT}{_TORQUE} {_SET}|{_SET} {_SHAFT}{_TORQUE}",
        german="soll (dreh)?moment|(dreh)?moment soll(wert)?|md? soll",
        chinese="(设定|目标)(扭矩|转矩)|(扭矩|转矩)设定值?",
    ),
    Names(
        "torque_ref",
        english=f"reference {_TORQUE}|{_TORQUE} reference",
        chinese="基准扭矩",
        fit=Fit.DOUBTFUL,
        remark="an engine controller gives this name to the torque that is 100 %",
    ),
    Names(
        "air_flow",
        english=f"{_ENGINE}({_INTAKE} )?air {_FLOW}( wet)?|mass air flow( rate)?|air flow rate from mass flow sensor",
        german=f"(ansaug|frisch)?luft{_STROM}",
        chinese="(发动机)?(进气|空气)(质量)?流量|进气量",
        makers="i?maf|q maw",
    ),
    Names(
        "fuel_flow",
        english=f"{_ENGINE}fuel ({_FLOW}|consumption)( direct[12]?| bench( modal)?)?",
        german=f"(kraftstoff|brennstoff)({_STROM}|verbrauch)",
        chinese="(发动机)?(燃油|燃料)(质量)?(流量|消耗量)|油耗量?",
        makers="q mf",
        symbols="fc",
    ),
    Names(
        "exhaust_flow",
        english=f"{_EXHAUST} {_FLOW}( wet)?",
        german=f"abgas{_STROM}",
        chinese="(排气|废气|尾气)(质量|体积)?流量",
        makers="q mew",
    ),
    Names(
        "humidity",
        english=f"(({_AMBIENT}|{_INTAKE}) )?(air )?((absolute|abs|specific) )?humidity( (ratio|absolute|abs))?",
        german=f"((absolute|abs) )?(ansaug|umgebungs)?{_FEUCHTE}( abs(olut)?)?",
        chinese="(进气|环境|大气)?(绝对)?湿度|含湿量",
        symbols="h a",
    ),
    Names(
        "relative_humidity",
        english=f"(({_AMBIENT}|{_INTAKE}) )?(air )?(((relative|rel) )?humidity( (relative|rel))?|rh)",
        german=f"((relative|rel) )?(ansaug|umgebungs)?{_FEUCHTE}( rel(ativ)?)?",
        chinese="(进气|环境|大气)?(相对)?湿度",
        makers="i scb rh",
    ),
    Names(
        "air_temperature",
        english=f"({_INTAKE}( air)?|air( intake| inlet)?) {_TEMPERATURE}",
        german=f"(ansaug(luft)?|luft){_TEMPERATUR}|t (ansaug(luft)?|luft)",
        chinese="进气温度",
        makers="t air|iat",
    ),
    Names(
        "air_temperature",
        english=f"{_AMBIENT}( air)? {_TEMPERATURE}|t amb(ient)?",
        german=f"(umgebungs|raum|aussen){_TEMPERATUR}|t umg(ebung)?",
        chinese="(环境|大气)温度",
        makers="i scb lat",
        fit=Fit.STAND_IN,
        remark="the ambient air is taken for the intake air",
    ),
    Names(
        "barometer",
        english=f"baro(meter)?|(baro(metric)?|atmospheric|atm|ambient|amb)( air| absolute)? {_PRESSURE}"
        "|p (amb(ient)?|baro|atm)",
        german="(luft|umgebungs|atmosph(ä|ae)ren)druck|p umg(ebung)?",
        chinese="大气压力?|环境压力",
        makers="i scb lap",
    ),
    Names(
        "dilute_flow",
        english=f"(cvs|tunnel|diluted? exhaust) {_FLOW}",
        german=f"cvs {_STROM}",
        chinese="(cvs|稀释排气) 流量",
    ),
    Names(
        "particle_count",
        english="(pn|particle number)( conc(entration)?)?|particle conc(entration)?",
        german="partikel(anzahl|(anzahl)?konzentration)",
        chinese="(pn|颗粒物?数量?|粒子数量?) 浓度",
    ),
    Names(
        "vehicle_speed",
        english=f"(((wheel based )?(vehicle|veh)|road|ground|dyno|roller) )?{_SPEED}|(vehicle )?velocity",
        german="(fahr(zeug)?)?geschwindigkeit|v (fzg|fahrzeug)",
        chinese="车速|(车辆|行驶)?速度",
        makers="veh v v|vss|i veh speed|i gps ground speed",
        symbols="v",
    ),
    Names(
        "coolant_temperature",
        english=f"{_ENGINE}(coolant|(cooling )?water)( out(let)?)? {_TEMPERATURE}|t coolant",
        german=f"k(ü|ue)hl(mittel|wasser){_TEMPERATUR}|t k(ü|ue)hl(mittel|wasser)",
        chinese="(发动机)?(冷却液|冷却水|出水)温度|水温",
        makers="ect|c eng ds t t|i cool temp",
    ),
    Names(
        "exhaust_temperature",
        english=f"{_EXHAUST} {_TEMPERATURE}|t exh(aust)?",
        german=f"abgas{_TEMPERATUR}|t abgas",
        chinese="排气温度|排温",
        makers="egt",
    ),
    Names(
        "oil_temperature",
        english=f"{_ENGINE}oil {_TEMPERATURE}( 1)?|t oil",
        german=f"(motor)?(ö|oe)l{_TEMPERATUR}|t (ö|oe)l",
        chinese="机油温度|油温",
    ),
)

_GAS_NAMES = {
    "nox": "nox|nitrogen oxides|oxides of nitrogen|stickoxide?|氮氧(化物)?",
    "co": "co( [lh]| low| high)?|carbon monoxide|kohlen(stoff)?monoxid|一氧化碳",
    "co2": "co2|carbon dioxide|kohlen(stoff)?dioxid|二氧化碳",
    "thc": "t?hc|(total )?hydrocarbons?|(gesamt)?kohlenwasserstoffe?|总?碳氢(化合物)?|总烃",
    "hc_cutter": "(t?hc|fid) (cutter|nmc)",
    "n2o": "n2o|nitrous oxide|lachgas|氧化亚氮",
    "o2": "o2|(percent )?oxygen|sauerstoff|氧气?",
    "nh3": "nh3|ammonia|ammoniak|氨气?",
}
"""Any other gas goes by its signal's name."""

# What may stand around a gas's name. The last four say where it is sampled.
_GAS_WORDS = (
    "conc(entration)?|exhaust|exh|analy[sz]er|dry|wet|c[136]|konz(entration)?|abgas|trocken|feucht"
    "|排放|浓度|含量|传感器|输出值|[干湿]基"
)
_TAILPIPE = (
    "tail pipe|tp|(aftertreatment( 1)?|scr) out(let)?|(post|after|downstream) (cat|scr|ats)|downstream"
    "|endrohr|nach (kat|scr)|(scr|后处理)? (下游|出口)|尾气|尾排"
)
ENGINE_OUT = (
    "engine out|eo|engine exhaust 1|feed gas|(aftertreatment( 1)?|scr) (in|inlet|intake)|(pre|before|upstream) "
    "(cat|scr|ats|doc)|upstream|roh(emission|abgas)?|vor (kat|scr)|(scr|后处理)? (上游|入口)|原排|原机"
)
BASIS_WORDS = {"dry": "dry|trocken|干基", "wet": "wet|feucht|湿基"}
_RAW = "raw|undiluted|直采"
DILUTED_WORDS = "diluted?|dil|cvs|verd(ü|ue)nnt|稀释"

ENGINE_OUT_REMARK = "it is sampled before the aftertreatment, and a result is for the tailpipe"
IN_PER_CENT_REMARK = "it is in per cent, and an engine controller's torque may include friction"

_LOOK_ALIKES = (
    Names(
        "torque",
        english=f"{_ENGINE}(percent {_TORQUE}|{_TORQUE} (percent|pct))",
        chinese="(发动机)?扭矩百分比",
        fit=Fit.DOUBTFUL,
        remark=IN_PER_CENT_REMARK,
    ),
    Names("co", english="co[ ]2", fit=Fit.DOUBTFUL, remark="it may be CO2, or a second CO analyser"),
    Names("co2", english="co[ ]2", fit=Fit.DOUBTFUL, remark="it may be CO2, or a second CO analyser"),
)


def _gas_rows(signal: str) -> list[Names]:
    gas = _GAS_NAMES.get(gas_of(signal), gas_of(signal))
    words = f"({_GAS_WORDS}|{_SOURCE})"
    named = f"({words} ){{0,2}}({gas})( {words}){{0,3}}"
    # An analyser's number needs its space, and CO cannot be number 2: CO2 is another gas.
    number = "([ ][13-9])?" if gas_of(signal) == "co" else "([ ][1-9]|(?<=nox)[1-9])?"

    def sampled(where: str) -> str:
        return f"({where}) {named}{number}|{named}{number} ({where})( {words}){{0,2}}"

    if signal.endswith(DILUTED):
        return [Names(signal, sampled(DILUTED_WORDS))]
    raw_remark = '"raw" is taken to mean undiluted, and not before the aftertreatment'
    return [
        Names(signal, f"{named}{number}|{sampled(_TAILPIPE)}"),
        Names(signal, sampled(_RAW), fit=Fit.STAND_IN, remark=raw_remark),
        Names(signal, sampled(ENGINE_OUT), fit=Fit.DOUBTFUL, remark=ENGINE_OUT_REMARK),
    ]


@dataclass(frozen=True)
class NameMatch:
    """A signal that a name may stand for."""

    signal: str
    fit: Fit
    remark: str = ""
    is_symbol: bool = False


def plain(name: str) -> str:
    """A name as the table spells it.

    >>> plain("exh.flow.rate"), plain("Actual Engine - Percent_Torque")
    ('exh flow rate', 'actual engine percent torque')
    """
    return " ".join(re.findall(r"\w+", key(name)))


def signals_named(name: str) -> list[NameMatch]:
    """Each signal that a column of this name may hold, with its best fit.

    >>> [match.signal for match in signals_named("Abgasmassenstrom")], signals_named("NOx limit")
    (['exhaust_flow'], [])
    """
    best: dict[str, NameMatch] = {}
    for core in filter(_any_name().fullmatch, _without_extra_words(plain(name))):
        for pattern, match in _patterns():
            if pattern.fullmatch(core) and (match.signal not in best or match.fit > best[match.signal].fit):
                best[match.signal] = match
    return [best[name]] if name in best else list(best.values())  # a signal's own key means no other


def says(words: str, text: str) -> bool:
    """Whether the text holds one of these words of the table, as a word of its own."""
    edge = "(?!(?<=[a-z])[a-z])"  # anywhere but between two Latin letters, since Chinese has no spaces
    return re.search(f"{edge}({_spaces_optional(words)}){edge}", plain(text)) is not None


def _without_extra_words(name: str) -> set[str]:
    """The name as it is, and without words such as "actual" and "ECU" at its start, its end or both."""
    words = f"({_ACTUAL}|{_SOURCE})"
    without_start = re.sub(f"^({words} ?){{1,2}}", "", name)
    return {name, without_start, *(re.sub(f"( ?{words}){{1,2}}$", "", each) for each in (name, without_start))}


def _spaces_optional(pattern: str) -> str:
    """A space in square brackets stays needed."""
    without_captures = re.sub(r"\((?!\?)", "(?:", pattern)  # they would make it several times slower
    return re.sub(r" (?!\])", " ?", without_captures)


@cache
def _any_name() -> re.Pattern[str]:
    """The whole table at once, which rules out most of a wide log's columns quickly."""
    return re.compile("|".join(pattern.pattern for pattern, _ in _patterns()))


@cache
def _patterns() -> list[tuple[re.Pattern[str], NameMatch]]:
    rows = [Names(signal, key(signal)) for signal in SIGNALS]
    rows += [*_SIGNAL_NAMES, *_LOOK_ALIKES]
    rows += [row for signal in SIGNALS if signal in GASES for row in _gas_rows(signal)]
    patterns = []
    for row in rows:
        names = "|".join(filter(None, (row.english, row.german, row.chinese, row.makers)))
        patterns.append((re.compile(_spaces_optional(names)), NameMatch(row.signal, row.fit, row.remark)))
        if row.symbols:
            symbol = NameMatch(row.signal, row.fit, row.remark, is_symbol=True)
            patterns.append((re.compile(_spaces_optional(row.symbols)), symbol))
    return patterns
