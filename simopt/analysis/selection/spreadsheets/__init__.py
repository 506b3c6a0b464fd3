"""Reading solutions from a table, in the forms that spreadsheets save and people type."""
