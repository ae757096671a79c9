"""Plotly figures, made from rows of the views. Nothing here reads the database or calls Streamlit."""
