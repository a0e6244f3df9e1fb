"""Sentences, their terms, and which warnings stay in view."""

from streamlit.testing.v1 import AppTest

from pwvcore.studies.engine.terms import terms_in
from pwvcore.words import as_sentence, first_sentence, grave, warn_if_many


def test_a_decimal_point_does_not_end_a_sentence():
    assert first_sentence("It fell by 0.7 m/s. 12 were lost.") == "It fell by 0.7 m/s."


def test_a_sentence_keeps_the_spelling_of_an_abbreviation():
    assert [as_sentence(c) for c in ("age rose", "cfPWV rose")] == ["Age rose.", "cfPWV rose."]


def test_terms_are_whole_words_in_the_order_of_the_text():
    found = terms_in("The AUC of held-out subjects (p = 0.01), again. SAUCE, up = 2.")
    assert [term.name for term in found] == ["AUC", "Held out", "p"]


def test_only_a_notable_loss_is_grave():
    assert grave([warn_if_many("Few.", 5, 100), warn_if_many("Many.", 6, 100)]) == ["Many."]


def test_notes_never_push_a_warning_out_of_view():
    def script():
        from pwvcore.ui.frame.display import show_warnings

        show_warnings(["Note: one", "Note: two", "Note: three", "Note: four", "Too few"])

    app = AppTest.from_function(script, default_timeout=60).run()
    assert [box.value for box in app.warning] == ["Too few"]
    assert app.expander[0].label == "4 notes"
