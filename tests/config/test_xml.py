import pytest

from kerbline.config.errors import InputError
from kerbline.config.xml import MAX_TAGS, number, parse_xml


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c"><!ENTITY d "&b;&b;">]><a>&d;</a>', "entities are not supported"),
        ("<a>" * 300 + "</a>" * 300, "256 levels"),
        ("<a>" + "<b/>" * MAX_TAGS + "</a>", "XML tags"),
        ('<?xml version="1.0"?>\n<a>\n<b></a>', "line 3"),
        ("", "empty"),
    ],
    ids=["entities", "depth", "count", "syntax", "empty"],
)
def test_bad_xml_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=f"file.xml: .*{message}"):
        parse_xml(text, "file.xml")


def test_the_declared_encoding_namespace_and_comments_make_no_difference():
    root = parse_xml('\n<?xml version="1.0" encoding="UTF-16"?><a xmlns="urn:x"><!-- c --><b n="é" v=" 2e0"/></a>', "x")
    assert [(child.tag, child.get("n"), number(child, "v")) for child in root] == [("b", "é", 2.0)]
