import pytest

from docs.scripts.make_feature_reference import PAGE, reference
from pwvcore.features import FAMILIES, get_family


def test_the_reference_is_current():
    is_current = PAGE.read_text(encoding="utf-8") == reference()
    assert is_current, "Run python docs/scripts/make_feature_reference.py"


@pytest.mark.parametrize("key", FAMILIES)
def test_every_feature_has_a_name_a_one_line_definition_and_a_source(key):
    for feature in get_family(key).features:
        assert feature.name and feature.name != feature.key, feature
        assert feature.definition and "\n" not in feature.definition, feature
        assert feature.source, feature


@pytest.mark.parametrize("field", ["key", "name"])
def test_no_two_features_share_a_key_or_a_name(field):
    values = [getattr(f, field) for key in FAMILIES for f in get_family(key).features]
    assert len(set(values)) == len(values)
