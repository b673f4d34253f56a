"""The words of headings, as patterns over text that has been through `fold`.

They cover English, German, French, Spanish, Italian and Portuguese, and the commonest terms of
Polish, Czech, Turkish, Russian, Japanese, Chinese and Korean. Where a language joins or inflects
its words, their stems match anywhere.
"""

import re
import unicodedata


def _unaccented(text: str) -> str:
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return unicodedata.normalize("NFC", bare).casefold()


def fold(text: str) -> str:
    """Lower-case words and digits with no accents or punctuation: "Rp0,2" becomes "rp 0 2"."""
    spaced = _unaccented(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text))
    spaced = re.sub(r"(stress|strain)", r" \1 ", spaced)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced))


def _any(words: str, stems: str = "") -> re.Pattern[str]:
    """Whole words, or stems within words. An underscore stands for a space."""
    choices = [rf"\b(?:{'|'.join(words.split())})\b", *stems.split()]
    return re.compile(_unaccented("|".join(choices)).replace("_", " "))


STRESS = _any(
    "stress sigma σ contrainte esfuerzo tensão sforzo tensione naprężenie napětí gerilme",
    "spannung напряжени 応力 应力 應力 응력",
)
FORCE = _any(
    "force load charge effort fuerza carga forza carico força last obciążenie siła síla "
    "zatížení kuvvet yük",
    "kraft сила нагрузка усилие 試験力 荷重 载荷 负荷 试验力 載荷 負荷 하중",
)
STRAIN = _any(
    "strain epsilon eps ε déformation deformación deformazione deformação odkształcenie "
    "deformace gerinim",
    "dehnung деформаци ひずみ 歪 应变 應變 변형률",
)
EXTENSOMETER = _any(
    "clip_on dic video strain_ga(u)?ge",
    "extensom estensim ekstansom ekstensom průtahoměr feindehn dehnungsaufnehmer ansetzaufnehmer "
    "экстензометр 伸び計 引伸计 引伸計 신율계",
)
NO_EXTENSOMETER = re.compile(
    r"\b(no|non|without|w o|wo|ohne|sans|sin|senza|sem) (extens|estens|feind)"
)
# Zwick's name for whichever sensor the test program reads: an extensometer if there is one.
STANDARD_TRAVEL = _any("standard_travel standard_extension course_standard standardweg")
CROSSHEAD = _any(
    "crosshead cross_head stroke position actuator grip grips piston machine posición "
    "posizione cruceta",
    "travers trawers příčník kolben maschinenweg einspann траверс ストローク 横梁 行程",
)
TRAVEL = _any(
    "extension ext elongation displacement disp travel lvdt allongement déplacement course "
    "alargamiento desplazamiento allungamento spostamento corsa alongamento deslocamento "
    "deform wydłużenie przemieszczenie prodloužení uzama",
    r"weg\b verl(ä|ae)ngerung l(ä|ae)ngen(ä|ae)nderung verformung verschiebung перемещени удлинени "
    "変位 伸び 位移 变形 變形 변위",
)
# On a strain, these say that the machine worked it out from the crosshead.
FROM_TRAVEL = _any("displacement disp extension déplacement nominal nominale nominelle")
ABSOLUTE = _any("abs absolute? absolue separation")
TIME = _any("time temps tiempo tempo czas čas zaman süre", r"zeit\b время 時間 时间 시간")
COUNTER = _any("index no nr n point points row sample scan count counter cycle cycles step t")
TRUE_MEASURE = _any(
    "true log logarithmic hencky cauchy wahre? vraie? rationnelle real reale vera "
    "verdader[oa] verdadeir[oa] gerçek",
    "истинн 真 rzeczywist skutečn 진응력 진변형",
)
# Words that make a column something else than the axial signal: "strain rate", "peak load".
OTHER_MEANING = _any(
    "rate speed velocity energy work error sd std plastic elastic offset command setpoint "
    "transverse transversale? transv trans(?=_(strain|ext)) lateral radial "
    "shear compressive flexural width thickness diameter "
    "at max maximum maximale? peak yield ultimate failure fracture break preload reduction "
    "humidity vitesse rupture largeur plastique bei maks hızı enine",
    r"geschwindigkeit rate\b \bquer breite plastisch bruch vorkraft \bsoll höchst fmax feuchte "
    "速度 最大 破断 최대 속도 maksym maximáln prędkość "
    "rychlost poprzeczn příčná plastyczn plastick",
)
# Of those, the words of a result. Laboratories also set them over a whole record of strain.
AT_THE_END = _any("at bei ultimate failure fracture break rupture", "bruch 破断")
SPECIMEN_WORD = _any("prüfkörper éprouvette échantillon próbka", "образец 試験片 试样 試樣 시편")

# The patterns below must match the whole of a heading, less its unit and its filler.
SPECIMEN = re.compile(
    r"(specimen|sample|coupon|probe|probenkennung|probenbezeichnung|probennummer|proben nr|"
    r"prufkorper|eprouvette|echantillon|probeta|provino|образец|試験片|试样|試樣|시편|"
    r"test ?piece|probka|vzorek|numune)"
    r"( (id|name|label|no|nr|number|designation|identifier))?"
)
ANY_NAME = re.compile(r"id|name|label|file|file ?name|nr|no|nom|bezeichnung|名前")

QUANTITY_FILLER = _any("tensile engineering eng nominal axial total percent the of a(?=_[ldr]) la")
_PEAK = r"(uts|ultimate( strength| stress)?|(max|maximum|peak) (force|load|stress)|strength|fmax)"
_BREAK = r"(break|fracture|failure|rupture)"
QUANTITIES = {
    "modulus": re.compile(
        r"((young ?s?|elastic|e) )?modulus( elasticity)?|m?e|e ?mod(ul)?|elastizitatsmodul|"
        r"module( d)?( young| elasticite)?|modulo( de| di)?( young| elasticidad| elastico)?|弾性率"
    ),
    "yield_strain": re.compile(r"yield strain|strain at yield"),
    "yield_stress": re.compile(
        r"(offset )?(yield|proof)( stress| strength)?( offset)?|stress at (offset )?yield|"
        r"t?ys|rp|dehngrenze( rp)?|limite( d)? (elasticite|elastique|elastico)|耐力"
    ),
    "ultimate_strain": re.compile(
        rf"(ultimate|uniform) strain|uniform elongation|(strain|elongation) at {_PEAK}|agt?|"
        r"gleichmassdehnung"
    ),
    "ultimate_stress": re.compile(
        rf"{_PEAK}|stress at {_PEAK}|rm|zugfestigkeit( rm)?|resistance( traction| mecanique)?|"
        r"resistencia traccion|引張強さ|抗拉强度"
    ),
    "failure_strain": re.compile(
        rf"{_BREAK} (strain|elongation)|(strain|elongation) (at|to|after) {_BREAK}|elongation|el|"
        r"elong|at?( \d+)*( mm)?|bruchdehnung( a)?|allongement( rupture)?|alargamiento|破断伸び"
    ),
    "failure_stress": re.compile(
        rf"{_BREAK} (stress|strength)|stress at {_BREAK}|bruchspannung|contrainte rupture"
    ),
}
# Symbols that only their unit tells from other things.
SYMBOL = re.compile(r"m?e|el|at?( \d+)*( mm)?|agt?|fmax|.* (force|load)")

# Any other word leaves a size unread: "final width" and "grip width" must not pass for the width.
SIZE_FILLER = re.compile(
    r"\b(specimen|sample|properties|dimensions?|geometry|initiale?|original|average|mean|of|the|"
    r"eprouvette|de|l(?! [0o]\b)|standard|travel|course|standardweg|sw|extensometer|"
    r"(anfangs|ausgangs|proben)+)\b|\b(anfangs|ausgangs|proben)+"
)
SIZES = {
    "area": re.compile(
        r"(cross ?section(al)?( area)?|area|section|querschnitt(sflache)?|flache|aire|seccion|"
        r"sezione|断面積|截面积|площадь)( [sa] ?[0o])?|[sa] ?[0o]"
    ),
    "width": re.compile(
        r"(ga(u)?ge )?(width|breite|largeur|ancho|larghezza|largura|幅|宽度|ширина|"
        r"szerokosc|sirka|genislik|寬度|폭)( b( ?[0o])?)?|b ?[0o]"
    ),
    "thickness": re.compile(
        r"(ga(u)?ge )?(thickness|dicke|epaisseur|espesor|spessore|espessura|厚さ|厚度|толщина|"
        r"grubosc|tloustka|kalınlık|두께)( a( ?[0o])?)?|a ?[0o]"
    ),
    "diameter": re.compile(
        r"(ga(u)?ge )?(diameter|durchmesser|diametre|diametro|直径|диаметр|srednica|prumer|"
        r"直徑|직경)( d( ?[0o])?)?|d ?[0o]"
    ),
    "outer_diameter": re.compile(r"(outer|outside|external) diameter|od|aussendurchmesser"),
    "bore": re.compile(r"(inner|inside|internal) diameter|bore( diameter)?|innendurchmesser"),
    "wall": re.compile(r"(tube )?wall( thickness)?|(rohr)?wand(dicke|starke)( a( ?[0o])?)?"),
    "extensometer_gauge": re.compile(
        r"(gerate|extensometer)messlange( le)?|((gau?ge( ?length)?|messlange) )?le"
    ),
    "gauge": re.compile(
        r"(gau?ge( ?length)?|messlange|longueur (jauge|mesure|entre reperes)|標点距離|标距)"
        r"( l ?[0oe])?|l ?[0o]"
    ),
}
# What may stand in brackets behind a size: a symbol, or how and where it was measured.
SIZE_REMARK = re.compile(
    r"([a-z]( ?[0oe])?|\d|ø|gl|csa|avg|measured|nominal|actual|gemessen|ist|gau?ge( section)?|"
    r"reduced section|round|flat|rectangular|circular|strain( \d)?)?"
)
# On a title line: the length that the extensometer spans, whatever gauge is marked on the bar.
EXTENSOMETER_SPAN = re.compile(
    r"(initial )?extensometer (gau?ge ?length|gau?ge|length|span|base|gl|l ?[0oe])( l ?[0oe])?|"
    r"(gau?ge ?length|l ?[0o]) (of )?(the )?extensometer"
)

# Beside words that porecal does not know, the standard's symbol still tells these sizes.
SIZE_SYMBOLS = {"gauge": re.compile(r"^l ?0\b|\bl ?0$"), "area": re.compile(r"^s ?0\b|\bs ?0$")}
LENGTH = _any(
    "length gau?ge gl lc l_0 longueur longitud lunghezza", "länge długość délka длина 長 长"
)
NOT_THE_SIZE = _any(
    "final after fracture break grip tolerance deviation min max delta δ elongation preload",
    "bruch",
)

MEAN = _any("mean average avg mittelwert moyenne")
COUNT = re.compile(
    r"n|count|replicates|repeats|sample size|anzahl|"
    r"((n|no|num|number)( of)? )?(specimens|samples|tests|replicates|coupons)( n)?"
)
OTHER_SPREAD = _any("se sem standard_error ci confidence range cv cov")
POROSITY = re.compile(
    r"((mean|average|measured|total|archimedes|ct|xct|bulk) )*"
    r"(porosity|porositat|porosite|porosidad|(pore|void)( volume)? fraction)"
    r"( (mean|archimedes|ct|xct|vol))?"
)
RELATIVE_DENSITY = re.compile(
    r"((mean|average|archimedes) )*(rel(ative)? )?density|relative dichte"
)
PORE_DIAMETER = re.compile(
    r"((mean|average|avg|median|equivalent) )*(pore (diameter|size)|porendurchmesser)"
)
# These two are for headings as they are written.
_SD = r"(?:s\.?d\.?|st(?:andar)?d?\.?[ _]?dev(?:iation|\.)?|std\.?|stabw|standardabweichung)"
DEVIATION_MARK = re.compile(rf"(?<![^\W_]){_SD}(?![^\W_])|±|\+/-", re.IGNORECASE)
_PAIR = rf"(?:(?:(?:mean|average|avg)\s*)?(?:±|\+/?-)\s*{_SD}|(?:mean|average|avg)\s*\({_SD}\))"
MEAN_AND_DEVIATION = re.compile(rf"\({_PAIR}\)|{_PAIR}", re.IGNORECASE)

SUMMARY_ROW = re.compile(
    r"(mean|average|avg|median|min|minimum|max|maximum|total|sum|range|count|sd|cv|cov|ν|"
    r"std|(std|st|standard) ?dev(iation)?|coefficient (of|de) variation|mittel(wert)?|"
    r"standardabweichung|variationskoeffizient|moyenne|ecart type|media|promedio|平均|標準偏差)"
    r"( (value|sd|std|[xsv]|n \d+|of \d+( specimens)?|\d (sd|s|σ)))*|"
    r"s d|c v|(std|st|standard) ?err(or)?( of( the)? mean)?|sem|stabw|std abw|mw|variance|varianz|"
    r"(spec|specification|specified|required)( (min|max)(imum)?)?|(min|max)(imum)? (spec|required)|"
    r"requirements?|target|(lower|upper) limit|soll(wert)?|anforderung"
)
