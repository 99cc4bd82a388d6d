"""From a result's rows to a file that is safe to open in a spreadsheet."""
