"""From a spreadsheet as people save it to columns with a meaning, and on to numbers."""
