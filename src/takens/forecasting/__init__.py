"""Choosing and combining predictors; bands; dates; the saved forecaster."""
