"""Streamlit pages and Plotly charts over the views."""
