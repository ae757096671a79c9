"""Case in, plan out."""
