"""What users take away: text, tables, plots, reports and solids."""
