"""Letting a pulse stand for one of Dawber's classes."""

from __future__ import annotations

import streamlit as st

from pwvcore.studies.cluster.text import DAWBER_CLASSES
from pwvcore.ui.cluster.controls import Shown
from pwvcore.ui.frame.people import close_person


def offer_template(shown: Shown, row: int) -> None:
    """In the view of the person whose pulse this row is. A choice leads back to the map."""
    templates = shown.picks.templates
    with st.popover("Use as template"):
        st.caption("Let this pulse stand for one of Dawber's classes:")
        for position, description in enumerate(DAWBER_CLASSES):
            if st.button(f"Class {position + 1}: {description}", width="stretch"):
                if (
                    row in templates
                ):  # the two classes trade pulses, so that all four stay different
                    templates[templates.index(row)] = templates[position]
                templates[position] = row
                close_person()
                st.rerun()
