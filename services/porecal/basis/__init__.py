"""Design values: what 90 % and 99 % of specimens exceed, with 95 % confidence."""
