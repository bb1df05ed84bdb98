"""Outside data in, spreadsheets out."""
