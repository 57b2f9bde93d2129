"""Fitting and measuring the prior of the method "auto". docs/auto.md describes both."""
