import pytest

from slapp.inputs.source import Source


def source(data):
    return Source("t.csv", "t.csv", b"town,n\r\n" + data + b",1\r\n")


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("cp1250", "Łódź Plzeň Győr Gdańsk Přerov České Bacău Kraków_Śląsk"),
        ("cp1251", "Киев да я"),
        ("cp1253", "Αθήνα"),
        ("cp1254", "İzmir Muğla Eskişehir"),
        ("cp1255", "חיפה"),
        ("cp1257", "Šiauliai Rīgā"),
        ("gbk", "北京"),
        ("cp850", "Köln Orléans"),
        ("mac_roman", "Zürich Orléans"),
    ],
)
def test_another_code_page_is_warned_of_by_line(page, words):
    for word in words.split():
        (warning,) = source(word.encode(page)).encoding_warnings()
        assert warning.place.row == 2 and "UTF-8" in warning.message


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig"])
def test_western_text_gets_no_warning(encoding):
    text = "città più può Forlì è Genève São Conceição España Größe Århus Tromsø l’année – 5 € “a”"
    file = Source("t", "t", text.encode(encoding))
    assert (file.text(), file.encoding_warnings()) == (text, {})


def test_a_stray_byte_leaves_the_rest_of_utf8_as_it_is():
    file = source("Łódź,2\n".encode() + b"caf\xe9")
    assert file.text() == "town,n\nŁódź,2\ncafé,1\n"
    (warning,) = file.encoding_warnings()
    assert warning.place.row == 3 and '"café"' in warning.message
