"""Lie derivatives, Jacobians, the shape of sets, and the checks of RED's assumptions."""
