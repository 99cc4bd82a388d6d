"""Patterns for the words that mark a row as a summary of others. Match them in any case."""

TOTAL = r"(?:(?:grand|sub)[ -]?)?total(?:s|e|es|t)?|totaal|sum|suma|somme|(?:gesamt|zwischen)?summe|(?:ins)?gesamt"
NAMED_TOTAL = rf"^\W*(?:{TOTAL})\b|\b(?:{TOTAL})\W*$"
AVERAGE = r"average|avg|mean|median|durchschnitt|mittelwert|moyenne|promedio"
# Each of those words has one of these in it, and these are much faster to look for.
STEMS = ["tota", "sum", "somme", "gesamt", *AVERAGE.split("|")]
