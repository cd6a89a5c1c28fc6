"""Names in a legacy encoding come out right, or with a warning."""

import pytest

WESTERN = [
    "Müsli süß;Äpfel;Größe 5;Öl 1 l;Maß",
    "Crème brûlée;Œufs;pâté d'été;Noël;maïs;où;goût;cœur;pièce;Théière;fève;mûre;Pêche;L’Oréal;hygiène",  # noqa: RUF001
    "Jamón;Piña;Nº 5;1ª calidad;¿Qué?;pingüino;azúcar",
    "São Paulo;Feijões;maçã;pães;açúcar;romãs;Câmara;irmãzinha",
    "Caffè;Tiramisù;così;però;Qualità",
    "Smørrebrød;Blåbær;Kött;Ål;Færøerne",
    "m³;Nm³/h;5 µm;90°C;½ inch;¾in pipe;1¼;£5;€9;Acme®;Brand™;3×4;A – B;“x”;m²;±1;dm³",  # noqa: RUF001
    "Zürich;São Paulo;Malmö;Genève;Tromsø;Córdoba;Škoda",
]
OTHERS = [
    ("cp1250", "Mąka żytnia;Łosoś;Gwóźdź;Węgiel;Śruba;Masło"),
    ("cp1250", "Šroub;Hřebík;Čaj černý;Těsnění;Růže;Příze"),
    ("cp1250", "Cső;Tűzhely;Kötőelem;Fűszer"),
    ("cp1250", "Făină;Şurub;Piuliţă;Brânză"),
    ("cp1250", "Čokolada;Kovčežić;Đumbir"),
    ("iso8859_2", "Mąka;Śruba;Gwóźdź"),
    ("cp1254", "Fındık;Şeker;Yoğurt;Kaşık;İncir"),  # noqa: RUF001
    ("cp1257", "Varžtas;Sūris;Dėžė;Ąžuolas"),
    ("cp850", "Müsli;Käse;Größe"),
    ("mac_roman", "Müsli;Käse;Größe"),
    ("cp1251", "Болт;Гайка;Шайба"),
    ("cp1253", "Βίδα;Γάλα"),
    ("shift_jis", "ボルト;ナット;釘;ねじ;A型"),
    ("gbk", "螺栓;螺母;A型"),
    ("big5", "螺栓;螺母;A型"),
    ("euc_kr", "볼트;너트;A형"),
]


def table(names, encoding):
    rows = (f"{name},{t},1\n" for name in names for t in range(3))
    return "".join(["sku,t,level\n", *rows]).encode(encoding)


def alone_and_together(names):
    return [names.split(";"), *([name] for name in names.split(";"))]


@pytest.mark.parametrize("names", WESTERN)
def test_western_text_gets_no_warning(read, names):
    for some in alone_and_together(names):
        found = read(table(some, "cp1252"))
        assert (list(found.series), found.warned) == (some, "")


@pytest.mark.parametrize(("encoding", "names"), OTHERS)
def test_other_text_is_right_or_warned_of(read, encoding, names):
    found = read(table(names.split(";"), encoding))
    assert list(found.series) == names.split(";") or "--encoding" in found.warned


@pytest.mark.parametrize(
    ("encoding", "names"), [*OTHERS[:10], *OTHERS[12:], ("cp1252", "Þorskur;Brauð;Sýra;Mjólk")]
)
def test_the_letters_of_one_language_settle_the_code_page(read, encoding, names):
    assert list(read(table(names.split(";"), encoding)).series) == names.split(";")
