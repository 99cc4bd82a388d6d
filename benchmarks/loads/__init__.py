"""Requests for checking work estimates, a module for each topic. Its `loads()` yields `harness.Load`s."""
