"""Pass-or-fail tests, which count failures and estimate nothing. Their chances are exact, and so is their search."""
