"""Logit models, fitted to choices or market shares."""
