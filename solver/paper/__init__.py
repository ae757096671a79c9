"""The algorithms of the paper that railweave follows (doi 10.1177/1687814017705798). docs/paper.md maps its steps.

Timetable: pushing.py (Step 2) and annealing.py (Steps 4 to 6). Circulation (Step 3): connections.py, circuit.py,
tight.py and branching.py, called through circulations.py. methods.py holds the four methods.
"""
