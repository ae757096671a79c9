"""Batches: every scenario of a case, solved by each method, checked and stored by a Prefect flow.

`run_batches` (run.py) is the way in. It starts the server (server.py) and the workers (workers.py, cluster.py), and
runs the flow (flow.py), which wires the steps (steps.py). schedule.py serves it as a deployment.
"""
