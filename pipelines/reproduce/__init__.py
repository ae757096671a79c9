"""The paper's experiments, and their report.

`run_experiments` (experiments.py) plans the bundled corridor by every method, and `compare_circulations` (trials.py)
tries the circulation methods on its timetables. report.py makes one page of both, with the claims (claims.py).
"""
