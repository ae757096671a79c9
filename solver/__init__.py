"""Case in, plan out. Importing this package is quick: the kernels load with the first call of `solve`."""

from railweave.solver.methods import METHODS, solve
from railweave.solver.plan import NoPlanError, Plan

__all__ = ["METHODS", "NoPlanError", "Plan", "solve"]
