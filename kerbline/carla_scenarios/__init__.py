"""Scenario and route files, staging, criteria, scoring, batches and reports."""
