"""Streamlit pages and Plotly charts over the views.

To add a page, write a script in pages/ and list it in pages/app.py. It reads with `query` (database.py), takes its
run from `pick_run` (pickers.py), and shows things with `show_table` and `show_chart` (display.py). To draw on the
time-distance diagram, see charts/diagram.py. Users' text goes through `plain` or `literal` (wording.py).
"""
