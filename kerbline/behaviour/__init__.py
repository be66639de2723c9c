"""Prediction, traffic rules and the state machine that issues local goals."""
