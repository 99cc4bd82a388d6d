"""The ranges with which a demand model of your own declares its parameters."""

from shadowprice.core.checks import FALLING, FINITE, NON_NEGATIVE, POSITIVE, Range, refuse_where, whole_number

__all__ = ["FALLING", "FINITE", "NON_NEGATIVE", "POSITIVE", "Range", "refuse_where", "whole_number"]
