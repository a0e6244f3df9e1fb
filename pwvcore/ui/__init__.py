"""Widgets that pages share. The only part of pwvcore that imports Streamlit."""
