"""The steps that read stored results, and write tables, figures, pages and bilby results."""
