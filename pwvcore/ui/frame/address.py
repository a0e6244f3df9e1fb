"""Writing to the page's address. ``address.js`` decides which changes the back button undoes."""

from __future__ import annotations

import streamlit as st


def write_address(**values: str) -> None:
    """Set these parts of the address in one step, and leave the others. Empty ones are removed."""
    address = st.query_params
    if changed := {name: text for name, text in values.items() if address.get(name, "") != text}:
        address.update(changed)
        for name, text in changed.items():
            if not text:
                del address[name]
